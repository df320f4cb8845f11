#include "engine/mailman/kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/mailman/kernels.cc"
#include <hwy/foreach_target.h>

#include "support/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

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

/// The first pass, on bounds of type T.
template <class T>
struct FirstPass {
    using Line = typename Scan<T>::Line;
    static constexpr hn::CappedTag<T, kWideLanes> kTag{};
    static constexpr size_t kWidth = hn::MaxLanes(kTag);
    using Vector = hn::Vec<decltype(kTag)>;
    // Narrow vectors go two side by side, so that an index and a cache line are loaded once for
    // both.
    static constexpr size_t kSideBySide = kWidth < kWideLanes ? 2 : 1;
    // A mask has 1 << kLaneShift bits a lane. For one bit on AVX2, Highway uses pext, which AMD's
    // processors before Zen 3 run in microcode.
    static constexpr size_t kLaneShift = HWY_TARGET == HWY_AVX2 && sizeof(T) == 2 ? 1 : 0;

    static HWY_INLINE Vector get(const Line& line, size_t lane) {
        return hn::Load(kTag, line.lane + lane);
    }
    static HWY_INLINE void put(Vector value, Line& line, size_t lane) {
        hn::Store(value, kTag, line.lane + lane);
    }
    static HWY_INLINE Vector look_up(const Line* table, size_t index, size_t lane) {
        return hn::Load(kTag, table->lane + lane + index * (kWideLanes / kIndexScale));
    }

    static HWY_INLINE uint64_t lanes_within(const Line& bounds, const Line& limit) {
        uint64_t lanes = 0;
        for (size_t lane = 0; lane < kWideLanes; lane += kWidth) {
            const auto within = hn::Min(get(bounds, lane), get(limit, lane)) == get(bounds, lane);
            if constexpr (kLaneShift == 0) {
                lanes |= bits_of(kTag, within) << lane;
            } else {
                const Bytes both = hn::BitCast(kByte, hn::VecFromMask(kTag, within));
                lanes |= bits_of(kByte, hn::MaskFromVec(both)) << 2 * lane;
            }
        }
        return lanes;
    }

    static HWY_INLINE bool any_within(const Line& bounds, const Line& limit) {
        Vector excess = hn::SaturatedSub(get(bounds, 0), get(limit, 0));
        for (size_t lane = kWidth; lane < kWideLanes; lane += kWidth)
            excess = hn::Min(excess, hn::SaturatedSub(get(bounds, lane), get(limit, lane)));
        return !hn::AllFalse(kTag, excess == hn::Zero(kTag));
    }

    static HWY_INLINE void round_down(const Row* table, size_t entries, const Row& gain,
                                      size_t first_lane, Line* bounds) {
        const hn::Rebind<T, decltype(kInt)> narrow;
        for (size_t e = 0; e < entries; ++e) {
            for (size_t lane = 0; lane < kLanes; lane += kStep) {
                const Floats steps =
                    hn::Min(load(table[e], lane) * load(gain, lane), splat(Scan<T>::kSaturated));
                // After this sum, the low bits are the integer. A conversion takes more steps.
                const Floats shifted = hn::Floor(steps) + splat(0x1p23F);
                const Ints whole = hn::BitCast(kInt, shifted ^ splat(0x1p23F));
                hn::Store(hn::DemoteTo(narrow, whole), narrow, bounds[e].lane + first_lane + lane);
            }
        }
    }

    static void fill(const Sections& sections, const Row* const* rows, const Row* gains,
                     size_t blocks, Scan<T>& scan) {
        for (size_t s = 0; s < sections.count(); ++s) {
            const Sections::Table& left = sections.half(sections[s].left);
            const Sections::Table& right = sections.half(sections[s].right);
            Line* first = scan.halves.data();
            Line* second = first + left.wiring.entries;
            for (size_t b = 0; b < blocks; ++b) {
                const Row gain = gains[b];
                round_down(rows[b] + left.row, left.wiring.entries, gain, b * kLanes, first);
                round_down(rows[b] + right.row, right.wiring.entries, gain, b * kLanes, second);
            }
            const Pair* pairs = sections[s].wiring.pairs.data();
            const size_t entries = sections[s].wiring.entries;
            Line* table = scan.tables[s];
#pragma GCC unroll 2
            for (size_t e = 0; e < entries; ++e) {
                const T* a = first->lane + 2 * pairs[e].left_offset();
                const T* b = second->lane + 2 * pairs[e].right_offset();
                for (size_t lane = 0; lane < kWideLanes; lane += kWidth) {
                    put(hn::SaturatedAdd(hn::Load(kTag, a + lane), hn::Load(kTag, b + lane)),
                        table[e], lane);
                }
            }
        }
    }

