#pragma once

#include "engine/engine.h"
#include "engine/trellis/tree.h"

namespace gr::mailman::detail {

/// The sum-product algorithm on plain likelihoods, for a bitwise layout. It is several times
/// faster than on masses, but a clean frame's sums can underflow.
class Products {
public:
    explicit Products(const Tree& tree) : tree_(tree) {}

    static bool fits(const Tree& tree);

    /// Writes bit LLRs. Returns a bit for each lane where it could not.
    uint32_t run(const CostBlock& block, const Job& job);

private:
    const Tree& tree_;
    Rows inside_;
    Rows outside_;
};

}  // namespace gr::mailman::detail
