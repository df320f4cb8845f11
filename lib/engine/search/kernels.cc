#include "engine/search/kernels.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/search/kernels.cc"
#include <hwy/foreach_target.h>

#include "support/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

constexpr hn::ScalableTag<uint32_t> kWord;

void slice_kernel(const SearchPlan& plan, const Row* costs, size_t lanes, Sliced& sliced) {
    const size_t n = plan.n;
    Row* weights = sliced.weights.data();
    Words* keys = sliced.keys.data();
    for (size_t lane = 0; lane < lanes; lane += kStep) {
        const auto is_one = [&](size_t i) HWY_ATTR {
            const auto cheaper = load(costs[2 * i + 1], lane) < load(costs[2 * i], lane);
            return hn::BitCast(kWord, hn::VecFromMask(kFloat, cheaper));
        };
        const auto kept = hn::Set(kWord, 0x7fffffff & ~plan.position_mask);
        auto position = hn::Zero(kWord);
        for (size_t first = 0; first < n; first += 32) {
            auto bits = hn::Zero(kWord);
            for (size_t i = first; i < std::min(n, first + 32); ++i) {
                const Floats weight = load(costs[2 * i], lane) + load(costs[2 * i + 1], lane);
                store(weight, weights[i], lane);
                hn::Store((hn::BitCast(kWord, weight) & kept) | position, kWord,
                          keys[i].lane + lane);
                position += hn::Set(kWord, 1);
                bits = bits + bits - is_one(i);
            }
            bits = hn::ShiftLeftSame(bits, static_cast<int>(first + 32 - std::min(n, first + 32)));
            hn::Store(bits, kWord, sliced.bits[first / 32].lane + lane);
        }
        for (size_t part = 0; part < divide_up(plan.rows, 32); ++part) {
            auto syndrome = hn::Set(kWord, plan.offset_syndrome[part]);
            const uint32_t* columns = &plan.columns[part * n];
            for (size_t i = 0; i < n; ++i) syndrome ^= is_one(i) & hn::Set(kWord, columns[i]);
            hn::Store(syndrome, kWord, sliced.syndromes[part].lane + lane);
        }
    }
}

void sort_kernel(const SearchPlan& plan, size_t lanes, Sliced& sliced) {
    Words* keys = sliced.keys.data();
    for (const auto& [low, high] : plan.network) {
        uint32_t* first = keys[low].lane;
        uint32_t* second = keys[high].lane;
        for (size_t lane = 0; lane < kLanes && (lane == 0 || lane < lanes); lane += kStep) {
            const auto a = hn::Load(kWord, first + lane);
            const auto b = hn::Load(kWord, second + lane);
            hn::Store(hn::Min(a, b), kWord, first + lane);
            hn::Store(hn::Max(a, b), kWord, second + lane);
        }
    }
}

/// Adds `change` to each word of `target` whose partner in `tested` has the bit.
HWY_INLINE void add_where(const uint64_t* tested, uint64_t bit, uint64_t change, size_t count,
                          uint64_t* target) {
    const hn::ScalableTag<uint64_t> tag;
    const auto bits = hn::Set(tag, bit);
    const auto changes = hn::Set(tag, change);
    for (size_t s = 0; s < count; s += hn::Lanes(tag)) {
        const auto chosen =
            hn::IfThenElseZero(hn::TestBit(hn::LoadU(tag, tested + s), bits), changes);
        hn::StoreU(hn::LoadU(tag, target + s) ^ chosen, tag, target + s);
    }
}

