// Run-time choice among the kernels that Highway compiled. The choice is ours alone, so forcing an
// instruction set does not affect other users of Highway in the process.
#pragma once

#include <hwy/targets.h>

#if (HWY_TARGETS & (HWY_TARGETS - 1)) == 0
#define MAILMAN_DISPATCH(kernel) HWY_DYNAMIC_DISPATCH(kernel)
#else
#define MAILMAN_DISPATCH(kernel) (*HWY_DISPATCH_TABLE(kernel)[chosen_target().GetIndex()])
#endif

namespace gr::mailman::detail {
hwy::ChosenTarget& chosen_target();
}
