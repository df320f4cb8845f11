#pragma once

#include "engine/engine.h"
#include "engine/trellis/recipes.h"

namespace gr::mailman::detail {

/// Posteriors or LLRs for a block of frames, by the sum-product algorithm (BCJR) on the tree.
/// Only bit LLRs read `recipes`.
void sum_tree(const Tree& tree, const std::vector<BitRecipe>& recipes, const CostBlock& block,
              const Job& job, Rows& space);

}  // namespace gr::mailman::detail
