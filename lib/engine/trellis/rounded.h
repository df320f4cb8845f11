#pragma once

#include "engine/screen/screen.h"
#include "engine/trellis/tree.h"

namespace gr::mailman::detail {

/// The trellis in 16-bit lanes, for a packed tree. Each weight is off by at most half a step, so a
/// path that leads by more than n / 2 steps at each of its forks is the best one.
std::unique_ptr<Screen> rounded_screen(const Tree& tree);

}  // namespace gr::mailman::detail
