#pragma once

#include "engine/engine.h"
#include "engine/mass.h"
#include "engine/trellis/tree.h"

namespace gr::mailman::detail {

/// How to read one message bit off the tree. It is the parity of a bit from each of some leaves:
/// just one, if the code is systematic.
struct BitRecipe {
    struct Step {
        size_t node;
        std::vector<bool> parity;  // of each entry; for a leaf only
    };
    /// Those leaves and their ancestors, up to the first node above them all. Ascending.
    std::vector<Step> steps;
};

std::vector<BitRecipe> bit_recipes(const Tree& tree);

/// The sum-product algorithm (BCJR) on the tree, for a block of frames.
class Marginals {
public:
    explicit Marginals(const Tree& tree) : tree_(tree) {}

    void posteriors(const CostBlock& block, const Job& job);
    void bit_llrs(const CostBlock& block, const std::vector<BitRecipe>& recipes, const Job& job);

private:
    void sum_inside(const CostBlock& block, size_t Node::*row, size_t rows);
    void sum_outside(const Row& scale);
    void split_by_parity(const BitRecipe& recipe, const Row& scale);

    const Tree& tree_;
    std::vector<Mass> inside_;
    std::vector<Mass> outside_;
    std::vector<Mass> by_parity_[2];
    std::vector<bool> split_;  // nodes whose masses are in by_parity_
};

}  // namespace gr::mailman::detail
