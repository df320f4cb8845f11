#include "engine/mailman/kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/mailman/kernels.cc"
#include <hwy/foreach_target.h>

#include "support/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

// A mask has 1 << kLaneShift bits a lane. For one bit on AVX2, Highway uses pext, which AMD's
// processors before Zen 3 run in microcode.
constexpr size_t kLaneShift = HWY_TARGET == HWY_AVX2 ? 1 : 0;

HWY_INLINE uint64_t shorts_at_most(Shorts value, Shorts limit, size_t lane) {
    const auto within = hn::Min(value, limit) == value;
#if HWY_TARGET == HWY_AVX2
    const hn::ScalableTag<uint8_t> bytes;
    return bits_of(bytes, hn::MaskFromVec(hn::BitCast(bytes, hn::VecFromMask(kShort, within))))
           << 2 * lane;
#else
    return bits_of(kShort, within) << lane;
#endif
}

/// The sum of the costs below `ceiling`, and how many of those are not zero.
HWY_INLINE Floats sum_below(const Row* costs, size_t rows, size_t lane, Floats ceiling,
                            Ints& count) {
    Floats sum = splat(0);
    count = hn::Zero(kInt);
    for (size_t r = 0; r < rows; ++r) {
        const Floats kept =
            hn::IfThenElseZero(load(costs[r], lane) < ceiling, load(costs[r], lane));
        sum += kept;
        count += hn::Min(hn::BitCast(kInt, kept), hn::Set(kInt, 1));
    }
    return sum;
}

// The gain only decides how sharp the first pass is, never whether the result is right.
void gain_kernel(const Row* costs, const Layout& layout, float average, Row& gain, Row& total) {
    const size_t rows = layout.rows();
    for (size_t lane = 0; lane < kLanes; lane += kStep) {
        Floats sums[2] = {splat(0), splat(0)};
        Floats largest = splat(0);
        for (size_t r = 0; r < rows; r += 2) {  // the row after the last is all zeros
            sums[0] += load(costs[r], lane);
            sums[1] += load(costs[r + 1], lane);
            largest = hn::Max(largest, hn::Max(load(costs[r], lane), load(costs[r + 1], lane)));
        }
        Floats sum = sums[0] + sums[1];
        store(sum, total, lane);
        // Pinned symbols dwarf the rest. Leave them out, and let them saturate.
        if (!hn::AllFalse(kFloat, largest > splat(1e5F))) {
            Ints count;
            const Floats finite = sum_below(costs, rows, lane, splat(kInfinity), count);
            const Floats small = sum_below(costs, rows, lane, finite * splat(0x1p-20F), count);
            sum = hn::IfThenElse(hn::RebindMask(kFloat, count > hn::Set(kInt, 2)), small, finite);
        }
        const Floats scaled = splat(average * static_cast<float>(layout.columns));
        store(hn::Clamp(scaled / sum, splat(1e-34F), splat(1e37F)), gain, lane);
    }
}