/// Width is the plan's, or 0 to read it at run time.
template <size_t Width>
HWY_INLINE size_t reduce_with(const SearchPlan& plan, const Sliced& sliced, size_t lane,
                              Tableau& tableau) {
    const size_t width = Width != 0 ? Width : plan.width;
    const size_t stride = plan.stride;
    const uint32_t position_mask = plan.position_mask;
    const Words* keys = sliced.keys.data();
    uint64_t* words = tableau.words.data();
    uint16_t* checks = tableau.checks.data();
    int16_t* places = tableau.places.data();
    uint64_t few[2 * Width + 1];
    uint64_t* open = Width != 0 ? few : tableau.masks.data();  // rows that may still change hands
    uint64_t* heavy = open + width;  // giving those away first saves exchanges
    for (size_t w = 0; w < width; ++w) {
        words[w * stride + plan.k] = sliced.syndromes[2 * w].lane[lane] |
                                     uint64_t{sliced.syndromes[2 * w + 1].lane[lane]} << 32;
        open[w] = heavy[w] = ~uint64_t{0};
    }
    for (size_t rank = 0; rank < plan.rows; ++rank) {
        const int place = places[keys[rank].lane[lane] & position_mask];
        const size_t row = place < 0 ? ~place : 0;
        heavy[Width == 1 ? 0 : row / 64] ^= uint64_t{place < 0} << row % 64;
    }
    size_t lightest = plan.rows;
    for (size_t rank = 0, left = plan.rows; left > 0; ++rank) {
        const size_t position = keys[rank].lane[lane] & position_mask;
        const int place = places[position];
        if (place < 0) {
            open[Width == 1 ? 0 : ~place / 64] ^= uint64_t{1} << (~place & 63);
            --left;
            continue;
        }
        const uint64_t* column = words + place;
        size_t word = 0;
        uint64_t choices = 0;
        for (size_t w = 0; w < width; ++w) {
            const uint64_t usable = column[w * stride] & open[w];
            if (usable == 0) continue;
            word = w;
            choices = (usable & heavy[w]) != 0 ? usable & heavy[w] : usable;
            if ((usable & heavy[w]) != 0) break;
        }
        if (choices == 0) {
            lightest = std::min(lightest, rank);
            continue;
        }
        const size_t row = 64 * word + lowest_bit(choices);
        const uint64_t bit = choices & -choices;
        uint64_t* tested = words + word * stride;
        for (size_t w = 0; w < width; ++w) {
            const uint64_t own = column[w * stride];
            add_where(tested, bit, w == word ? own ^ bit : own, stride, words + w * stride);
            words[w * stride + place] = own;  // it is also the column of the position that leaves
        }
        places[checks[row]] = static_cast<int16_t>(place);
        places[position] = static_cast<int16_t>(~row);
        checks[row] = position;
        open[word] ^= bit;
        --left;
    }
    return lightest;
}

size_t reduce_kernel(const SearchPlan& plan, const Sliced& sliced, size_t lane, Tableau& tableau) {
    std::copy(plan.tableau.begin(), plan.tableau.end(), tableau.words.begin());
    std::copy(plan.checks.begin(), plan.checks.end(), tableau.checks.begin());
    std::copy(plan.places.begin(), plan.places.end(), tableau.places.begin());
    if (plan.width == 1) return reduce_with<1>(plan, sliced, lane, tableau);
    return reduce_with<0>(plan, sliced, lane, tableau);
}

void sum_kernel(const float* weights, size_t count, float* sums) {
    sums[0] = 0;
    for (size_t bit = 0; bit < count; ++bit) {
        const size_t half = size_t{1} << bit;
        const float weight = weights[bit];
        for (size_t i = 0; half < kStep && i < half; ++i) sums[half + i] = sums[i] + weight;
        for (size_t i = 0; half >= kStep && i < half; i += kStep) {
            hn::StoreU(hn::LoadU(kFloat, sums + i) + splat(weight), kFloat, sums + half + i);
        }
    }
}

HWY_INLINE Bytes look_up_bytes(const uint8_t* sixteen, Bytes entries) {
#if HWY_TARGET == HWY_SCALAR
    return hn::Set(kByte, sixteen[hn::GetLane(entries)]);
#else
    return hn::TableLookupBytes(hn::LoadDup128(kByte, sixteen), entries);
#endif
}

/// Lane i gets the sum, or the xor, of the values that the bits of i pick.
template <size_t Count, size_t Bits, bool Xor>
HWY_INLINE void span_bytes(const uint8_t* values, uint8_t* out) {
    const hn::CappedTag<uint8_t, Count> tag;
    for (size_t lane = 0; lane < Count; lane += hn::Lanes(tag)) {
        auto sum = hn::Zero(tag);
        for (size_t bit = 0; bit < Bits; ++bit) {
            const auto picked =
                hn::IfThenElseZero(hn::TestBit(hn::Iota(tag, lane), hn::Set(tag, 1 << bit)),
                                   hn::Set(tag, values[bit]));
            sum = Xor ? sum ^ picked : hn::SaturatedAdd(sum, picked);
        }
        hn::Store(sum, tag, out + lane);
    }
}

uint64_t bundle_kernel(const Bundle& bundle, uint64_t flipped, uint8_t room) {
    constexpr size_t kVectors = 64 / kByteStep;
    Bytes sums[kVectors];
    for (size_t v = 0; v < kVectors; ++v)
        sums[v] = hn::Load(kByte, bundle.own.lane + v * kByteStep);
#pragma GCC unroll 16
    for (size_t i = 0; i < 16; ++i, flipped >>= 4) {
        if (i == bundle.nibbles) break;
        const uint8_t* costs = bundle.costs[i].lane + 16 * (flipped & 15);
        for (size_t v = 0; v < kVectors; ++v) {
            const Bytes entries = hn::Load(kByte, bundle.flips[i].lane + v * kByteStep);
            sums[v] = hn::SaturatedAdd(sums[v], look_up_bytes(costs, entries));
        }
    }
    uint64_t within = 0;
    for (size_t v = 0; v < kVectors; ++v)
        within |= at_most(kByte, sums[v], hn::Set(kByte, room)) << v * kByteStep;
    return within;
}

