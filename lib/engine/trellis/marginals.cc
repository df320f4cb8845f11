#include "engine/trellis/marginals.h"

#include "support/interrupt.h"

namespace gr::mailman::detail {
namespace {

/// The parity that each entry of a leaf gives to one message bit. Empty if it is always even.
/// `index_of` maps a position to its place in the information set, or past its end.
std::vector<bool> leaf_parity(const Tree& tree, const Node& leaf,
                              const std::vector<size_t>& index_of, size_t digit, size_t bit) {
    const Linear& code = tree.code;
    const auto factor = [&](size_t position) -> uint8_t {
        return index_of[position] < tree.layout.n ? code.recovery(index_of[position], digit) : 0;
    };
    bool involved = false;
    tree.for_each_symbol(leaf, 0,
                         [&](size_t position, size_t) { involved |= factor(position) != 0; });
    std::vector<bool> parity(involved ? leaf.wiring.entries : 0);
    for (size_t e = 0; e < parity.size(); ++e) {
        uint8_t share = 0;
        tree.for_each_symbol(leaf, e, [&](size_t position, size_t symbol) {
            share ^= code.field().multiply(factor(position), symbol ^ code.offset()[position]);
        });
        parity[e] = ((share >> bit) & 1) != 0;
    }
    return parity;
}

}  // namespace

std::vector<BitRecipe> bit_recipes(const Tree& tree) {
    const auto& information = tree.code.information_set();
    std::vector<size_t> index_of(tree.layout.n, tree.layout.n);
    for (size_t i = 0; i < information.size(); ++i) index_of[information[i]] = i;
    std::vector<BitRecipe> recipes;
    for (size_t digit = 0; digit < information.size(); ++digit) {
        for (size_t bit = lowest_bit(tree.layout.q); bit-- > 0;) {
            auto& steps = recipes.emplace_back().steps;
            std::vector<size_t> leaves_below(tree.nodes.size());
            for (size_t i = 0; i < tree.nodes.size(); ++i) {
                const Node& node = tree.nodes[i];
                std::vector<bool> parity;
                if (node.is_leaf()) parity = leaf_parity(tree, node, index_of, digit, bit);
                leaves_below[i] = node.is_leaf()
                                      ? static_cast<size_t>(!parity.empty())
                                      : leaves_below[node.left] + leaves_below[node.right];
                if (leaves_below[i] > 0) steps.push_back({i, std::move(parity)});
            }
            steps.erase(std::find_if(steps.begin(), steps.end(),
                                     [&](const BitRecipe::Step& step) {
                                         return leaves_below[step.node] == leaves_below.back();
                                     }) +
                            1,
                        steps.end());
            steps.shrink_to_fit();
        }
        poll_interrupt();
    }
    return recipes;
}

void Marginals::sum_inside(const CostBlock& block, size_t Node::*row, size_t rows) {
    Mass* inside = at_least(inside_, rows);
    for (size_t r = 0; r <= tree_.layout.rows(); ++r) inside[r] = {block.rows[r], {}};
    for (const Node& node : tree_.nodes) {
        if (node.is_leaf()) continue;
        gather_masses(node.wiring, inside + tree_.nodes[node.left].*row,
                      inside + tree_.nodes[node.right].*row, block.scale, false,
                      inside + node.*row);
    }
}

void Marginals::posteriors(const CostBlock& block, const Job& job) {
    sum_inside(block, &Node::pass_row, tree_.pass_rows);
    for (size_t lane = 0; lane < job.frames; ++lane) {
        job.values[lane] = posterior(inside_[tree_.nodes.back().pass_row], lane);
    }
}

void Marginals::sum_outside(const Row& scale) {
    clear_masses(at_least(outside_, tree_.own_rows), tree_.own_rows);
    outside_[tree_.nodes.back().own_row] = {};
    for (auto node = tree_.nodes.rbegin(); node != tree_.nodes.rend(); ++node) {
        if (node->is_leaf()) continue;
        const size_t left = tree_.nodes[node->left].own_row;
        const size_t right = tree_.nodes[node->right].own_row;
        scatter_masses(node->wiring, &outside_[node->own_row], &inside_[left], &inside_[right],
                       scale, &outside_[left], &outside_[right]);
    }
}

void Marginals::split_by_parity(const BitRecipe& recipe, const Row& scale) {
    const bool one_leaf = recipe.steps.size() == 1;
    for (auto& masses : by_parity_) {
        at_least(masses, one_leaf ? tree_.layout.rows() : tree_.own_rows);
    }
    split_.assign(tree_.nodes.size(), false);
    const auto masses = [&](size_t node, size_t parity) -> const Mass* {
        const size_t row = tree_.nodes[node].own_row;
        if (split_[node]) return &by_parity_[parity][row];
        return parity == 0 ? &inside_[row] : nullptr;
    };
    for (const auto& step : recipe.steps) {
        const Node& node = tree_.nodes[step.node];
        for (size_t parity = 0; parity < 2; ++parity) {
            Mass* out = &by_parity_[parity][node.own_row];
            if (node.is_leaf()) {
                clear_masses(out, node.wiring.entries);
                for (size_t e = 0; e < node.wiring.entries; ++e) {
                    if (step.parity[e] == (parity == 1)) out[e] = inside_[node.own_row + e];
                }
                continue;
            }
            bool started = false;
            for (size_t share = 0; share < 2; ++share) {
                const Mass* left = masses(node.left, share);
                const Mass* right = masses(node.right, share ^ parity);
                if (left == nullptr || right == nullptr) continue;
                gather_masses(node.wiring, left, right, scale, started, out);
                started = true;
            }
        }
        split_[step.node] = true;
    }
}

void Marginals::bit_llrs(const CostBlock& block, const std::vector<BitRecipe>& recipes,
                         const Job& job) {
    sum_inside(block, &Node::own_row, tree_.own_rows);
    sum_outside(block.scale);
    for (size_t bit = 0; bit < recipes.size(); ++bit) {
        split_by_parity(recipes[bit], block.scale);
        const Node& top = tree_.nodes[recipes[bit].steps.back().node];
        Mass by_value[2];
        clear_masses(by_value, 2);
        for (size_t row = top.own_row; row < top.own_row + top.wiring.entries; ++row) {
            add_product(by_parity_[0][row], &outside_[row], block.scale, by_value[0]);
            add_product(by_parity_[1][row], &outside_[row], block.scale, by_value[1]);
        }
        for (size_t lane = 0; lane < job.frames; ++lane) {
            job.values[lane * recipes.size() + bit] =
                log_ratio(by_value[1], by_value[0], block.scale, lane);
        }
        poll_interrupt();
    }
}

}  // namespace gr::mailman::detail