HWY_INLINE void round_down(const Row* table, size_t entries, const Row& gain, size_t first_lane,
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

void table_kernel(const Sections& sections, size_t section, const Row* const* rows,
                  const Row* gains, size_t blocks, Bounds* halves, Bounds* table) {
    const Wiring& wiring = sections[section].wiring;
    const Sections::Table& left = sections.half(sections[section].left);
    const Sections::Table& right = sections.half(sections[section].right);
    Bounds* second = halves + left.wiring.entries;
    for (size_t b = 0; b < blocks; ++b) {
        round_down(rows[b] + left.row, left.wiring.entries, gains[b], b * kLanes, halves);
        round_down(rows[b] + right.row, right.wiring.entries, gains[b], b * kLanes, second);
    }
    const Pair* pairs = wiring.pairs.data();
    for (size_t lane = 0; lane < blocks * kLanes; lane += kShortStep) {
#pragma GCC unroll 4
        for (size_t e = 0, entries = wiring.entries; e < entries; ++e) {
            const Shorts a = hn::Load(kShort, halves->lane + lane + 2 * pairs[e].left_offset());
            const Shorts b = hn::Load(kShort, second->lane + lane + 2 * pairs[e].right_offset());
            hn::Store(hn::SaturatedAdd(a, b), kShort, table[e].lane + lane);
        }
    }
}

HWY_INLINE Shorts look_up(const Bounds* table, size_t index, size_t lane) {
    return hn::Load(kShort, table->lane + lane + index * (kWideLanes / kIndexScale));
}

/// The bounds of a group's words are `prefix` plus each of `sums`.
HWY_INLINE void bound_members(const Bounds* const* tables, size_t shared, size_t sections,
                              const uint16_t* index, size_t lane, Shorts& prefix,
                              Shorts (&sums)[kGroup]) {
    prefix = hn::Zero(kShort);
    for (size_t s = 0; s < shared; ++s)
        prefix = hn::SaturatedAdd(prefix, look_up(tables[s], *index++, lane));
    for (Shorts& sum : sums) sum = look_up(tables[shared], *index++, lane);
    for (size_t s = shared + 1; s < sections; ++s) {
        const Bounds* table = tables[s];
        for (Shorts& sum : sums) sum = hn::SaturatedAdd(sum, look_up(table, *index++, lane));
    }
}

// Narrow vectors go two side by side, so that an index and a cache line are loaded once for both.
constexpr size_t kSideBySide = kShortStep < kWideLanes ? 2 : 1;

/// The lowest bound among each group's words; with Mirror, among each two groups' words. Own is
/// the number of sections that the words do not share, or 0 to read it at run time.
template <size_t Own, bool Mirror>
HWY_NOINLINE void bound_groups(const MailmanPlan& plan, const Scan& scan, size_t first_group,
                               size_t count, size_t lane, Bounds* bounds) {
    const size_t shared = plan.shared;
    const size_t own = Own != 0 ? Own : plan.sections.count() - shared;
    const size_t stride = plan.stride;
    const Bounds* const* common = scan.tables.data();
    const Bounds* few_tables[Own + 1] = {};  // a copy that can stay in registers
    std::copy_n(common + shared, Own, few_tables);
    const Bounds* const* tables = Own != 0 ? few_tables : common + shared;
    const uint16_t* index = &plan.indices[first_group * stride];
    const auto add = [lane](const Bounds* table, size_t entry, bool first, Shorts* sums) HWY_ATTR {
        for (size_t v = 0; v < kSideBySide; ++v) {
            const Shorts bound = look_up(table, entry, lane + v * kShortStep);
            sums[v] = first ? bound : hn::SaturatedAdd(sums[v], bound);
        }
    };
    for (size_t g = 0; g < count; ++g, index += Mirror ? 2 * stride : stride) {
        Shorts prefix[kSideBySide];
        Shorts low[kSideBySide];
        Shorts high[kSideBySide];
        for (size_t v = 0; v < kSideBySide; ++v) prefix[v] = low[v] = high[v] = hn::Zero(kShort);
        for (size_t s = 0; s < shared; ++s) add(common[s], index[s], false, prefix);
#pragma GCC unroll 2
        for (size_t first = 0; first < kGroup; first += 4) {
            Shorts sums[4][kSideBySide];
            const uint16_t* entries = index + shared + first;
            for (size_t m = 0; m < 4; ++m) add(tables[0], entries[m], true, sums[m]);
#pragma GCC unroll 8
            for (size_t s = 1; s < own; ++s) {
                for (size_t m = 0; m < 4; ++m)
                    add(tables[s], entries[s * kGroup + m], false, sums[m]);
            }
            for (size_t v = 0; v < kSideBySide; ++v) {
                const Shorts least =
                    hn::Min(hn::Min(sums[0][v], sums[1][v]), hn::Min(sums[2][v], sums[3][v]));
                const Shorts most =
                    hn::Max(hn::Max(sums[0][v], sums[1][v]), hn::Max(sums[2][v], sums[3][v]));
                low[v] = first == 0 ? least : hn::Min(low[v], least);
                high[v] = first == 0 ? most : hn::Max(high[v], most);
            }
        }
        for (size_t v = 0, at = lane; v < kSideBySide; ++v, at += kShortStep) {
            Shorts bound = hn::SaturatedAdd(prefix[v], low[v]);
            if constexpr (Mirror) {
                const Shorts ceiling = hn::Load(kShort, scan.ceiling.lane + at);
                bound = hn::Min(bound, hn::SaturatedSub(ceiling, prefix[v] + high[v]));
            }
            hn::Store(bound, kShort, bounds[g].lane + at);
        }
    }
}

/// Unrolling pays where a group has few look-ups to hide the loops behind.
template <bool Mirror>
auto bounder_for(const MailmanPlan& plan) {
    const size_t own = plan.sections.count() - plan.shared;
    if (own == 2) return &bound_groups<2, Mirror>;
    if (own == 3) return &bound_groups<3, Mirror>;
    if (own == 4) return &bound_groups<4, Mirror>;
    return &bound_groups<0, Mirror>;
}

/// Appends the words that are within the limit, of a group and with Mirror of the next one.
template <bool Mirror>
HWY_INLINE Scan::Hit* find_members(const MailmanPlan& plan, const Scan& scan, size_t group,
                                   uint64_t active, Scan::Hit* hit) {
    uint64_t lanes[2 * kGroup] = {};
    for (size_t lane = 0; lane < kWideLanes; lane += kShortStep) {
        Shorts prefix;
        Shorts sums[kGroup];
        bound_members(scan.tables.data(), plan.shared, plan.sections.count(),
                      &plan.indices[group * plan.stride], lane, prefix, sums);
        const Shorts limit = hn::Load(kShort, scan.limit.lane + lane);
        const Shorts floor = hn::SaturatedSub(hn::Load(kShort, scan.ceiling.lane + lane), limit);
        for (size_t m = 0; m < kGroup; ++m) {
            const Shorts bound = hn::SaturatedAdd(prefix, sums[m]);
            lanes[m] |= shorts_at_most(bound, limit, lane);
            if constexpr (Mirror) lanes[kGroup + m] |= shorts_at_most(floor, bound, lane);
        }
    }
    // Always writing, and moving on only for a hit, avoids branches that nothing could predict.
#pragma GCC unroll 16
    for (size_t m = 0; m < (Mirror ? 2 * kGroup : kGroup); ++m) {
        const uint64_t within = lanes[m] & active;
        *hit = {static_cast<uint32_t>(group * kGroup + m), within};
        hit += within != 0 ? 1 : 0;
    }
    return hit;
}

/// A list of more than two words can only be pruned by the caller's limit.
HWY_INLINE void lower_limit(const Bounds* bounds, size_t count, size_t lane, Shorts error,
                            Scan& scan) {
    if (scan.wanted > 2) return;
    Shorts best = hn::Load(kShort, scan.best.lane + lane);
    Shorts second = hn::Load(kShort, scan.second.lane + lane);
#pragma GCC unroll 4
    for (size_t g = 0; g < count; ++g) {
        const Shorts bound = hn::Load(kShort, bounds[g].lane + lane);
        second = hn::Min(second, hn::Max(best, bound));
        best = hn::Min(best, bound);
    }
    const Shorts limit = hn::SaturatedAdd(scan.wanted == 1 ? best : second, error);
    hn::Store(best, kShort, scan.best.lane + lane);
    hn::Store(second, kShort, scan.second.lane + lane);
    hn::Store(hn::Min(limit, hn::Load(kShort, scan.limit.lane + lane)), kShort,
              scan.limit.lane + lane);
}

HWY_INLINE uint64_t lanes_within(const Bounds& bounds, const Bounds& limit, uint64_t active) {
    uint64_t lanes = 0;
    for (size_t lane = 0; lane < kWideLanes; lane += kShortStep) {
        lanes |= shorts_at_most(hn::Load(kShort, bounds.lane + lane),
                                hn::Load(kShort, limit.lane + lane), lane);
    }
    return lanes & active;
}

size_t scan_kernel(const MailmanPlan& plan, size_t first_group, size_t count, Scan& scan) {
    constexpr size_t kChunk = 64;
    const Shorts error = hn::Set(kShort, scan.error);
    auto* bound = scan.mirror ? bounder_for<true>(plan) : bounder_for<false>(plan);
    uint64_t active = 0;
    for (size_t lane = 0; lane < kWideLanes; ++lane)
        active |= uint64_t{scan.active >> lane & 1} << (lane << kLaneShift);
    scan.lane_shift = kLaneShift;
    Bounds* bounds = scan.group_bounds.data();
    uint32_t* groups = scan.groups.data();
    const size_t span = scan.mirror ? 2 : 1;  // groups to a bound
    size_t found = 0;
    for (size_t first = first_group; first < first_group + count; first += span * kChunk) {
        // Each chunk lands just after the groups found so far, so the same few rows stay in cache.
        const size_t size = std::min(kChunk, (first_group + count - first) / span);
        Bounds* chunk = bounds + found;
        for (size_t lane = 0; lane < kWideLanes && scan.active >> lane != 0; lane += kShortStep) {
            if (lane % (kSideBySide * kShortStep) == 0) bound(plan, scan, first, size, lane, chunk);
            lower_limit(chunk, size, lane, error, scan);
        }
        const Bounds limit = scan.limit;
        uint64_t hits = 0;
#pragma GCC unroll 4
        for (size_t g = size; g-- > 0;) {
            hits = 2 * hits + (lanes_within(chunk[g], limit, active) != 0 ? 1 : 0);
        }
        for (; hits != 0; hits &= hits - 1, ++found) {
            groups[found] = first + span * lowest_bit(hits);
            for (size_t lane = 0; lane < kWideLanes; lane += kShortStep) {
                hn::Store(hn::Load(kShort, chunk[lowest_bit(hits)].lane + lane), kShort,
                          bounds[found].lane + lane);
            }
        }
    }
    size_t kept = 0;
    for (size_t i = 0; i < found; ++i) {
        groups[kept] = groups[i];
        kept += lanes_within(bounds[i], scan.limit, active) != 0 ? 1 : 0;
    }
    Scan::Hit* hit = scan.hits.data();
    for (size_t i = 0; i < kept; ++i) {
        hit = scan.mirror ? find_members<true>(plan, scan, groups[i], active, hit)
                          : find_members<false>(plan, scan, groups[i], active, hit);
    }
    return hit - scan.hits.data();
}

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mailman::detail {

HWY_EXPORT(gain_kernel);
HWY_EXPORT(table_kernel);
HWY_EXPORT(scan_kernel);

void choose_gain(const Row* costs, const Layout& layout, float average, Row& gain, Row& total) {
    MAILMAN_DISPATCH(gain_kernel)(costs, layout, average, gain, total);
}

void bound_table(const Sections& sections, size_t section, const Row* const* rows, const Row* gains,
                 size_t blocks, Bounds* halves, Bounds* table) {
    MAILMAN_DISPATCH(table_kernel)(sections, section, rows, gains, blocks, halves, table);
}

size_t scan_groups(const MailmanPlan& plan, size_t first_group, size_t count, Scan& scan) {
    return MAILMAN_DISPATCH(scan_kernel)(plan, first_group, count, scan);
}

}  // namespace gr::mailman::detail
#endif
