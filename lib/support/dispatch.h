// Run-time choice among the kernels that Highway compiled. It needs only Highway's headers, so a
// wheel links no library of it, and forcing an instruction set does not affect its other users.
#pragma once

#include <hwy/targets.h>

#include <cstddef>

/// A kernel's versions, fastest first. The last is for the compiler's own target, and always there.
#define MAILMAN_EXPORT(kernel)                                                     \
    constexpr decltype(&HWY_STATIC_DISPATCH(kernel)) kernel##_versions[] = {       \
        HWY_CHOOSE_AVX3(kernel), HWY_CHOOSE_AVX2(kernel), HWY_CHOOSE_SSE4(kernel), \
        &HWY_STATIC_DISPATCH(kernel)}
#define MAILMAN_DISPATCH(kernel) (*kernel##_versions[chosen_version()])

namespace gr::mailman::detail {
size_t chosen_version();
}
