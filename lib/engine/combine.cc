#include "engine/combine.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/combine.cc"
#include <hwy/foreach_target.h>

#include "engine/wiring-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

void combine_rows(const Steps& steps, Row* rows, size_t lanes) {
    for (const Step& step : steps) {
        keep_cheapest(step, rows, lanes);
        poll_after(step);
    }
}

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mailman::detail {

MAILMAN_EXPORT(combine_rows);

void combine(const Steps& steps, Row* rows, size_t lanes) {
    MAILMAN_DISPATCH(combine_rows)(steps, rows, lanes);
}

}  // namespace gr::mailman::detail
#endif
