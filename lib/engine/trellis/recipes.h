#pragma once

#include "engine/trellis/tree.h"

namespace gr::mailman::detail {

/// A message bit is the parity of a bit from each of some leaves: just one, if the code is
/// systematic. This is one of those leaves, or an ancestor.
struct BitPart {
    size_t node;
    std::vector<uint8_t> parity;  ///< of each entry; for a leaf only
    bool left;                    ///< whether that child is a part too
    bool right;
};

/// A bit's parts in ascending order, up to the first node above all its leaves.
using BitRecipe = std::vector<BitPart>;

std::vector<BitRecipe> bit_recipes(const Tree& tree);

}  // namespace gr::mailman::detail
