#pragma once

#include <gnuradio/mailman/limits.h>
#include <unistd.h>

#include <numeric>

#include "support/error.h"

namespace gr::mailman::detail {

/// GNU Radio's buffers hold whole items and whole pages, so items of an odd size need 4,096 of
/// themselves. Throws if the list decoder's two buffers would pass the memory limit.
inline void check_list_buffers(size_t k, size_t size) {
    const auto page = static_cast<size_t>(sysconf(_SC_PAGESIZE));
    const auto bytes_for = [&](size_t words) {
        return std::lcm(words * k, page) + std::lcm(words * sizeof(float), page);
    };
    if (bytes_for(size) <= limits::memory) return;
    size_t fits = size;
    while (bytes_for(fits) > limits::memory) --fits;
    refuse("size=", size, ": GNU Radio would need ", bytes_for(size) >> 20, " MiB of buffers for ",
           "vectors of that length, and the limit is ", limits::memory >> 20,
           " MiB; use size=", fits, ", or a power of two");
}

}  // namespace gr::mailman::detail
