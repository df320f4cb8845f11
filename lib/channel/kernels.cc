#include "channel/kernels.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "channel/kernels.cc"
#include <hwy/foreach_target.h>

#include "support/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

#if HWY_TARGET != HWY_SCALAR
/// Four floats of every fourth frame, one frame in each 128-bit block.
template <class D>
HWY_INLINE hn::Vec<D> load_blocks(D tag, const float* first, size_t width) {
    if constexpr (hn::MaxLanes(D()) == 4) {
        return hn::LoadU(tag, first);
    } else {
        const hn::Half<D> half;
        return hn::Combine(tag, load_blocks(half, first + hn::Lanes(half) * width, width),
                           load_blocks(half, first, width));
    }
}

HWY_INLINE void transpose_four(const float* frames, size_t width, Row* rows) {
    for (size_t lane = 0; lane < kLanes; lane += kStep) {
        const float* first = frames + lane * width;
        const Floats a = load_blocks(kFloat, first, width);
        const Floats b = load_blocks(kFloat, first + width, width);
        const Floats c = load_blocks(kFloat, first + 2 * width, width);
        const Floats d = load_blocks(kFloat, first + 3 * width, width);
        const Floats ac_low = hn::InterleaveLower(kFloat, a, c);
        const Floats bd_low = hn::InterleaveLower(kFloat, b, d);
        const Floats ac_high = hn::InterleaveUpper(kFloat, a, c);
        const Floats bd_high = hn::InterleaveUpper(kFloat, b, d);
        store(hn::InterleaveLower(kFloat, ac_low, bd_low), rows[0], lane);
        store(hn::InterleaveUpper(kFloat, ac_low, bd_low), rows[1], lane);
        store(hn::InterleaveLower(kFloat, ac_high, bd_high), rows[2], lane);
        store(hn::InterleaveUpper(kFloat, ac_high, bd_high), rows[3], lane);
    }
}
#endif

/// Transposes `size` floats of each frame, from `first` on.
HWY_INLINE void transpose_part(const float* frames, size_t count, size_t width, size_t first,
                               size_t size, Row* rows) {
    const float* part = frames + first;
#if HWY_TARGET != HWY_SCALAR
    if (count == kLanes && size >= 4) {
        // Sixteen strided streams defeat the hardware's prefetcher, so ask for the next block here.
        const auto next = reinterpret_cast<uintptr_t>(frames + kLanes * width) + first * kRowBytes;
        for (size_t i = 0; i < size; i += 4) {
            const size_t at = std::min(i, size - 4);
            transpose_four(part + at, width, rows + at);
            for (size_t line = at; line < at + 4; ++line) {
                // NOLINTNEXTLINE(performance-no-int-to-ptr): it may lie past the array
                __builtin_prefetch(reinterpret_cast<const void*>(next + line * kRowBytes), 0, 2);
            }
        }
        return;
    }
#endif
    for (size_t i = 0; i < size; ++i) {
        for (size_t lane = 0; lane < kLanes; lane += kStep) {
            store(hn::IfThenElseZero(hn::FirstN(kFloat, lane == 0 ? 1 : 0), splat(part[i])),
                  rows[i], lane);
        }
        for (size_t lane = 1; lane < count; ++lane) rows[i].lane[lane] = part[lane * width + i];
    }
}

void transpose(const float* frames, size_t count, size_t width, Row* rows) {
    transpose_part(frames, count, width, 0, width, rows);
}

void matched(const float* frames, size_t count, size_t terms, const Matching& matching, Row* rows,
             Row& largest) {
    const size_t parts = matching.parts;
    const Floats axis_re = splat(matching.re);
    const Floats axis_im = splat(matching.im);
    for (size_t term = 0; term < terms; ++term, rows += parts) {
        Row pair[4];
        transpose_part(frames, count, 4 * terms, 4 * term, 4, pair);
        for (size_t lane = 0; lane < kLanes; lane += kStep) {
            const Floats y_re = load(pair[0], lane);
            const Floats y_im = load(pair[1], lane);
            const Floats g_re = load(pair[2], lane);
            const Floats g_im = load(pair[3], lane);
            // Zero times a value is NaN unless that is finite.
            const auto erased = hn::IsNaN(splat(0) * y_re * y_im * g_re * g_im);
            const Floats re = g_re * axis_re - g_im * axis_im;
            const Floats im = g_re * axis_im + g_im * axis_re;
            // As integers, magnitudes keep their order, and NaN is above them all.
            Ints most = hn::BitCast(kInt, load(largest, lane));
            for (size_t i = 0; i < parts; ++i) {
                const Floats product = i == 0   ? re * y_re + im * y_im
                                       : i == 1 ? re * y_im - im * y_re
                                                : re * re + im * im;
                const Floats value = hn::IfThenZeroElse(erased, product);
                most = hn::Max(most, hn::BitCast(kInt, hn::Abs(value)));
                store(value, rows[i], lane);
            }
            store(hn::BitCast(kFloat, most), largest, lane);
        }
    }
}

