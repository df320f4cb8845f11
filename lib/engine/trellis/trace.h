#pragma once

#include <array>

#include "engine/trellis/tree.h"

namespace gr::mailman::detail {

/// The best paths of a row's frames, on costs of type T.
template <class T>
struct Trace {
    static constexpr size_t kFrames = kRowBytes / sizeof(T);
    using Line = Lanes<T, kFrames>;
    using Choices = Lanes<uint16_t, kFrames>;

    /// The runner-up leaves the best path at exactly one fork, so this is the smallest gap along
    /// it.
    Line lead;
    std::array<uint64_t, kFrames> messages;  ///< for a packed tree
    std::vector<uint32_t> entries;           ///< of each node, for each frame

    // Scratch: each entry's first cheapest pair, how much more the next costs, and one entry's
    // sums.
    std::vector<Choices> choices;
    std::vector<Line> gaps;
    std::vector<Line> sums;
};

/// Runs the tree on its decision_rows(), and follows the best paths down from the root. Without
/// `leads`, trace.lead means nothing.
void find_paths(const Tree& tree, Row* rows, size_t lanes, bool leads, Trace<float>& trace);
void find_paths(const Tree& tree, Bounds* rows, size_t lanes, Trace<uint16_t>& trace);

}  // namespace gr::mailman::detail
