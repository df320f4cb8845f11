#include "engine/trellis/recipes.h"

namespace gr::mailman::detail {
namespace {

/// The parity that each entry of a leaf gives to one message bit. Empty if it is always even.
/// `index_of` maps a position to its place in the information set, or past its end.
std::vector<uint8_t> leaf_parity(const Tree& tree, const Node& leaf,
                                 const std::vector<size_t>& index_of, size_t digit, size_t bit) {
    const Linear& code = tree.code;
    const auto factor = [&](size_t position) -> uint8_t {
        return index_of[position] < tree.layout.n ? code.recovery(index_of[position], digit) : 0;
    };
    bool involved = false;
    tree.for_each_symbol(leaf, 0,
                         [&](size_t position, size_t) { involved |= factor(position) != 0; });
    std::vector<uint8_t> parity(involved ? leaf.wiring.entries : 0);
    for (size_t e = 0; e < parity.size(); ++e) {
        uint8_t share = 0;
        tree.for_each_symbol(leaf, e, [&](size_t position, size_t symbol) {
            share ^= code.field().multiply(factor(position), symbol ^ code.offset()[position]);
        });
        parity[e] = (share >> bit) & 1;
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
            BitRecipe& parts = recipes.emplace_back();
            std::vector<size_t> leaves_below(tree.nodes.size());
            for (size_t i = 0; i < tree.nodes.size(); ++i) {
                const Node& node = tree.nodes[i];
                std::vector<uint8_t> parity;
                if (node.is_leaf()) parity = leaf_parity(tree, node, index_of, digit, bit);
                leaves_below[i] = node.is_leaf()
                                      ? static_cast<size_t>(!parity.empty())
                                      : leaves_below[node.left] + leaves_below[node.right];
                if (leaves_below[i] == 0) continue;
                parts.push_back({i, std::move(parity), leaves_below[node.left] > 0,
                                 leaves_below[node.right] > 0});
            }
            const auto top = std::find_if(parts.begin(), parts.end(), [&](const BitPart& part) {
                return leaves_below[part.node] == leaves_below.back();
            });
            parts.erase(top + 1, parts.end());
            parts.shrink_to_fit();
        }
        poll_interrupt();
    }
    return recipes;
}

}  // namespace gr::mailman::detail