/// Returns the largest magnitude's bit pattern, with NaN left out.
HWY_INLINE Ints split_by_sign(const Row* samples, size_t n, size_t one, size_t lane, Row* costs) {
    Ints largest = hn::Zero(kInt);
    for (size_t i = 0; i < n; ++i) {
        const Floats raw = load(samples[i], lane);
        const Floats y = hn::IfThenZeroElse(hn::IsNaN(raw), raw);
        store(hn::Max(y, splat(0)), costs[2 * i + (1 - one)], lane);
        store(hn::Max(splat(0) - y, splat(0)), costs[2 * i + one], lane);
        largest = hn::Max(largest, hn::BitCast(kInt, hn::Abs(y)));
    }
    return largest;
}

constexpr float kHugeSample = 0x1p86F;  // 4,096 of these still sum to less than 1e30

/// Scales down the frames whose sums of costs could overflow. One that has ordinary values too goes
/// down only as far as it must, so that its huge ones still count as pins.
HWY_NOINLINE void lower_huge(Row* samples, size_t n, size_t lane, Ints largest, Row& scale) {
    const auto huge = hn::BitCast(kFloat, largest) > splat(kHugeSample);
    auto throughout = huge;
    for (size_t i = 0; i < n; ++i) {
        throughout = hn::AndNot(between(hn::Abs(load(samples[i], lane)), 0, 0x1p40F), throughout);
    }
    const Floats least = hn::IfThenElse(huge, splat(kSumHeadroom), splat(1));
    const Floats factor = hn::IfThenElse(throughout, splat(0x1p-44F), least);
    for (size_t i = 0; i < n; ++i) {
        const Floats y = load(samples[i], lane);  // a product would flush another frame's denormals
        store(hn::IfThenElse(huge, y * factor, y), samples[i], lane);
    }
    store(hn::Min(load(scale, lane) / factor, splat(1e37F)), scale, lane);
}

void antipodal(Row* samples, size_t n, bool positive_is_one, Row* costs, Row& scale) {
    const size_t one = positive_is_one ? 1 : 0;
    const Ints tiny_bits = hn::BitCast(kInt, splat(0x1p-90F));
    for (size_t lane = 0; lane < kLanes; lane += kStep) {
        const Ints largest = split_by_sign(samples, n, one, lane, costs);
        if (!hn::AllFalse(kFloat, hn::BitCast(kFloat, largest) > splat(kHugeSample))) {
            lower_huge(samples, n, lane, largest, scale);
            split_by_sign(samples, n, one, lane, costs);
        }
        const auto tiny =
            hn::RebindMask(kFloat, hn::And(largest<tiny_bits, largest> hn::Zero(kInt)));
        if (hn::AllFalse(kFloat, tiny)) continue;
        // The processor reads denormals as zero here, so their value comes from their bits.
        for (size_t i = 0; i < n; ++i) {
            const Floats y = load(samples[i], lane);
            const Ints bits = hn::BitCast(kInt, hn::Abs(y));
            const auto denormal = hn::RebindMask(kFloat, bits < hn::Set(kInt, 1 << 23));
            const Floats from_bits = hn::CopySign(hn::ConvertTo(kFloat, bits) * splat(0x1p-85F), y);
            const Floats lifted = hn::IfThenElse(denormal, from_bits, y * splat(0x1p64F));
            store(hn::IfThenElse(tiny, lifted, y), samples[i], lane);
        }
        split_by_sign(samples, n, one, lane, costs);
        const Floats nats = load(scale, lane);
        const Floats lowered = hn::Max(nats * splat(0x1p-64F), splat(1e-37F));
        store(hn::IfThenElse(tiny, lowered, nats), scale, lane);
    }
}

