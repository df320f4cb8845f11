#include "engine/polar/kernels.h"

#include <gnuradio/mailman/limits.h>

#include <algorithm>
#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/polar/kernels.cc"
#include <hwy/foreach_target.h>

#include "support/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

// A node of this level fills a word of bits. Smaller ones have code of their own, and for larger
// ones a template's Level stays at this.
constexpr size_t kWordLevel = 6;
constexpr size_t kByteSize = 8;

template <size_t Level>
constexpr size_t kPiece = std::min(size_t{1} << Level, kByteSize);
template <size_t Level>
using Piece = hn::CappedTag<float, kPiece<Level>>;
using Outputs = std::array<uint64_t, limits::length / 64>;

/// For each byte, its bits as the signs of zeros.
constexpr auto kSigns = [] {
    std::array<Lanes<float, kByteSize>, 256> signs{};
    for (size_t byte = 0; byte < signs.size(); ++byte) {
        for (size_t bit = 0; bit < kByteSize; ++bit)
            signs[byte].lane[bit] = (byte >> bit & 1) != 0 ? -0.0F : 0.0F;
    }
    return signs;
}();

/// The outputs of the node of `size` inputs from `start` on.
template <size_t Level>
HWY_INLINE void encode(const uint64_t* inputs, size_t start, size_t size, Outputs& outputs) {
    constexpr uint64_t kFirstHalves[kWordLevel] = {0x5555555555555555, 0x3333333333333333,
                                                   0x0f0f0f0f0f0f0f0f, 0x00ff00ff00ff00ff,
                                                   0x0000ffff0000ffff, 0x00000000ffffffff};
    const size_t words = Level < kWordLevel ? 1 : size / 64;
    for (size_t w = 0; w < words; ++w) {
        uint64_t bits = inputs[start / 64 + w] >> start % 64;
#pragma GCC unroll 6
        for (size_t stage = 0; stage != Level; ++stage)
            bits ^= bits >> (1U << stage) & kFirstHalves[stage];
        outputs[w] = bits;
    }
    for (size_t half = 1; half < words; half *= 2) {
        for (size_t w = half; w < words; w = (w + 1) | half) outputs[w - half] ^= outputs[w];
    }
}

/// The LLRs from `first + at` on, negated where the outputs are 1. `first` starts a byte.
template <size_t Level>
HWY_INLINE auto relative(const float* llrs, const Outputs& outputs, size_t first, size_t at) {
    const size_t byte = Level < kWordLevel
                            ? outputs[0] >> first & ((1U << kPiece<Level>)-1)
                            : reinterpret_cast<const uint8_t*>(outputs.data())[first / kByteSize];
    return hn::Xor(hn::Load(Piece<Level>(), llrs + first + at),
                   hn::Load(Piece<Level>(), kSigns[byte].lane + at));
}

/// Fills the node of `size` inputs that holds input `start`, from its parent.
template <size_t Level>
HWY_INLINE void descend(float* llrs, const uint64_t* inputs, size_t start,
                        size_t size = size_t{1} << Level) {
    constexpr Piece<Level> kTag;
    constexpr size_t kWidth = hn::MaxLanes(kTag);
    float* node = llrs + size;
    const float* low = llrs + 2 * size;
    const float* high = low + size;
    if ((start & size) == 0) {
#pragma GCC unroll 4
        for (size_t i = 0; i < size; i += kWidth) {
            const auto a = hn::Load(kTag, low + i);
            const auto b = hn::Load(kTag, high + i);
            hn::Store(hn::CopySignToAbs(hn::Min(hn::Abs(a), hn::Abs(b)), hn::Xor(a, b)), kTag,
                      node + i);
        }
        return;
    }
    Outputs sibling;  // NOLINT(*-member-init): filled just below
    encode<Level>(inputs, start & ~(2 * size - 1), size, sibling);
#pragma GCC unroll 4
    for (size_t first = 0; first < size; first += kPiece<Level>) {
        for (size_t at = 0; at < kPiece<Level>; at += kWidth) {
            hn::Store(relative<Level>(low, sibling, first, at) + hn::Load(kTag, high + first + at),
                      kTag, node + first + at);
        }
    }
}

/// Adds the upper half of the lanes to the lower, until one is left.
template <class D>
HWY_INLINE float fold(D /*tag*/, hn::Vec<D> values) {
#if HWY_TARGET != HWY_SCALAR
    if constexpr (hn::MaxLanes(D()) > 1) {
        constexpr hn::Half<D> kHalf;
        return fold(kHalf, hn::LowerHalf(kHalf, values) + hn::UpperHalf(kHalf, values));
    }
#endif
    return hn::GetLane(values);
}

/// Narrow vectors start on the same folds across a piece, so that they add in the same order.
template <size_t Level, size_t Stride, class V>
HWY_INLINE void add_up(const float* llrs, const Outputs& outputs, size_t size, size_t at,
                       V& against, V& along) {
    const V zero = hn::Zero(Piece<Level>());
    if constexpr (Stride < kPiece<Level>) {
        V more_against = zero;
        V more_along = zero;
        add_up<Level, 2 * Stride>(llrs, outputs, size, at, against, along);
        add_up<Level, 2 * Stride>(llrs, outputs, size, at + Stride, more_against, more_along);
        against += more_against;
        along += more_along;
    } else {
        const V lead = relative<Level>(llrs, outputs, 0, at);
        against = hn::Min(lead, zero);
        along = hn::Max(lead, zero);
#pragma GCC unroll 4
        for (size_t first = Stride; first < size; first += Stride) {
            const V values = relative<Level>(llrs, outputs, first, at);
            against += hn::Min(values, zero);
            along += hn::Max(values, zero);
        }
    }
}

template <size_t Level>
HWY_INLINE LeafCosts costs_of(const float* llrs, const uint64_t* inputs, size_t start,
                              size_t size = size_t{1} << Level) {
    constexpr Piece<Level> kTag;
    Outputs outputs;  // NOLINT(*-member-init): filled just below
    encode<Level>(inputs, start, size, outputs);
    auto against = hn::Zero(kTag);
    auto along = against;
    add_up<Level, hn::MaxLanes(kTag)>(llrs + size, outputs, size, 0, against, along);
    return {-fold(kTag, against), fold(kTag, along)};
}

/// The rest of a visit, once the node of this level is filled or, with `from` below it, is not
/// needed.
template <size_t Level>
HWY_INLINE LeafCosts visit_below(float* llrs, const uint64_t* inputs, size_t from,
                                 PolarPlan::Leaf leaf) {
    if (from > Level) descend<Level>(llrs, inputs, leaf.start);
    if constexpr (Level > 0) {
        if (leaf.level != Level) return visit_below<Level - 1>(llrs, inputs, from, leaf);
    }
    return costs_of<Level>(llrs, inputs, leaf.start);
}

LeafCosts visit_leaf(float* llrs, const uint64_t* inputs, size_t from, PolarPlan::Leaf leaf) {
    for (; from > std::max<size_t>(kWordLevel, leaf.level); --from)
        descend<kWordLevel>(llrs, inputs, leaf.start, size_t{1} << (from - 1));
    if (leaf.level < kWordLevel) return visit_below<kWordLevel - 1>(llrs, inputs, from, leaf);
    return costs_of<kWordLevel>(llrs, inputs, leaf.start, size_t{1} << leaf.level);
}

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mailman::detail {

MAILMAN_EXPORT(visit_leaf);

VisitLeaf leaf_kernel() { return &MAILMAN_DISPATCH(visit_leaf); }

}  // namespace gr::mailman::detail
#endif