void fill_bundle_kernel(const uint64_t* columns, const float* weights, const float* row_weights,
                        size_t rows, float gain, Bundle& bundle) {
    constexpr size_t kBits = Bundle::kPositions;
    uint8_t steps[64] = {};
    const auto rounded = [gain](float weight) {
        return static_cast<uint8_t>(std::min(weight * gain, 255.0F));
    };
    for (size_t bit = 0; bit < kBits; ++bit) steps[bit] = rounded(weights[bit]);
    span_bytes<64, kBits, false>(steps, bundle.own.lane);
    for (size_t row = 0; row < rows; ++row) steps[row] = rounded(row_weights[row]);
    bundle.within = &bundle_kernel;
    bundle.nibbles = divide_up(rows, 4);
    for (size_t i = 0; i < bundle.nibbles; ++i) {
        uint8_t parts[kBits];
        for (size_t bit = 0; bit < kBits; ++bit) parts[bit] = columns[bit] >> 4 * i & 15;
        span_bytes<64, kBits, true>(parts, bundle.flips[i].lane);
        Lanes<uint8_t, 16> costs{};
        span_bytes<16, 4, false>(steps + 4 * i, costs.lane);
        for (size_t at = 0; at < 256; at += kByteStep) {
            const Bytes places = hn::Iota(kByte, 0) + hn::Set(kByte, at);
            const Bytes entries = (places ^ hn::ShiftRight<4>(places)) & hn::Set(kByte, 15);
            hn::Store(look_up_bytes(costs.lane, entries), kByte, bundle.costs[i].lane + at);
        }
    }
}

#if HWY_TARGET != HWY_SCALAR
/// Sixteen bytes at a time, from `offset` xor their place in the vector.
template <class D>
HWY_INLINE hn::Vec<D> load_crossed(D tag, const uint8_t* row, size_t offset) {
    if constexpr (hn::MaxLanes(D()) == 16) {
        return hn::LoadU(tag, row + offset);
    } else {
        const hn::Half<D> half;
        return hn::Combine(tag, load_crossed(half, row, offset ^ hn::Lanes(half)),
                           load_crossed(half, row, offset));
    }
}
#endif

void bound_kernel(const uint8_t* steps, const uint32_t* states, size_t count, size_t size,
                  size_t stride, uint8_t* rows) {
    const hn::ScalableTag<uint8_t> tag;
    for (size_t j = count; j-- > 0;) {
        uint8_t* row = rows + j * stride;
        const uint8_t* next = row + stride;
        const auto step = hn::Set(tag, steps[j]);
        const uint32_t state = states[j];
        for (size_t s = 0; s < size; s += hn::Lanes(tag)) {
#if HWY_TARGET == HWY_SCALAR
            const auto other = hn::LoadU(tag, next + (s ^ state));
#else
            const auto order = (hn::Iota(tag, 0) ^ hn::Set(tag, state & 15)) & hn::Set(tag, 15);
            const auto other =
                hn::TableLookupBytes(load_crossed(tag, next, s ^ (state & ~15U)), order);
#endif
            hn::StoreU(hn::Min(hn::LoadU(tag, next + s), hn::SaturatedAdd(other, step)), tag,
                       row + s);
        }
    }
}

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mailman::detail {

MAILMAN_EXPORT(slice_kernel);
MAILMAN_EXPORT(sort_kernel);
MAILMAN_EXPORT(reduce_kernel);
MAILMAN_EXPORT(sum_kernel);
MAILMAN_EXPORT(fill_bundle_kernel);
MAILMAN_EXPORT(bound_kernel);

void slice_costs(const SearchPlan& plan, const Row* costs, size_t lanes, Sliced& sliced) {
    MAILMAN_DISPATCH(slice_kernel)(plan, costs, lanes, sliced);
}

void sort_keys(const SearchPlan& plan, size_t lanes, Sliced& sliced) {
    MAILMAN_DISPATCH(sort_kernel)(plan, lanes, sliced);
}

size_t reduce(const SearchPlan& plan, const Sliced& sliced, size_t lane, Tableau& tableau) {
    return MAILMAN_DISPATCH(reduce_kernel)(plan, sliced, lane, tableau);
}

void sum_table(const float* weights, size_t count, float* sums) {
    MAILMAN_DISPATCH(sum_kernel)(weights, count, sums);
}

void fill_bundle(const uint64_t* columns, const float* weights, const float* row_weights,
                 size_t rows, float gain, Bundle& bundle) {
    MAILMAN_DISPATCH(fill_bundle_kernel)(columns, weights, row_weights, rows, gain, bundle);
}

void bound_rows(const uint8_t* steps, const uint32_t* states, size_t count, size_t size,
                size_t stride, uint8_t* rows) {
    MAILMAN_DISPATCH(bound_kernel)(steps, states, count, size, stride, rows);
}

}  // namespace gr::mailman::detail
#endif
