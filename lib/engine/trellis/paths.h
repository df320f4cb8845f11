#pragma once

#include "engine/engine.h"
#include "engine/trellis/tree.h"

namespace gr::mailman::detail {

/// Lists a frame's cheapest paths in order. Each path after the first copies an earlier one down
/// to some fork, takes another pair there, and takes the cheapest pair at every later fork.
class PathLister {
public:
    explicit PathLister(const Tree& tree);

    /// `block` holds every node's costs, in its own rows.
    void list(const CostBlock& block, size_t lane, const Job& job);

private:
    struct Detour {
        float cost;
        uint32_t parent;  // the rank of the path that it leaves
        uint32_t fork;
        uint32_t choice;
    };

    void follow(const Detour& detour, size_t rank, const Row* rows, size_t lane);
    void write_message(size_t rank, uint8_t* message);
    void propose(const Detour& detour);

    const Tree& tree_;
    std::vector<uint16_t> choices_;  // of each listed path, at each fork
    std::vector<uint32_t> entries_;
    std::vector<uint8_t> word_;
    std::vector<Detour> heap_;
    size_t missing_ = 0;
    float ceiling_ = 0;    // no detour that costs this much is needed; NaN until that is known
    bool sorted_ = false;  // a short list keeps them in order, the best last, and not in a heap
};

}  // namespace gr::mailman::detail
