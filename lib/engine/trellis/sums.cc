#include "engine/trellis/sums.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/trellis/sums.cc"
#include <hwy/foreach_target.h>

#include "engine/sums-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

struct TreeSums {
    template <class Pass>
    void sum(Pass& pass) const {
        using Sum = typename Pass::Sum;
        const Node& root = tree.nodes.back();
        if (pass.job.result == Result::posterior) {
            Sum* rows = pass.start(tree.pass_rows);
            pass.template inward<true>(tree.pass_steps, rows);
            const Sum best = rows[root.pass_row];
            pass.inward(tree.pass_steps, rows);
            return pass.write_posterior(best, rows[root.pass_row]);
        }
        const bool of_message = pass.job.result == Result::bit_llrs;
        const size_t rows = tree.own_rows;
        const size_t split_rows = of_message && !tree.code.systematic() ? rows : tree.layout.rows();
        Sum* inside = pass.start(2 * rows + 2 * split_rows);
        Sum* outside = inside + rows;
        pass.inward(tree.own_steps, inside);
        pass.clear(outside, rows);
        outside[root.own_row] = pass.one();
        pass.outward(tree.own_steps, inside, outside);
        if (!of_message) return pass.write_code_llrs(inside, outside);

        Sum* const by_parity[] = {outside + rows, outside + rows + split_rows};
        for (size_t bit = 0; bit < recipes.size(); ++bit) {
            for (const BitPart& part : recipes[bit]) split(pass, part, inside, by_parity);
            const Node& top = tree.nodes[recipes[bit].back().node];
            Sum zero = pass.zero();
            Sum one = zero;
            for (size_t row = top.own_row; row < top.own_row + top.wiring.entries; ++row) {
                zero = pass.add_product(zero, by_parity[0][row], outside[row]);
                one = pass.add_product(one, by_parity[1][row], outside[row]);
            }
            pass.write_llr(bit, one, zero);
        }
    }

    /// Splits a node's inside by the parity that its patterns give to a message bit.
    template <class Pass, class Sum>
    void split(const Pass& pass, const BitPart& part, const Sum* inside,
               Sum* const* by_parity) const {
        const Node& node = tree.nodes[part.node];
        if (node.is_leaf()) {
            for (size_t e = 0, row = node.own_row; e < node.wiring.entries; ++e, ++row) {
                by_parity[part.parity[e]][row] = inside[row];
                by_parity[part.parity[e] ^ 1][row] = pass.zero();
            }
            return;
        }
        const Step step(node.wiring, tree.nodes[node.left].own_row, tree.nodes[node.right].own_row,
                        node.own_row);
        for (size_t parity = 0; parity < 2; ++parity) {
            Sum* out = by_parity[parity] + step.out;
            const Sum* left = part.left ? by_parity[parity] : inside;
            const Sum* right = !part.right ? inside : by_parity[part.left ? 0 : parity];
            pass.template join<0, false>(step, left + step.left, right + step.right, out);
            if (!part.left || !part.right) continue;
            pass.template join<0, false, true>(step, by_parity[parity ^ 1] + step.left,
                                               by_parity[1] + step.right, out);
        }
        poll_after(step);
    }

    const Tree& tree;
    const std::vector<BitRecipe>& recipes;
};

void tree_sums(const Tree& tree, const std::vector<BitRecipe>& recipes, const CostBlock& block,
               const Job& job, Rows& space) {
    sum_block(TreeSums{tree, recipes}, tree.longest_sum, block, job, space);
}

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mailman::detail {

HWY_EXPORT(tree_sums);

void sum_tree(const Tree& tree, const std::vector<BitRecipe>& recipes, const CostBlock& block,
              const Job& job, Rows& space) {
    MAILMAN_DISPATCH(tree_sums)(tree, recipes, block, job, space);
}

}  // namespace gr::mailman::detail
#endif
