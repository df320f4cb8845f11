#pragma once

#include "engine/polar/tree.h"
#include "engine/search/engine.h"

namespace gr::mailman::detail {

/// Makes the polar tree the walk's partner, since the two fail on different frames. They take turns
/// in rounds of growing length, and each goes on from the other's best word.
class Relay : public Partner {
public:
    Relay(std::unique_ptr<PolarTree> tree, Basis& basis, Walk& walk);

    void start(Findings& findings, size_t candidates) override;
    void skip(const Findings& findings) override;
    bool find_best(size_t candidates, bool with_ties) override;
    bool find_rest(const Job& job, size_t wanted, float scale, size_t candidates) override;
    double floor() const override { return std::max<double>(walk_.floor, tree_->floor); }

private:
    bool tree_turn(size_t candidates, float ceiling);
    const uint64_t* pattern_of(size_t rank);

    std::unique_ptr<PolarTree> tree_;
    Basis& basis_;
    Walk& walk_;
    size_t first_round_;
    bool proved_ = false;  // by the tree
    std::vector<uint8_t> message_;
};

}  // namespace gr::mailman::detail
