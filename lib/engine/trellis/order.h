#pragma once

#include "channel/layout.h"
#include "code/linear.h"
#include "engine/field_orders.h"

namespace gr::mailman::detail {

/// A few orders of the terms that make the trellis small, the frame's own order first. The search
/// has a fixed seed and a fixed number of steps, so it finds the same ones on every machine.
std::vector<Order> promising_orders(const Linear& code, const Layout& layout);

}  // namespace gr::mailman::detail
