#pragma once

#include "engine/engine.h"
#include "engine/polar/tree.h"
#include "engine/search/walk.h"

namespace gr::mailman::detail {

/// Shares a frame's candidates between the polar tree and the walk, which fail on different frames.
/// They take turns in rounds of growing length, and each goes on from the other's best word. The
/// walk ends up with all words, and with the count of all work.
class Relay {
public:
    Relay(std::unique_ptr<PolarTree> tree, Basis& basis, Walk& walk);

    /// The tree's first turn, which needs no basis. Returns whether it has proved a word.
    bool start(const Row* costs, size_t lane, size_t candidates);
    /// For a frame that the walk will prove at once.
    void skip(const Row* costs, size_t lane);
    /// Of the word that start() has proved.
    void write_message(uint8_t* message) const { tree_->write_message(0, message); }

    /// These two follow the walk's start(), and each returns whether it has a proof.
    bool find_best(size_t candidates, bool with_ties);
    /// `candidates` is the walk's own limit. The tree's work comes on top, within the job's budget.
    bool find_rest(const Job& job, size_t wanted, float scale, size_t candidates);
    double floor() const { return std::max<double>(walk_.floor, tree_->floor); }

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
