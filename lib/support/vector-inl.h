// What every kernel file shares. Highway includes it once for each instruction set.
#if defined(MAILMAN_VECTOR_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MAILMAN_VECTOR_INL
#undef MAILMAN_VECTOR_INL
#else
#define MAILMAN_VECTOR_INL
#endif

#include <hwy/highway.h>

#include <type_traits>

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

constexpr hn::ScalableTag<uint16_t> kShort;
using Shorts = hn::Vec<decltype(kShort)>;

constexpr hn::ScalableTag<uint8_t> kByte;
constexpr size_t kByteStep = hn::MaxLanes(kByte);
using Bytes = hn::Vec<decltype(kByte)>;

HWY_INLINE Floats load(const Row& row, size_t lane) { return hn::Load(kFloat, row.lane + lane); }
HWY_INLINE void store(Floats value, Row& row, size_t lane) {
    hn::Store(value, kFloat, row.lane + lane);
}
HWY_INLINE Floats splat(float value) { return hn::Set(kFloat, value); }

/// Min and Max for costs. Floats that are not negative sort as their bits do, and more of a
/// processor's pipes can compare those.
template <class V>
HWY_INLINE V cheaper(V a, V b) {
    if constexpr (std::is_same_v<V, Floats>) {
        return hn::BitCast(kFloat, hn::Min(hn::BitCast(kInt, a), hn::BitCast(kInt, b)));
    } else {
        return hn::Min(a, b);
    }
}
template <class V>
HWY_INLINE V dearer(V a, V b) {
    if constexpr (std::is_same_v<V, Floats>) {
        return hn::BitCast(kFloat, hn::Max(hn::BitCast(kInt, a), hn::BitCast(kInt, b)));
    } else {
        return hn::Max(a, b);
    }
}

HWY_INLINE Floats gap(Floats best, Floats worse) {
    return hn::IfThenElseZero(worse > best, worse - best);
}

/// The sum of a lane's magnitudes; NaN if any is.
HWY_INLINE Floats magnitude(const Row* rows, size_t count, size_t lane) {
    Floats total = splat(0);
    for (size_t i = 0; i < count; ++i) total += hn::Abs(load(rows[i], lane));
    return total;
}

HWY_INLINE auto between(Floats value, float low, float high) {
    return hn::And(value > splat(low), value < splat(high));
}

/// A bit for each lane of a mask.
template <class D>
HWY_INLINE uint64_t bits_of(D tag, hn::Mask<D> mask) {
    static_assert(HWY_TARGET != HWY_AVX2 || sizeof(hn::TFromD<D>) != 2, "this would use pext");
    uint8_t bytes[8] = {};
    hn::StoreMaskBits(tag, mask, bytes);
    return load_eight(bytes);
}

/// A bit for each lane in which an unsigned `value` is at most `limit`.
template <class D>
HWY_INLINE uint64_t at_most(D tag, hn::Vec<D> value, hn::Vec<D> limit) {
    return bits_of(tag, hn::Min(value, limit) == value);
}

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
