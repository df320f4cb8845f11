// What every kernel file shares. Highway includes it once for each instruction set.
#if defined(MAILMAN_VECTOR_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MAILMAN_VECTOR_INL
#undef MAILMAN_VECTOR_INL
#else
#define MAILMAN_VECTOR_INL
#endif

#include <hwy/highway.h>

#include "support/bits.h"
#include "support/dispatch.h"
#include "support/lanes.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::ScalableTag<float> kFloat;
constexpr hn::ScalableTag<int32_t> kInt;
constexpr size_t kStep = hn::MaxLanes(kFloat);
using Floats = hn::Vec<decltype(kFloat)>;
using Ints = hn::Vec<decltype(kInt)>;

HWY_INLINE Floats load(const Row& row, size_t lane) { return hn::Load(kFloat, row.lane + lane); }
HWY_INLINE void store(Floats value, Row& row, size_t lane) {
    hn::Store(value, kFloat, row.lane + lane);
}
HWY_INLINE Floats splat(float value) { return hn::Set(kFloat, value); }

HWY_INLINE Floats gap(Floats best, Floats worse) {
    return hn::IfThenElseZero(worse > best, worse - best);
}

/// A bit for each lane in which an unsigned `value` is at most `limit`.
template <class D>
HWY_INLINE uint64_t at_most(D tag, hn::Vec<D> value, hn::Vec<D> limit) {
    uint8_t bytes[8] = {};
    hn::StoreMaskBits(tag, hn::Min(value, limit) == value, bytes);
    return load_eight(bytes);
}

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
