#pragma once

#include <array>

#include "engine/search/basis.h"

namespace gr::mailman::detail {

/// A trellis over the `depth` heaviest checks, in bytes that are rounded down. A **state** says
/// which of those checks a pattern flips. row(j)[state] is the least that they and the positions
/// from j on can add to its cost, so each check nearly halves the patterns worth a visit.
class Lookahead {
public:
    static constexpr size_t kMostDepth = 20;
    static constexpr size_t kMostBytes = 48 << 20;

    explicit Lookahead(size_t k) : steps(k), states(k) {}

    /// For the positions from `first` up to `end`, and costs up to `reach`.
    void build(const Basis& basis, size_t depth, size_t first, size_t end, double reach);

    const uint8_t* row(size_t j) const { return rows_ + (j - first_) * stride; }

    size_t depth = 0;
    size_t end = 0;
    double reach = 0;
    double gain = 0;  ///< steps for a unit of cost
    size_t stride = 0;
    uint32_t first_state = 0;
    std::array<uint32_t, kMostDepth> checks{};
    std::vector<uint8_t> steps;
    std::vector<uint32_t> states;

private:
    size_t first_ = 0;
    uint8_t* rows_ = nullptr;
    std::vector<Lanes<uint8_t, 64>> storage_;
};

}  // namespace gr::mailman::detail
