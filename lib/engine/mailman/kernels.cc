#include "engine/mailman/kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/mailman/kernels.cc"
#include <hwy/foreach_target.h>

#include "support/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

constexpr hn::ScalableTag<uint16_t> kShort;
constexpr size_t kShortStep = hn::MaxLanes(kShort);
using Shorts = hn::Vec<decltype(kShort)>;

template <class D>
HWY_INLINE uint64_t at_most(D tag, hn::Vec<D> value, hn::Vec<D> limit) {
    return mask_bits(tag, hn::Min(value, limit) == value);
}

/// The sum of the costs below `ceiling`, and how many of those are not zero.
HWY_INLINE Floats sum_below(const Row* costs, size_t rows, size_t lane, Floats ceiling,
                            Floats& count) {
    Floats sums[2] = {splat(0), splat(0)};
    Ints zeros = hn::Zero(kInt);
    for (size_t r = 0; r < rows; r += 2) {  // the row after the last is all zeros
        for (size_t half = 0; half < 2; ++half) {
            const Floats cost = load(costs[r + half], lane);
            const Floats kept = hn::IfThenElseZero(cost < ceiling, cost);
            sums[half] += kept;
            zeros += hn::Min(hn::BitCast(kInt, kept), hn::Set(kInt, 1));
        }
    }
    count = hn::ConvertTo(kFloat, zeros);
    return sums[0] + sums[1];
}

// The gain only decides how sharp the first pass is, never whether the result is right.
void gain_kernel(const Row* costs, const Layout& layout, float full_scale, Row& gain) {
    for (size_t lane = 0; lane < kLanes; lane += kStep) {
        Floats count;
        const Floats all = sum_below(costs, layout.rows(), lane, splat(kInfinity), count);
        // Pinned symbols dwarf the rest. Leave them out, and let them saturate.
        const Floats small = sum_below(costs, layout.rows(), lane, all * splat(0x1p-20F), count);
        const Floats total = hn::IfThenElse(count > splat(2.5F), small, all);
        const Floats scaled = splat(0.85F * full_scale * static_cast<float>(layout.columns));
        store(hn::Clamp(scaled / total, splat(1e-34F), splat(1e37F)), gain, lane);
    }
}

void round_kernel(const Row* table, size_t entries, const Row& gain, size_t first_lane,
                  Bounds* bounds) {
    const hn::Rebind<uint16_t, decltype(kInt)> narrow;
    for (size_t lane = 0; lane < kLanes; lane += kStep) {
        const Floats factor = load(gain, lane);
        for (size_t e = 0; e < entries; ++e) {
            const Floats steps = hn::Min(load(table[e], lane) * factor, splat(65535));
            hn::Store(hn::DemoteTo(narrow, hn::ConvertTo(kInt, steps)), narrow,
                      bounds[e].lane + first_lane + lane);
        }
    }
}

HWY_INLINE Shorts look_up(const Bounds* table, size_t index, size_t lane) {
    return hn::Load(kShort, table->lane + lane + index * (kWideLanes / kIndexScale));
}

/// The lowest bound among a group's words.
HWY_INLINE Shorts bound_group(const Bounds* const* tables, size_t shared, size_t sections,
                              const uint16_t* index, size_t lane) {
    Shorts prefix = hn::Zero(kShort);
    for (size_t s = 0; s < shared; ++s) {
        prefix = hn::SaturatedAdd(prefix, look_up(tables[s], *index++, lane));
    }
    Shorts sums[kGroup];
    for (Shorts& sum : sums) sum = look_up(tables[shared], *index++, lane);
    for (size_t s = shared + 1; s < sections; ++s) {
        const Bounds* table = tables[s];
        for (Shorts& sum : sums) sum = hn::SaturatedAdd(sum, look_up(table, *index++, lane));
    }
    const Shorts low = hn::Min(hn::Min(sums[0], sums[1]), hn::Min(sums[2], sums[3]));
    const Shorts high = hn::Min(hn::Min(sums[4], sums[5]), hn::Min(sums[6], sums[7]));
    return hn::SaturatedAdd(prefix, hn::Min(low, high));
}

