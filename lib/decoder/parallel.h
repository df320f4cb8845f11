#pragma once

#include <cstddef>
#include <functional>

namespace gr::mailman::detail {

/// Calls work(i) for each i below `count`, on this thread and `threads` - 1 more. The first
/// exception, an interrupt included, stops them all and is thrown again here.
void parallel_for(size_t count, size_t threads, const std::function<void(size_t)>& work);

}  // namespace gr::mailman::detail
