#pragma once

#include <cstddef>
#include <vector>

namespace gr::mailman::detail {

/// A sequence of all positions.
using Order = std::vector<size_t>;

/// For n = 2^m - 1 or 2^m: each way to read the positions as the powers of a primitive element of
/// GF(2^m), with 0 as the first or last of 2^m, sorted by that element's bits. One of them shows
/// the Reed-Muller structure of a cyclic code, which a blind search rarely finds. Otherwise empty.
std::vector<Order> field_orders(size_t n);

}  // namespace gr::mailman::detail
