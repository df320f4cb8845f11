#pragma once

#include <array>

#include "engine/engine.h"
#include "engine/trellis/tree.h"

namespace gr::mailman::detail {

/// For a lazy fork, and each frame's entry of it: the first cheapest pair. It lowers `least` to the
/// gap to the next. `sums` is scratch, with a row for each pair of an entry.
void choose_again(const Tree& tree, const Node& fork, const Row* rows, const uint32_t* entries,
                  size_t lanes, Row* sums, Choices& chosen, Row& least);

/// Short lists for a block of frames at once. It takes the forks in turn, and keeps each frame's
/// cheapest ways through those so far. Each way is charged its cheapest rest, so none is lost.
struct Beam {
    static constexpr size_t kMostPaths = 32;

    static bool fits(const Tree& tree, size_t list_size);

    /// `block` holds every node's costs, in its own rows.
    void list(const Tree& tree, const CostBlock& block, const Job& job);

    struct Path {
        uint64_t message;  ///< from the ends that it has reached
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