    /// The lowest bound among each group's words; with Mirror, among each two groups' words. Own is
    /// the number of sections that the words do not share, or 0 to read it at run time.
    template <size_t Own, bool Mirror>
    static HWY_NOINLINE void bound_groups(const MailmanPlan& plan, const Scan<T>& scan,
                                          size_t first_group, size_t count, size_t lane,
                                          Line* bounds) {
        constexpr size_t kAtOnce = kGroup / kSideBySide;   // words
        if (kSideBySide * kWidth == kWideLanes) lane = 0;  // a constant spares each address an add
        const size_t shared = plan.shared;
        const size_t own = Own != 0 ? Own : plan.sections.count() - shared;
        const size_t stride = Mirror ? 2 * plan.stride : plan.stride;
        const Line* const* common = scan.tables.data();
        const Line* few_tables[Own + 1] = {};  // a copy that can stay in registers
        std::copy_n(common + shared, Own, few_tables);
        const Line* const* tables = Own != 0 ? few_tables : common + shared;
        const uint16_t* index = &plan.indices[first_group * plan.stride];
        const auto add = [lane](const Line* table, size_t entry, bool first, Vector* sums)
                             HWY_ATTR {
                                 for (size_t v = 0; v < kSideBySide; ++v) {
                                     const Vector bound = look_up(table, entry, lane + v * kWidth);
                                     // Mirroring is only for frames in which nothing can saturate.
                                     sums[v] = first    ? bound
                                               : Mirror ? sums[v] + bound
                                                        : hn::SaturatedAdd(sums[v], bound);
                                 }
                             };
        for (size_t g = 0; g < count; ++g, index += stride) {
            Vector prefix[kSideBySide];
            Vector low[kSideBySide];
            Vector high[kSideBySide];
            for (size_t v = 0; v < kSideBySide; ++v) prefix[v] = low[v] = high[v] = hn::Zero(kTag);
            for (size_t s = 0; s < shared; ++s) add(common[s], index[s], false, prefix);
#pragma GCC unroll 2
            for (size_t first = 0; first < kGroup; first += kAtOnce) {
                Vector sums[kAtOnce][kSideBySide];
                const auto add_section = [&](size_t s, bool starts) HWY_ATTR {
#pragma GCC unroll 2
                    for (size_t m = 0; m < kAtOnce; m += 4) {
                        const FourIndices entries(index + shared + s * kGroup + first + m);
#pragma GCC unroll 4
                        for (size_t i = 0; i < 4; ++i)
                            add(tables[s], entries[i], starts, sums[m + i]);
                    }
                };
                add_section(0, true);
                for (size_t s = 1; s < own; ++s) add_section(s, false);
#pragma GCC unroll 8
                for (size_t m = 0; m < kAtOnce; ++m) {
                    for (size_t v = 0; v < kSideBySide; ++v) {
                        low[v] = first + m == 0 ? sums[m][v] : hn::Min(low[v], sums[m][v]);
                        high[v] = first + m == 0 ? sums[m][v] : hn::Max(high[v], sums[m][v]);
                    }
                }
            }
            for (size_t v = 0, at = lane; v < kSideBySide; ++v, at += kWidth) {
                Vector bound = hn::SaturatedAdd(prefix[v], low[v]);
                if constexpr (Mirror) {
                    const Vector other =
                        hn::SaturatedSub(get(scan.ceiling, at), prefix[v] + high[v]);
                    bound = hn::Min(bound, other);
                }
                put(bound, bounds[g], at);
            }
        }
    }

