#include "channel/layout.h"

#include <gnuradio/mailman/limits.h>

#include <cmath>
#include <tuple>

#include "support/error.h"

namespace gr::mailman::detail {

Layout::Layout(size_t q, size_t n, size_t per_sample, size_t memory, bool tail)
    : q(q), n(n), per_sample(per_sample), memory(memory), terms(n / per_sample), columns(0) {
    const double patterns = std::pow(power(q, per_sample), static_cast<double>(memory) + 1);
    if (patterns > limits::columns) {
        refuse("channel: with memory=", memory, " a sample depends on ", patterns,
               " symbol patterns; the limit is ", limits::columns);
    }
    columns = power(q, per_sample * (memory + 1));
    if (tail) terms += memory;
    if (rows() > limits::metrics) {
        refuse("channel: ", terms, " samples of ", columns, " symbol patterns make ", rows(),
               " metrics a frame; the limit is ", limits::metrics);
    }
}

size_t Layout::column(size_t term, const uint8_t* word) const {
    size_t index = 0;
    for (size_t age = 0; age <= memory; ++age) {
        const bool inside = age <= term && (term - age) * per_sample < n;
        for (size_t i = 0; i < per_sample; ++i) {
            index = index * q + (inside ? word[(term - age) * per_sample + i] : 0);
        }
    }
    return index;
}

bool Layout::operator==(const Layout& other) const {
    return std::tie(q, n, per_sample, memory, terms) ==
           std::tie(other.q, other.n, other.per_sample, other.memory, other.terms);
}

}  // namespace gr::mailman::detail
