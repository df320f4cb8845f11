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

void table_kernel(const Sections& sections, size_t section, const Row* const* rows, const Row* gains,
                  size_t blocks, Bounds* halves, Bounds* table) {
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

/// The lowest bound among each group's words. Shared and Own are the numbers of sections that the
/// words share and do not share; with Own = 0, both are read at run time.
template <size_t Shared, size_t Own>
HWY_NOINLINE void bound_groups(const MailmanPlan& plan, const Bounds* const* all_tables,
                               size_t first_group, size_t count, size_t lane, Bounds* bounds) {
    const size_t shared = Own != 0 ? Shared : plan.shared;
    const size_t sections = Own != 0 ? Shared + Own : plan.sections.count();
    const Bounds* few_tables[Shared + Own + 1] = {};  // a copy that can stay in registers
    std::copy_n(all_tables, Shared + Own, few_tables);
    const Bounds* const* tables = Own != 0 ? few_tables : all_tables;
    const uint16_t* index = &plan.indices[first_group * plan.stride];
    for (size_t g = 0; g < count; ++g) {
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
        hn::Store(hn::SaturatedAdd(prefix, hn::Min(low, high)), kShort, bounds[g].lane + lane);
    }
}

/// Unrolling pays where a group has few look-ups to hide the loops behind.
auto bounder_for(const MailmanPlan& plan) {
    const size_t own = plan.sections.count() - plan.shared;
    if (plan.shared == 1 && own == 2) return &bound_groups<1, 2>;
    if (plan.shared == 2 && own == 2) return &bound_groups<2, 2>;
    if (plan.shared == 2 && own == 3) return &bound_groups<2, 3>;
    if (plan.shared == 2 && own == 4) return &bound_groups<2, 4>;
    return &bound_groups<0, 0>;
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

HWY_INLINE uint32_t lanes_within(const Bounds& bounds, const Bounds& limit, uint32_t active) {
    uint64_t lanes = 0;
    for (size_t lane = 0; lane < kWideLanes; lane += kShortStep) {
        lanes |= at_most(kShort, hn::Load(kShort, bounds.lane + lane),
                         hn::Load(kShort, limit.lane + lane)) << lane;
    }
    return lanes & active;
}

size_t scan_kernel(const MailmanPlan& plan, size_t first_group, size_t count, Scan& scan) {
    constexpr size_t kChunk = 64;
    const Shorts error = hn::Set(kShort, slack(2 * plan.sections.count()));
    auto* bound = bounder_for(plan);
    const uint32_t active = scan.active;
    Bounds* bounds = scan.found_bounds.data();
    uint32_t* groups = scan.found_groups.data();
    size_t found = 0;
    for (size_t first = first_group; first < first_group + count; first += kChunk) {
        // Each chunk lands just after the groups found so far, so the same few rows stay in cache.
        const size_t size = std::min(kChunk, first_group + count - first);
        Bounds* chunk = bounds + found;
        for (size_t lane = 0; lane < kWideLanes && active >> lane != 0; lane += kShortStep) {
            bound(plan, scan.tables.data(), first, size, lane, chunk);
            lower_limit(chunk, size, lane, error, scan);
        }
        const Bounds limit = scan.limit;
        uint64_t hits = 0;
#pragma GCC unroll 4
        for (size_t g = size; g-- > 0;) {
            hits = 2 * hits + (lanes_within(chunk[g], limit, active) != 0 ? 1 : 0);
        }
        for (; hits != 0; hits &= hits - 1, ++found) {
            groups[found] = first + lowest_bit(hits);
            for (size_t lane = 0; lane < kWideLanes; lane += kShortStep) {
                hn::Store(hn::Load(kShort, chunk[lowest_bit(hits)].lane + lane), kShort,
                          bounds[found].lane + lane);
            }
        }
    }
    size_t kept = 0;
    for (size_t i = 0; i < found; ++i) {
        const uint32_t lanes = lanes_within(bounds[i], scan.limit, active);
        groups[kept] = groups[i];
        scan.found_lanes[kept] = lanes;
        kept += lanes != 0 ? 1 : 0;
    }
    return kept;
}

void score_kernel(const MailmanPlan& plan, size_t first_group, size_t count, const Row* rows,
                  Row* costs) {
    for (size_t g = first_group; g < first_group + count; ++g, costs += kGroup) {
        for (size_t lane = 0; lane < kLanes; lane += kStep) {
            const uint16_t* index = &plan.indices[g * plan.stride];
            Floats prefix = splat(0);
            for (size_t s = 0; s < plan.shared; ++s) {
                prefix += load(rows[plan.sections[s].row + *index++ / kIndexScale], lane);
            }
            Floats sums[kGroup];
            for (Floats& sum : sums) sum = prefix;
            for (size_t s = plan.shared; s < plan.sections.count(); ++s) {
                const float* table = rows[plan.sections[s].row].lane + lane;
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
        const Row* table = rows + small[s].row;
        for (size_t e = 0, entries = small[s].wiring.entries; e < entries; ++e) {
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
    const Bytes limit = hn::Set(kByte, std::min<size_t>(level + slack(sections), 255));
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
HWY_EXPORT(table_kernel);
HWY_EXPORT(scan_kernel);
HWY_EXPORT(score_kernel);
HWY_EXPORT(nibble_kernel);

void choose_gain(const Row* costs, const Layout& layout, float full_scale, Row& gain) {
    MAILMAN_DISPATCH(gain_kernel)(costs, layout, full_scale, gain);
}

void bound_table(const Sections& sections, size_t section, const Row* const* rows, const Row* gains,
                 size_t blocks, Bounds* halves, Bounds* table) {
    MAILMAN_DISPATCH(table_kernel)(sections, section, rows, gains, blocks, halves, table);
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
