#include "engine/mailman/nibbles.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/mailman/nibbles.cc"
#include <hwy/foreach_target.h>

#include "support/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR
size_t nibble_kernel(const NibblePlan& /*plan*/, const Row* /*costs*/, float /*gain*/,
                     size_t /*wanted*/, Nibbles* /*bounds*/, uint32_t* /*found*/) {
    return 0;
}
#else
/// Here the lanes are a section's 16 entries.
HWY_INLINE void round_table(const NibblePlan& plan, size_t section, const Row* costs, float gain,
                            uint8_t* table) {
    const hn::Rebind<uint8_t, decltype(kInt)> narrow;
    for (size_t e = 0; e < kLanes; e += kStep) {
        Floats sum = splat(0);
        for (size_t t = plan.cuts[section]; t < plan.cuts[section + 1]; ++t) {
            const Ints column = hn::Load(kInt, plan.columns[t].lane + e);
            const Row* term = costs + plan.rows[t];
            Floats cost = hn::IfThenElse(hn::RebindMask(kFloat, column == hn::Zero(kInt)),
                                         splat(term[0].lane[0]), splat(term[1].lane[0]));
            for (size_t c = 2; c < plan.layout.columns; ++c) {
                const auto chosen = column == hn::Set(kInt, static_cast<int32_t>(c));
                cost = hn::IfThenElse(hn::RebindMask(kFloat, chosen), splat(term[c].lane[0]), cost);
            }
            sum += cost;
        }
        const Floats steps = hn::Min(sum * splat(gain), splat(255));
        hn::Store(hn::DemoteTo(narrow, hn::ConvertTo(kInt, steps)), narrow, table + e);
    }
}

/// Bounds `Blocks` times 64 words, so that each table is loaded once for several look-ups.
template <size_t Blocks>
HWY_INLINE Bytes bound_blocks(const Lanes<uint8_t, 16>* tables, size_t sections,
                              const Nibbles* index, Nibbles* bounds, Bytes least) {
    for (size_t lane = 0; lane < 64; lane += kByteStep) {
        Bytes sums[Blocks];
        const auto look_up = [&](size_t block, size_t s) HWY_ATTR {
            return hn::TableLookupBytes(hn::LoadDup128(kByte, tables[s].lane),
                                        hn::Load(kByte, index[block * sections + s].lane + lane));
        };
        for (size_t b = 0; b < Blocks; ++b) sums[b] = look_up(b, 0);
        for (size_t s = 1; s < sections; ++s) {
            for (size_t b = 0; b < Blocks; ++b) sums[b] = hn::SaturatedAdd(sums[b], look_up(b, s));
        }
        for (size_t b = 0; b < Blocks; ++b) {
            hn::Store(sums[b], kByte, bounds[b].lane + lane);
            least = hn::Min(least, sums[b]);
        }
    }
    return least;
}

HWY_INLINE uint8_t lowest_byte(Bytes bytes) {
    const hn::ScalableTag<uint16_t> wide;
    const auto pairs = hn::BitCast(wide, bytes);
    const auto lower = hn::Min(hn::ShiftRight<8>(pairs), pairs & hn::Set(wide, 255));
    return hn::GetLane(hn::MinOfLanes(wide, lower));
}

HWY_INLINE uint64_t words_within(const Nibbles& bounds, Bytes limit) {
    uint64_t words = 0;
    for (size_t lane = 0; lane < 64; lane += kByteStep) {
        words |= at_most(kByte, hn::Load(kByte, bounds.lane + lane), limit) << lane;
    }
    return words;
}

size_t nibble_kernel(const NibblePlan& plan, const Row* costs, float gain, size_t wanted,
                     Nibbles* bounds, uint32_t* found) {
    const size_t sections = plan.sections();
    Lanes<uint8_t, 16> tables[NibblePlan::kMostSections];
    for (size_t s = 0; s < sections; ++s) round_table(plan, s, costs, gain, tables[s].lane);

    const size_t words = plan.slots.size();
    const size_t blocks = plan.blocks();
    const Nibbles* index = plan.entries.data();
    Bytes least = hn::Set(kByte, 255);
    size_t b = 0;
    for (; b + 8 <= words / 64; b += 8) {
        least = bound_blocks<8>(tables, sections, index + b * sections, bounds + b, least);
    }
    for (; b < words / 64; ++b) {
        least = bound_blocks<1>(tables, sections, index + b * sections, bounds + b, least);
    }
    if (b < blocks) {
        bound_blocks<1>(tables, sections, index + b * sections, bounds + b, least);
        std::fill_n(bounds[b].lane + words % 64, 64 - words % 64, 255);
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
    size_t count = 0;
    for (size_t first = 0; first < blocks; first += 64) {
        uint64_t hits = 0;
#pragma GCC unroll 4
        for (b = std::min(blocks, first + 64); b > first; --b) {
            hits = 2 * hits + (words_within(bounds[b - 1], limit) != 0 ? 1 : 0);
        }
        for (; hits != 0; hits &= hits - 1) {
            b = first + lowest_bit(hits);
            for (uint64_t left = words_within(bounds[b], limit); left != 0; left &= left - 1) {
                const size_t message = b * 64 + lowest_bit(left);
                if (message < words) found[count++] = plan.slots[message];
            }
        }
    }
    return count;
}
#endif

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mailman::detail {

MAILMAN_EXPORT(nibble_kernel);

std::vector<size_t> NibblePlan::cuts_for(const Code& code, const Layout& layout) {
    std::vector<size_t> cuts = {0};
    cut_evenly(cuts, layout.terms, widest(layout, 16));
    // Each section's rounding takes one of a byte's 255 steps, and the index has a byte for each.
    const bool pays =
        layout.columns <= 16 && cuts.size() <= kMostSections + 1 && code.size() <= (1 << 20);
    return pays ? cuts : std::vector<size_t>();
}

NibblePlan::NibblePlan(const Layout& layout, const Order& order, std::vector<size_t> cuts,
                       size_t words)
    : layout(layout), cuts(std::move(cuts)), columns(layout.terms), slots(words) {
    entries.resize(blocks() * sections());
    for (const size_t term : order) rows.push_back(term * layout.columns);
    std::vector<uint8_t> word(layout.n);
    for (size_t s = 0; s < sections(); ++s) {
        const size_t first = this->cuts[s];
        const size_t end = this->cuts[s + 1];
        for (size_t entry = 0; entry < kLanes; ++entry) {
            for (size_t i = layout.end(end - 1), rest = entry; i-- > layout.begin(first);
                 rest /= layout.q) {
                word[i] = rest % layout.q;
            }
            for (size_t t = first; t < end; ++t) {
                columns[t].lane[entry] = static_cast<int32_t>(layout.column(t, word.data()));
            }
        }
    }
}

void NibblePlan::add(size_t message, size_t slot, const uint8_t* word) {
    slots[message] = slot;
    for (size_t s = 0; s < sections(); ++s) {
        size_t entry = 0;
        for (size_t i = layout.begin(cuts[s]), end = layout.end(cuts[s + 1] - 1); i < end; ++i) {
            entry = entry * layout.q + word[i];
        }
        entries[message / 64 * sections() + s].lane[message % 64] = entry;
    }
}

size_t scan_nibbles(const NibblePlan& plan, const Row* costs, float gain, size_t wanted,
                    Nibbles* bounds, uint32_t* found) {
    return MAILMAN_DISPATCH(nibble_kernel)(plan, costs, gain, wanted, bounds, found);
}

}  // namespace gr::mailman::detail
#endif
