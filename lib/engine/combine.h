#pragma once

#include "engine/wiring.h"

namespace gr::mailman::detail {

using Choices = Lanes<uint16_t, kLanes>;
constexpr size_t kMostFan = 1 << 16;

/// Runs steps on costs, in at least the first `lanes` lanes: each row gets its cheapest pair's sum.
/// A step with a place for choices notes each row's first cheapest pair in `choices`, and how much
/// more the next one costs in `gaps`, unless those are null. `gaps` needs `choices`.
void combine(const Steps& steps, Row* rows, size_t lanes, Choices* choices = nullptr,
             Row* gaps = nullptr);

}  // namespace gr::mailman::detail
