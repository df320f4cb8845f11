#include "engine/hadamard/kernels.h"

#include <algorithm>

#include "support/interrupt.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/hadamard/kernels.cc"
#include <hwy/foreach_target.h>

#include "support/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

constexpr hn::ScalableTag<uint32_t> kWord;
using Words = hn::Vec<decltype(kWord)>;

template <size_t Radix>
HWY_INLINE void butterflies(Floats* x) {
    if constexpr (Radix > 1) {
        butterflies<Radix / 2>(x);
        butterflies<Radix / 2>(x + Radix / 2);
#pragma GCC unroll 8
        for (size_t i = 0; i < Radix / 2; ++i) {
            const Floats sum = x[i] + x[i + Radix / 2];
            x[i + Radix / 2] = x[i] - x[i + Radix / 2];
            x[i] = sum;
        }
    }
}

HWY_INLINE void track(Floats x, Words index, Floats& best, Floats& second, Words& where) {
    const Floats size = hn::Abs(x);
    const Words tag = hn::OrAnd(index, hn::BitCast(kWord, x), hn::SignBit(kWord));
    where = hn::IfThenElse(hn::RebindMask(kWord, size > best), tag, where);
    second = hn::Max(second, hn::Min(best, size));
    best = hn::Max(best, size);
}

/// One pass over rows that lie `stride` apart, Radix at a time in registers. The first pass
/// applies the coset's signs; the last one stores nothing, and tracks the peaks instead.
template <size_t Radix, bool First, bool Last>
HWY_NOINLINE void pass(const Row* in, const uint32_t* signs, size_t n, size_t stride, size_t lane,
                       uint32_t first_index, Row* out, Peaks& peaks) {
    Floats best = load(peaks.best, lane);
    Floats second = load(peaks.second, lane);
    Words where = hn::Load(kWord, peaks.where.lane + lane);
    const Words step = hn::Set(kWord, stride);
    for (size_t block = 0; block < n; block += Radix * stride) {
        for (size_t i = block; i < block + stride; ++i) {
            Floats x[Radix];
#pragma GCC unroll 16
            for (size_t j = 0; j < Radix; ++j) {
                x[j] = load(in[i + j * stride], lane);
                if constexpr (First) x[j] ^= hn::BitCast(kFloat, hn::Set(kWord, signs[i + j]));
            }
            butterflies<Radix>(x);
            Words index = hn::Set(kWord, first_index + i);
#pragma GCC unroll 16
            for (size_t j = 0; j < Radix; ++j) {
                if constexpr (Last) {
                    track(x[j], index, best, second, where);
                    index += step;
                } else {
                    store(x[j], out[i + j * stride], lane);
                }
            }
        }
    }
    if constexpr (Last) {
        store(best, peaks.best, lane);
        store(second, peaks.second, lane);
        hn::Store(where, kWord, peaks.where.lane + lane);
    }
}

template <bool First, bool Last>
auto pass_for(size_t radix) {
    if (radix == 16) return &pass<16, First, Last>;
    if (radix == 8) return &pass<8, First, Last>;
    return radix == 4 ? &pass<4, First, Last> : &pass<2, First, Last>;
}

void peaks_kernel(const Cosets& cosets, const Row* costs, Row* work, uint32_t* signs,
                  Peaks& peaks) {
    const size_t n = cosets.positions.size();
    Row* soft = cosets.count() == 1 ? work : work + n;  // a lone coset can transform in place
    for (size_t lane = 0; lane < kLanes; lane += kStep) {
        Floats totals[2] = {splat(0), splat(0)};
        for (size_t i = 0; i < n; i += 2) {
            for (size_t j = 0; j < 2; ++j) {
                const Row* pair = costs + 2 * cosets.positions[i + j];
                const Floats zero = load(pair[0], lane);
                const Floats one = load(pair[1], lane);
                store(one - zero, soft[i + j], lane);
                totals[j] += one + zero;
            }
        }
        store(totals[0] + totals[1], peaks.total, lane);
        store(splat(-kInfinity), peaks.best, lane);
        store(splat(-kInfinity), peaks.second, lane);
    }
    for (size_t coset = 0; coset < cosets.count(); ++coset) {
        cosets.step(coset, signs);
        if (coset % 1024 == 1023) poll_interrupt();
        for (size_t stride = 1; stride < n;) {
            // Strides of 4 KiB and more share a cache set, which holds only eight rows.
            const size_t left = n / stride;
            const size_t radix = std::min<size_t>(left, stride == 1 && n != 64 ? 16 : 8);
            const bool last = radix == left;
            auto* kernel = last ? pass_for<false, true>(radix) : pass_for<false, false>(radix);
            if (stride == 1) {
                kernel = last ? pass_for<true, true>(radix) : pass_for<true, false>(radix);
            }
            for (size_t lane = 0; lane < kLanes; lane += kStep) {
                kernel(stride == 1 ? soft : work, signs, n, stride, lane, coset * n, work, peaks);
            }
            stride *= radix;
        }
    }
}

