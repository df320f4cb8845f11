#pragma once

#include "engine/engine.h"
#include "engine/hadamard/subcode.h"

namespace gr::mailman::detail {

/// Posteriors or LLRs for a block of frames, from a transform that multiplies likelihoods.
/// `scratch` has 3n words.
void sum_cosets(const Cosets& cosets, const CostBlock& block, const Job& job, uint32_t* scratch,
                Rows& space);

}  // namespace gr::mailman::detail