/// Wanted is 1, 2, or 0 for a longer list, which only the caller's limit can prune.
template <size_t Wanted>
HWY_NOINLINE size_t scan_for(const MailmanPlan& plan, size_t first_group, size_t count,
                             Scan& scan) {
    constexpr size_t kParts = kWideLanes / kShortStep;
    const Shorts error = hn::Set(kShort, std::min<size_t>(slack(plan.sections), 65535));
    Shorts best[kParts];
    Shorts second[kParts];
    Shorts limit[kParts];
    for (size_t p = 0; p < kParts; ++p) {
        best[p] = hn::Load(kShort, scan.best.lane + p * kShortStep);
        second[p] = hn::Load(kShort, scan.second.lane + p * kShortStep);
        limit[p] = hn::Load(kShort, scan.limit.lane + p * kShortStep);
    }
    const Bounds* const* tables = scan.tables.data();
    const size_t shared = plan.shared;
    const size_t sections = plan.sections.count();
    const size_t stride = plan.stride;
    const uint64_t active = scan.active;
    const uint16_t* index = &plan.indices[first_group * stride];
    Bounds* bounds = scan.found_bounds.data();
    uint32_t* groups = scan.found_groups.data();
    size_t found = 0;
    for (size_t g = first_group; g < first_group + count; ++g, index += stride) {
        uint64_t lanes = 0;
        for (size_t p = 0; p < kParts; ++p) {
            const size_t lane = p * kShortStep;
            if (kParts > 1 && active >> lane == 0) break;
            const Shorts bound = bound_group(tables, shared, sections, index, lane);
            hn::Store(bound, kShort, bounds[found].lane + lane);
            lanes |= at_most(kShort, bound, limit[p]) << lane;
            if constexpr (Wanted == 2) second[p] = hn::Min(second[p], hn::Max(best[p], bound));
            if constexpr (Wanted != 0) {
                best[p] = hn::Min(best[p], bound);
                limit[p] =
                    hn::Min(limit[p], hn::SaturatedAdd(Wanted == 1 ? best[p] : second[p], error));
            }
        }
        // Always writing, and moving on only for a hit, avoids a branch that nothing could predict.
        groups[found] = g;
        found += (lanes & active) != 0 ? 1 : 0;
    }
    size_t kept = 0;
    for (size_t i = 0; i < found; ++i) {
        uint64_t lanes = 0;
        for (size_t p = 0; p < kParts; ++p) {
            const Shorts bound = hn::Load(kShort, bounds[i].lane + p * kShortStep);
            hn::Store(bound, kShort, bounds[kept].lane + p * kShortStep);
            lanes |= at_most(kShort, bound, limit[p]) << (p * kShortStep);
        }
        groups[kept] = groups[i];
        scan.found_lanes[kept] = lanes & active;
        kept += (lanes & active) != 0 ? 1 : 0;
    }
    for (size_t p = 0; p < kParts; ++p) {
        hn::Store(best[p], kShort, scan.best.lane + p * kShortStep);
        hn::Store(second[p], kShort, scan.second.lane + p * kShortStep);
    }
    return kept;
}

size_t scan_kernel(const MailmanPlan& plan, size_t first_group, size_t count, Scan& scan) {
    if (scan.wanted == 1) return scan_for<1>(plan, first_group, count, scan);
    if (scan.wanted == 2) return scan_for<2>(plan, first_group, count, scan);
    return scan_for<0>(plan, first_group, count, scan);
}

void score_kernel(const MailmanPlan& plan, size_t first_group, size_t count, const Row* rows,
                  Row* costs) {
    for (size_t g = first_group; g < first_group + count; ++g, costs += kGroup) {
        for (size_t lane = 0; lane < kLanes; lane += kStep) {
            const uint16_t* index = &plan.indices[g * plan.stride];
            Floats prefix = splat(0);
            for (size_t s = 0; s < plan.shared; ++s) {
                prefix += load(rows[plan.sections.row(s) + *index++ / kIndexScale], lane);
            }
            Floats sums[kGroup];
            for (Floats& sum : sums) sum = prefix;
            for (size_t s = plan.shared; s < plan.sections.count(); ++s) {
                const float* table = rows[plan.sections.row(s)].lane + lane;
                for (Floats& sum : sums) {
                    sum += hn::Load(kFloat, table + *index++ * (kLanes / kIndexScale));
                }
            }
            for (size_t member = 0; member < kGroup; ++member) {
                const bool padding = plan.messages[g * kGroup + member] == kPadding;
                store(padding ? splat(kInfinity) : sums[member], costs[member], lane);
            }
        }
    }
}

#if HWY_TARGET == HWY_SCALAR
bool nibble_kernel(const MailmanPlan& /*plan*/, const Row* /*rows*/, float /*gain*/,
                   size_t /*wanted*/, Nibbles* /*bounds*/, uint64_t* /*found*/) {
    return false;
}
#else
constexpr hn::ScalableTag<uint8_t> kByte;
constexpr size_t kByteStep = hn::MaxLanes(kByte);
using Bytes = hn::Vec<decltype(kByte)>;

HWY_INLINE uint8_t lowest_byte(Bytes bytes) {
    const Shorts pairs = hn::BitCast(kShort, bytes);
    const Shorts lower = hn::Min(hn::ShiftRight<8>(pairs), pairs & hn::Set(kShort, 255));
    return hn::GetLane(hn::MinOfLanes(kShort, lower));
}

