#pragma once

#include "engine/engine.h"
#include "engine/polar/tree.h"
#include "engine/search/plan.h"

namespace gr::mailman::detail {

/// The search engine's workspace. With a tree, it is the polar engine's.
std::unique_ptr<Searcher> search_searcher(const SearchPlan& plan, std::unique_ptr<PolarTree> tree);

}  // namespace gr::mailman::detail