void gaussian(const Row& re, const Row* im, const Row* weight, const Point* points, size_t columns,
              Row* costs) {
    const Floats bound = splat(1e33F);  // an infinite sample must not make inf - inf
    for (size_t lane = 0; lane < kLanes; lane += kStep) {
        Floats x = load(re, lane);
        Floats y = im != nullptr ? load(*im, lane) : splat(0);
        const auto erased = hn::Or(hn::IsNaN(x), hn::IsNaN(y));
        x = hn::Clamp(x, hn::Neg(bound), bound);
        y = hn::Clamp(y, hn::Neg(bound), bound);
        const Floats energy = weight != nullptr ? load(*weight, lane) : splat(1);
        Floats least = splat(kInfinity);
        for (size_t c = 0; c < columns; ++c) {
            const Point& point = points[c];
            const Floats cost =
                splat(point.bias) * energy - (splat(point.re) * x + splat(point.im) * y);
            least = hn::Min(least, cost);
            store(cost, costs[c], lane);
        }
        for (size_t c = 0; c < columns; ++c) {
            store(hn::IfThenZeroElse(erased, load(costs[c], lane) - least), costs[c], lane);
        }
    }
}

HWY_INLINE void add_to(Floats value, Row& row, size_t lane) {
    store(load(row, lane) + value, row, lane);
}

void repeats(const Row* costs, const std::vector<Copy>& copies, size_t n, Row* sums, Row& shifts) {
    std::fill_n(sums, 2 * n, Row{});
    for (const Copy copy : copies) {
        for (size_t lane = 0; lane < kLanes; lane += kStep) {
            add_to(load(costs[copy.inverted], lane), sums[2 * copy.of], lane);
            add_to(load(costs[1 - copy.inverted], lane), sums[2 * copy.of + 1], lane);
        }
        costs += 2;
    }
    for (size_t lane = 0; lane < kLanes; lane += kStep) {
        Floats total = splat(0);
        for (size_t i = 0; i < 2 * n; i += 2)
            total += hn::Min(load(sums[i], lane), load(sums[i + 1], lane));
        store(total, shifts, lane);
        const auto possible = total < splat(kInfinity);
        for (size_t i = 0; i < 2 * n; i += 2) {
            const Floats zero = load(sums[i], lane);
            const Floats one = load(sums[i + 1], lane);
            store(hn::IfThenElseZero(possible, gap(one, zero)), sums[i], lane);
            store(hn::IfThenElseZero(possible, gap(zero, one)), sums[i + 1], lane);
        }
    }
}

void soft_repeats(const Row* bits, const std::vector<Copy>& copies, size_t n, Row* negative,
                  Row* sums) {
    std::fill_n(negative, n, Row{});
    std::fill_n(sums, n, Row{});
    for (const Copy copy : copies) {
        const Floats sign = splat(copy.inverted != 0 ? -1 : 1);
        for (size_t lane = 0; lane < kLanes; lane += kStep) {
            const Floats value = sign * load(*bits, lane);
            const auto below = value < splat(0);
            add_to(hn::IfThenElseZero(below, value), negative[copy.of], lane);
            add_to(hn::IfThenZeroElse(below, value), sums[copy.of], lane);
        }
        ++bits;
    }
    for (size_t i = 0; i < n; ++i) {
        for (size_t lane = 0; lane < kLanes; lane += kStep)
            add_to(load(negative[i], lane), sums[i], lane);
    }
}

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mailman::detail {

MAILMAN_EXPORT(transpose);
MAILMAN_EXPORT(antipodal);
MAILMAN_EXPORT(gaussian);
MAILMAN_EXPORT(matched);
MAILMAN_EXPORT(repeats);
MAILMAN_EXPORT(soft_repeats);

void transpose_frames(const float* frames, size_t count, size_t width, Row* rows) {
    MAILMAN_DISPATCH(transpose)(frames, count, width, rows);
}

void antipodal_costs(Row* samples, size_t n, bool positive_is_one, Row* costs, Row& scale) {
    MAILMAN_DISPATCH(antipodal)(samples, n, positive_is_one, costs, scale);
}

void gaussian_costs(const Row& re, const Row* im, const Row* weight, const Point* points,
                    size_t columns, Row* costs) {
    MAILMAN_DISPATCH(gaussian)(re, im, weight, points, columns, costs);
}

void matched_samples(const float* frames, size_t count, size_t terms, const Matching& matching,
                     Row* rows, Row& largest) {
    largest = {};
    MAILMAN_DISPATCH(matched)(frames, count, terms, matching, rows, largest);
}

void add_repeats(const Row* costs, const std::vector<Copy>& copies, size_t n, Row* sums,
                 Row& shifts) {
    MAILMAN_DISPATCH(repeats)(costs, copies, n, sums, shifts);
}

void add_soft_repeats(const Row* bits, const std::vector<Copy>& copies, size_t n, Row* scratch,
                      Row* sums) {
    MAILMAN_DISPATCH(soft_repeats)(bits, copies, n, scratch, sums);
}

}  // namespace gr::mailman::detail
#endif