/// Bounds `Blocks` times 64 words, so that each table is loaded once for several look-ups.
template <size_t Blocks>
HWY_INLINE void bound_blocks(const Bytes* tables, size_t sections, const Nibbles* index,
                             Nibbles* bounds) {
    for (size_t lane = 0; lane < 64; lane += kByteStep) {
        Bytes sums[Blocks];
        for (Bytes& sum : sums) sum = hn::Zero(kByte);
        for (size_t s = 0; s < sections; ++s) {
            for (size_t b = 0; b < Blocks; ++b) {
                const Bytes entries = hn::Load(kByte, index[b * sections + s].lane + lane);
                sums[b] = hn::SaturatedAdd(sums[b], hn::TableLookupBytes(tables[s], entries));
            }
        }
        for (size_t b = 0; b < Blocks; ++b) hn::Store(sums[b], kByte, bounds[b].lane + lane);
    }
}

bool nibble_kernel(const MailmanPlan& plan, const Row* rows, float gain, size_t wanted,
                   Nibbles* bounds, uint64_t* found) {
    const Sections& small = *plan.nibble_sections;  // NOLINT(bugprone-unchecked-optional-access)
    const size_t sections = small.count();
    Lanes<uint8_t, 16> rounded[32] = {};
    for (size_t s = 0; s < sections; ++s) {
        const Row* table = rows + small.row(s);
        for (size_t e = 0, entries = small.entries(s); e < entries; ++e) {
            const hn::CappedTag<float, 1> one;
            const auto steps = hn::Load(one, table[e].lane) * hn::Set(one, gain);
            rounded[s].lane[e] = static_cast<int>(hn::GetLane(hn::Min(steps, hn::Set(one, 255))));
        }
    }
    Bytes tables[32];
    for (size_t s = 0; s < sections; ++s) tables[s] = hn::LoadDup128(kByte, rounded[s].lane);

    const size_t words = plan.slots.size();
    const size_t blocks = divide_up(words, 64);
    const Nibbles* index = plan.nibbles.data();
    size_t b = 0;
    for (; b + 8 <= blocks; b += 8) {
        bound_blocks<8>(tables, sections, index + b * sections, bounds + b);
    }
    for (; b < blocks; ++b) bound_blocks<1>(tables, sections, index + b * sections, bounds + b);
    if (words % 64 != 0) std::fill_n(bounds[blocks - 1].lane + words % 64, 64 - words % 64, 255);

    Bytes least = hn::Set(kByte, 255);
    for (b = 0; b < blocks; ++b) {
        for (size_t lane = 0; lane < 64; lane += kByteStep) {
            least = hn::Min(least, hn::Load(kByte, bounds[b].lane + lane));
        }
    }
    size_t level = lowest_byte(least);
    if (const auto lowest = least == hn::Set(kByte, level);
        wanted == 2 && hn::CountTrue(kByte, lowest) == 1) {
        level = lowest_byte(least | hn::VecFromMask(kByte, lowest));
    }
    const Bytes limit = hn::Set(kByte, std::min<size_t>(level + slack(small), 255));
    for (b = 0; b < blocks; ++b) {
        uint64_t mask = 0;
        for (size_t lane = 0; lane < 64; lane += kByteStep) {
            mask |= at_most(kByte, hn::Load(kByte, bounds[b].lane + lane), limit) << lane;
        }
        found[b] = mask;
    }
    if (words % 64 != 0) found[blocks - 1] &= (uint64_t{1} << words % 64) - 1;
    return true;
}
#endif

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mailman::detail {

HWY_EXPORT(gain_kernel);
HWY_EXPORT(round_kernel);
HWY_EXPORT(scan_kernel);
HWY_EXPORT(score_kernel);
HWY_EXPORT(nibble_kernel);

void choose_gain(const Row* costs, const Layout& layout, float full_scale, Row& gain) {
    MAILMAN_DISPATCH(gain_kernel)(costs, layout, full_scale, gain);
}

void round_down(const Row* table, size_t entries, const Row& gain, size_t first_lane,
                Bounds* bounds) {
    MAILMAN_DISPATCH(round_kernel)(table, entries, gain, first_lane, bounds);
}

size_t scan_groups(const MailmanPlan& plan, size_t first_group, size_t count, Scan& scan) {
    return MAILMAN_DISPATCH(scan_kernel)(plan, first_group, count, scan);
}

void score_groups(const MailmanPlan& plan, size_t first_group, size_t count, const Row* rows,
                  Row* costs) {
    MAILMAN_DISPATCH(score_kernel)(plan, first_group, count, rows, costs);
}

bool scan_nibbles(const MailmanPlan& plan, const Row* rows, float gain, size_t wanted,
                  Nibbles* bounds, uint64_t* found) {
    return MAILMAN_DISPATCH(nibble_kernel)(plan, rows, gain, wanted, bounds, found);
}

}  // namespace gr::mailman::detail
#endif
