#include "engine/trellis/sums.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/trellis/sums.cc"
#include <hwy/foreach_target.h>

#include "engine/sums-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

/// Keeps only the likeliest pattern of each entry.
template <class Algebra>
struct Likeliest {
    using Sum = typename Algebra::Sum;
    static Sum times(const Sum& a, const Sum& b) { return Algebra::times(a, b); }
    static Sum add_product(const Sum& best, const Sum& a, const Sum& b) {
        return Algebra::likelier(best, Algebra::times(a, b));
    }
};

/// Masses take far longer to add than to load, so special shapes would gain them nothing.
template <class Sum, class Visit>
HWY_INLINE void with_shape_for(const Step& step, const Visit& visit) {
    if constexpr (std::is_same_v<Sum, Masses::Sum>) {
        visit(std::integral_constant<size_t, 1>(), std::integral_constant<size_t, 0>());
    } else {
        with_shape(step, visit);
    }
    poll_after(step);
}

template <class Algebra, class Sum>
HWY_NOINLINE void sum_step(const Algebra& algebra, const Step& step, const Sum* left,
                           const Sum* right, Sum* out) {
    with_shape_for<Sum>(step, [&](auto wings, auto fan) HWY_ATTR {
        join<wings, fan>(algebra, step, Table<const Sum>{left + step.left},
                         Table<const Sum>{right + step.right}, Table<Sum>{out + step.out});
    });
}

template <class Algebra, class Sum>
void inward(const Algebra& algebra, const Steps& steps, Sum* rows) {
    for (const Step& step : steps) sum_step(algebra, step, rows, rows, rows);
}

template <class Algebra, class Sum>
HWY_NOINLINE void outward(const Algebra& algebra, const Steps& steps, const Sum* inside,
                          Sum* outside) {
    for (auto step = steps.rbegin(); step != steps.rend(); ++step) {
        with_shape_for<Sum>(*step, [&](auto wings, auto fan) HWY_ATTR {
            spread<wings, fan>(algebra, *step, Table<const Sum>{inside}, Table<Sum>{outside});
        });
    }
}

struct TreeSums {
    template <class Pass>
    void sum(Pass& pass) const {
        using Sum = typename Pass::Sum;
        const Node& root = tree.nodes.back();
        if (pass.job.result == Result::posterior) {
            Sum* rows = pass.start(tree.decision_rows());
            inward(Likeliest<Pass>(), tree.decision_steps(), rows);
            const Sum best = rows[tree.root_row()];
            // The tables that a lazy tree keeps are the same in both algebras.
            const Steps& steps = tree.decision_steps();
            for (size_t i = tree.lazy && steps[0].fan == 1 ? 1 : 0; i < steps.size(); ++i)
                sum_step<Pass, Sum>(pass, steps[i], rows, rows, rows);
            return pass.write_posterior(best, rows[tree.root_row()]);
        }
        const bool of_message = pass.job.result == Result::bit_llrs;
        const size_t rows = tree.own_rows;
        const bool splits = of_message && !tree.code.systematic();  // else a recipe is one leaf
        Sum* inside = pass.start((splits ? 5 : 2) * rows);
        Sum* outside = inside + rows;
        inward(pass, tree.own_steps, inside);
        pass.clear(outside, rows);
        outside[root.own_row] = pass.one();
        outward(pass, tree.own_steps, inside, outside);
        if (!of_message) return pass.write_code_llrs(inside, outside);
        for (size_t bit = 0; bit < recipes.size(); ++bit) {
            const BitPart& top = recipes[bit].back();
            const Node& node = tree.nodes[top.node];
            Sum sums[] = {pass.zero(), pass.zero()};
            const size_t first = node.own_row;
            if (node.is_leaf()) {
                for (size_t e = 0; e < node.wiring.entries; ++e) {
                    Sum& sum = sums[top.parity[e]];
                    sum = pass.add_product(sum, inside[first + e], outside[first + e]);
                }
            } else {
                Sum* const by_parity[] = {outside + rows, outside + 2 * rows, outside + 3 * rows};
                for (const BitPart& part : recipes[bit]) split(pass, part, inside, by_parity);
                for (size_t row = first; row < first + node.wiring.entries; ++row) {
                    for (size_t parity = 0; parity < 2; ++parity)
                        sums[parity] =
                            pass.add_product(sums[parity], by_parity[parity][row], outside[row]);
                }
            }
            pass.write_llr(bit, sums[1], sums[0]);
        }
    }

    /// Splits a node's inside by the parity that its patterns give to a message bit. The third
    /// table of `by_parity` is scratch.
    template <class Pass, class Sum>
    HWY_NOINLINE void split(const Pass& pass, const BitPart& part, const Sum* inside,
                            Sum* const* by_parity) const {
        const Node& node = tree.nodes[part.node];
        const size_t end = node.own_row + node.wiring.entries;
        if (node.is_leaf()) {
            for (size_t e = 0, row = node.own_row; row < end; ++e, ++row) {
                by_parity[part.parity[e]][row] = inside[row];
                by_parity[part.parity[e] ^ 1][row] = pass.zero();
            }
            return;
        }
        const Step step(node.wiring, tree.nodes[node.left].own_row, tree.nodes[node.right].own_row,
                        node.own_row);
        for (size_t parity = 0; parity < 2; ++parity) {
            Sum* out = by_parity[parity];
            const Sum* left = part.left ? out : inside;
            const Sum* right = part.right ? by_parity[part.left ? 0 : parity] : inside;
            sum_step<Pass, Sum>(pass, step, left, right, out);
            if (!part.left || !part.right) continue;
            sum_step<Pass, Sum>(pass, step, by_parity[parity ^ 1], by_parity[1], by_parity[2]);
            for (size_t row = node.own_row; row < end; ++row)
                out[row] = pass.plus(out[row], by_parity[2][row]);
        }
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

MAILMAN_EXPORT(tree_sums);

void sum_tree(const Tree& tree, const std::vector<BitRecipe>& recipes, const CostBlock& block,
              const Job& job, Rows& space) {
    MAILMAN_DISPATCH(tree_sums)(tree, recipes, block, job, space);
}

}  // namespace gr::mailman::detail
#endif