    /// Unrolling pays where a group has few look-ups to hide the loops behind.
    template <bool Mirror>
    static auto bounder_for(const MailmanPlan& plan) {
        const size_t own = plan.sections.count() - plan.shared;
        if (own == 2) return &bound_groups<2, Mirror>;
        if (own == 3) return &bound_groups<3, Mirror>;
        return &bound_groups<0, Mirror>;
    }

    /// Marks the words that are within the limit, of a group and with a mirror of the next one.
    static HWY_INLINE Vector find_members(const MailmanPlan& plan, const Scan<T>& scan,
                                          size_t group, size_t lane) {
        const uint16_t* index = &plan.indices[group * plan.stride];
        Vector prefix = hn::Zero(kTag);
        size_t s = 0;
        for (; s < plan.shared; ++s)
            prefix = hn::SaturatedAdd(prefix, look_up(scan.tables[s], *index++, lane));
        Vector sums[kGroup];
#pragma GCC unroll 8
        for (Vector& sum : sums) sum = prefix;
        for (; s < scan.tables.size(); ++s) {
            const Line* table = scan.tables[s];
#pragma GCC unroll 8
            for (Vector& sum : sums) sum = hn::SaturatedAdd(sum, look_up(table, *index++, lane));
        }
        Vector marks = hn::Zero(kTag);
        const auto mark = [&](Vector lower, Vector upper) HWY_ATTR {
            marks = marks + marks - hn::VecFromMask(kTag, hn::Min(lower, upper) == lower);
        };
        const Vector limit = get(scan.limit, lane);
        if (sizeof(T) == 2 && scan.mirror) {
            const Vector floor = hn::SaturatedSub(get(scan.ceiling, lane), limit);
#pragma GCC unroll 8
            for (size_t m = 1; m <= kGroup; ++m) mark(floor, sums[kGroup - m]);
        }
#pragma GCC unroll 8
        for (size_t m = 1; m <= kGroup; ++m) mark(sums[kGroup - m], limit);
        return marks;
    }

    /// Each group has a word within the error of its bound, so the best few groups set a limit.
    static HWY_INLINE void lower_limit(const Line* bounds, size_t count, size_t lane,
                                       Scan<T>& scan) {
        const size_t wanted = scan.wanted;
        if (wanted > Scan<T>::kMostRanked) return;
        if (wanted == 1) {
            Vector best = get(scan.lowest[0], lane);
#pragma GCC unroll 4
            for (size_t g = 0; g < count; ++g) best = hn::Min(best, get(bounds[g], lane));
            put(best, scan.lowest[0], lane);
        } else if (wanted == 2) {
            Vector best = get(scan.lowest[0], lane);
            Vector second = get(scan.lowest[1], lane);
#pragma GCC unroll 4
            for (size_t g = 0; g < count; ++g) {
                second = hn::Min(second, hn::Max(best, get(bounds[g], lane)));
                best = hn::Min(best, get(bounds[g], lane));
            }
            put(best, scan.lowest[0], lane);
            put(second, scan.lowest[1], lane);
        }
        for (size_t g = 0; wanted > 2 && g < count; ++g) {
            Vector bound = get(bounds[g], lane);
            const Vector last = get(scan.lowest[wanted - 1], lane);
            if (hn::AllTrue(kTag, hn::Min(bound, last) == last)) continue;
            for (size_t rank = 0; rank < wanted; ++rank) {
                const Vector own = get(scan.lowest[rank], lane);
                put(hn::Min(own, bound), scan.lowest[rank], lane);
                bound = hn::Max(own, bound);
            }
        }
        const Vector limit = hn::SaturatedAdd(get(scan.lowest[wanted - 1], lane),
                                              hn::Set(kTag, static_cast<T>(scan.error)));
        put(hn::Min(limit, get(scan.limit, lane)), scan.limit, lane);
    }

