#pragma once

#include "engine/engine.h"
#include "engine/mailman/plan.h"

namespace gr::mailman::detail {

/// Posteriors or LLRs for a block of frames. With likelihoods for costs, a table holds products,
/// and a word takes one multiplication a section. These sum over the scores of the paper's section
/// II-A, where the paper itself takes their maximum.
void sum_words(const MailmanPlan& plan, const CostBlock& block, const Job& job, Rows& space);

}  // namespace gr::mailman::detail
