#pragma once

#include <array>

#include "engine/engine.h"
#include "engine/trellis/tree.h"

namespace gr::mailman::detail {

/// Short lists for a block of frames at once. It takes the forks in turn, and keeps each frame's
/// cheapest ways through those so far. Each way is charged its cheapest rest, so none is lost.
struct Beam {
    static constexpr size_t kMostPaths = 32;

    static bool fits(const Tree& tree, size_t list_size);

    /// `block` holds every node's costs, in its own rows.
    void list(const Tree& tree, const CostBlock& block, const Job& job);

    struct Path {
        uint64_t message;  ///< with each first choice from here on
        uint64_t waiting;  ///< the entries of the forks ahead, with the next in the low bits
    };
    using Paths = std::array<std::array<Path, kLanes>, kMostPaths>;
    using Numbers = Lanes<int32_t, kLanes>;

    std::array<Paths, 2> paths;
    std::array<Row, kMostPaths> costs;  ///< ascending
    std::array<Row, kMostPaths> parent_costs;
    std::array<Numbers, kMostPaths> origins;  ///< each one's parent and choice
    std::array<Numbers, kMostPaths> best_choices;
    Rows sums;
};

}  // namespace gr::mailman::detail