/// Every stage joins neighbours, and puts their sums before their differences. That visits the bits
/// of a place in the same order as the passes do, and ends with the results in their places.
HWY_INLINE const float* transform_alone(float* from, float* to, size_t n) {
    for (size_t stride = 1; stride < n; stride *= 2, std::swap(from, to)) {
        for (size_t i = 0; i < n / 2; i += kStep) {
            Floats even;
            Floats odd;
            hn::LoadInterleaved2(kFloat, from + 2 * i, even, odd);
            hn::Store(even + odd, kFloat, to + i);
            hn::Store(even - odd, kFloat, to + n / 2 + i);
        }
    }
    return from;
}

void lone_kernel(const Cosets& cosets, const float* samples, bool positive_is_one, float* work,
                 uint32_t* signs, Peaks& peaks) {
    const size_t n = cosets.positions.size();
    for (size_t i = 0; i < n; ++i) work[i] = samples[cosets.positions[i]];
    const Floats sign = splat(positive_is_one ? -0.0F : 0.0F);
    Floats total = splat(0);
    Floats best = splat(-kInfinity);
    Floats second = best;
    Words where = hn::Zero(kWord);
    for (size_t i = 0; i < n; i += kStep) total += hn::Abs(hn::Load(kFloat, work + i));
    for (size_t coset = 0; coset < cosets.count(); ++coset) {
        cosets.step(coset, signs);
        if (coset % 1024 == 1023) poll_interrupt();
        for (size_t i = 0; i < n; i += kStep) {
            const Floats flips = sign ^ hn::BitCast(kFloat, hn::LoadU(kWord, signs + i));
            hn::Store(hn::Load(kFloat, work + i) ^ flips, kFloat, work + n + i);
        }
        const float* sums = transform_alone(work + n, work + 2 * n, n);
        Words index = hn::Iota(kWord, coset * n);
        for (size_t i = 0; i < n; i += kStep, index += hn::Set(kWord, kStep))
            track(hn::Load(kFloat, sums + i), index, best, second, where);
    }
    store(best, peaks.best, 0);
    store(second, peaks.second, 0);
    hn::Store(where, kWord, peaks.where.lane);
    for (size_t lane = 1; lane < kStep; ++lane) {
        float& top = peaks.best.lane[0];
        const float other = peaks.best.lane[lane];
        peaks.second.lane[0] =
            std::max({peaks.second.lane[0], peaks.second.lane[lane], std::min(top, other)});
        if (other > top) peaks.where.lane[0] = peaks.where.lane[lane];
        top = std::max(top, other);
    }
    peaks.total.lane[0] = hn::GetLane(hn::SumOfLanes(kFloat, total));
}

void costs_kernel(const Cosets& cosets, const uint32_t* signs, const Row* costs, Row* out) {
    const size_t n = cosets.positions.size();
    for (size_t i = 0; i < n; ++i) {
        const size_t row = 2 * cosets.positions[i] + (signs[i] >> 31);
        out[2 * i] = costs[row];
        out[2 * i + 1] = costs[row ^ 1];
    }
    for (size_t half = 1; half < n; half *= 2) {
        for (size_t block = 0; block < n; block += 2 * half) {
            for (Row* low = out + 2 * block; low < out + 2 * (block + half); low += 2) {
                Row* high = low + 2 * half;
                for (size_t lane = 0; lane < kLanes; lane += kStep) {
                    const Floats a0 = load(low[0], lane);
                    const Floats a1 = load(low[1], lane);
                    const Floats b0 = load(high[0], lane);
                    const Floats b1 = load(high[1], lane);
                    store(a0 + b0, low[0], lane);
                    store(a1 + b1, low[1], lane);
                    store(a0 + b1, high[0], lane);
                    store(a1 + b0, high[1], lane);
                }
            }
        }
    }
}

size_t within_kernel(const Row* rows, size_t first, size_t count, const Row& limits) {
    for (size_t r = first; r < count; ++r) {
        for (size_t lane = 0; lane < kLanes; lane += kStep) {
            if (!hn::AllFalse(kFloat, load(rows[r], lane) <= load(limits, lane))) return r;
        }
    }
    return count;
}

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mailman::detail {

MAILMAN_EXPORT(peaks_kernel);
MAILMAN_EXPORT(lone_kernel);
MAILMAN_EXPORT(costs_kernel);
MAILMAN_EXPORT(within_kernel);

void find_peaks(const Cosets& cosets, const Row* costs, Row* work, uint32_t* signs, Peaks& peaks) {
    MAILMAN_DISPATCH(peaks_kernel)(cosets, costs, work, signs, peaks);
}

void find_lone_peaks(const Cosets& cosets, const float* samples, bool positive_is_one, float* work,
                     uint32_t* signs, Peaks& peaks) {
    MAILMAN_DISPATCH(lone_kernel)(cosets, samples, positive_is_one, work, signs, peaks);
}

void coset_costs(const Cosets& cosets, const uint32_t* signs, const Row* costs, Row* out) {
    MAILMAN_DISPATCH(costs_kernel)(cosets, signs, costs, out);
}

size_t next_within(const Row* rows, size_t first, size_t count, const Row& limits) {
    return MAILMAN_DISPATCH(within_kernel)(rows, first, count, limits);
}

}  // namespace gr::mailman::detail
#endif