    static size_t run(const MailmanPlan& plan, size_t first_group, size_t count, Scan<T>& scan) {
        constexpr size_t kChunk = 64;
        auto* bound = bounder_for<false>(plan);
        if constexpr (sizeof(T) == 2) bound = scan.mirror ? bounder_for<true>(plan) : bound;
        uint64_t active = 0;
        for (size_t lane = 0; lane < kWideLanes; ++lane)
            active |= uint64_t{scan.active >> lane & 1} << (lane << kLaneShift);
        const bool is_full = scan.active == UINT32_MAX;
        scan.lane_shift = kLaneShift;
        Line* bounds = scan.members.data();
        auto* hits = scan.hits.data();
        const size_t span = scan.mirror ? 2 : 1;  // groups to a bound
        size_t found = 0;
        for (size_t first = first_group; first < first_group + count; first += span * kChunk) {
            // Each chunk lands just after the groups found so far, so the same few rows stay in
            // cache.
            const size_t size = std::min(kChunk, (first_group + count - first) / span);
            Line* chunk = bounds + found;
            for (size_t lane = 0; lane < kWideLanes && scan.active >> lane != 0; lane += kWidth) {
                if (lane % (kSideBySide * kWidth) == 0) bound(plan, scan, first, size, lane, chunk);
                lower_limit(chunk, size, lane, scan);
            }
            const Line limit = scan.limit;
            uint64_t within = 0;
            for (size_t g = size; g-- > 0;) {
                const bool hits_some = is_full ? any_within(chunk[g], limit)
                                               : (lanes_within(chunk[g], limit) & active) != 0;
                within = 2 * within + (hits_some ? 1 : 0);
            }
            for (; within != 0; within &= within - 1, ++found) {
                hits[found].group = first + span * lowest_bit(within);
                for (size_t lane = 0; lane < kWideLanes; lane += kWidth)
                    put(get(chunk[lowest_bit(within)], lane), bounds[found], lane);
            }
        }
        size_t kept = 0;
        for (size_t i = 0; i < found; ++i) {
            hits[kept] = {hits[i].group, lanes_within(bounds[i], scan.limit) & active};
            kept += hits[kept].lanes != 0 ? 1 : 0;
        }
        for (size_t i = 0; i < kept; ++i) {
            // Only the vectors that hold one of its lanes: mostly that is just one.
            for (uint64_t lanes = hits[i].lanes; lanes != 0;) {
                const size_t lane = (lowest_bit(lanes) >> kLaneShift) / kWidth * kWidth;
                put(find_members(plan, scan, hits[i].group, lane), bounds[i], lane);
                lanes &= ~uint64_t{1} << (((lane + kWidth) << kLaneShift) - 1);
            }
        }
        return kept;
    }
};

constexpr auto& fill_bytes = FirstPass<uint8_t>::fill;
constexpr auto& fill_shorts = FirstPass<uint16_t>::fill;
constexpr auto& scan_bytes = FirstPass<uint8_t>::run;
constexpr auto& scan_shorts = FirstPass<uint16_t>::run;

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mailman::detail {

MAILMAN_EXPORT(gain_kernel);
MAILMAN_EXPORT(fill_bytes);
MAILMAN_EXPORT(fill_shorts);
MAILMAN_EXPORT(scan_bytes);
MAILMAN_EXPORT(scan_shorts);

void choose_gain(const Row* costs, const Layout& layout, float average, Row& gain, Row& total) {
    MAILMAN_DISPATCH(gain_kernel)(costs, layout, average, gain, total);
}

void bound_tables(const Sections& sections, const Row* const* rows, const Row* gains, size_t blocks,
                  Scan<uint8_t>& scan) {
    MAILMAN_DISPATCH(fill_bytes)(sections, rows, gains, blocks, scan);
}

void bound_tables(const Sections& sections, const Row* const* rows, const Row* gains, size_t blocks,
                  Scan<uint16_t>& scan) {
    MAILMAN_DISPATCH(fill_shorts)(sections, rows, gains, blocks, scan);
}

size_t scan_groups(const MailmanPlan& plan, size_t first_group, size_t count, Scan<uint8_t>& scan) {
    return MAILMAN_DISPATCH(scan_bytes)(plan, first_group, count, scan);
}

size_t scan_groups(const MailmanPlan& plan, size_t first_group, size_t count,
                   Scan<uint16_t>& scan) {
    return MAILMAN_DISPATCH(scan_shorts)(plan, first_group, count, scan);
}

}  // namespace gr::mailman::detail
#endif
