#pragma once

#include "engine/wiring.h"

namespace gr::mailman::detail {

/// Runs steps on costs, in at least the first `lanes` lanes: each row gets its cheapest pair's sum.
void combine(const Steps& steps, Row* rows, size_t lanes);

}  // namespace gr::mailman::detail
