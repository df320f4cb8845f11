#include "engine/trellis/rounded.h"

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/trellis/rounded.cc"
#include <hwy/foreach_target.h>

#include "engine/wiring-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

// A cost's lowest three bits are spare. They carry a pair's number through the minimum.
constexpr size_t kChunk = 8;
constexpr float kMostSteps = 8191;
constexpr size_t kSideBySide = kShortStep < kWideLanes ? 2 : 1;

/// Returns a bit for each lane whose samples can be rounded.
uint32_t round_kernel(const Row* samples, size_t n, size_t lanes, size_t one, Bounds* costs) {
    const hn::Rebind<uint16_t, decltype(kInt)> narrow;
    uint32_t usable = 0;
    for (size_t lane = 0; lane < lanes; lane += kStep) {
        const Row* rows = samples + lane / kLanes * n;
        const Floats total = magnitude(rows, n, lane % kLanes);
        const auto in_range = between(total, kLeastTotal, kMostTotal);
        usable |= bits_of(kFloat, in_range) << lane;
        // Few best words cost more than a third of the total, and beyond that all may saturate.
        const Floats gain = splat(3 * kMostSteps) / total;
        for (size_t i = 0; i < n; ++i) {
            const Floats y = hn::IfThenElseZero(in_range, load(rows[i], lane % kLanes) * gain);
            const Ints steps = hn::ShiftLeft<3>(
                hn::NearestInt(hn::Clamp(y, splat(-kMostSteps), splat(kMostSteps))));
            hn::Store(hn::DemoteTo(narrow, steps), narrow, costs[2 * i + 1 - one].lane + lane);
            hn::Store(hn::DemoteTo(narrow, hn::Neg(steps)), narrow, costs[2 * i + one].lane + lane);
        }
    }
    return usable;
}

/// Chunk is the step's fan, up to kChunk; Long says that the fan is larger. An entry's note is the
/// runner-up's lead, with 7 - choice in the spare bits. With Long it is the choice, or 0x8000 more
/// if that lead is within `error`.
template <size_t Chunk, bool Long>
HWY_INLINE void run_step(const Step& step, Bounds* rows, size_t lane, Shorts error, Bounds* notes) {
    const uint16_t* left = rows[step.left].lane + lane;
    const uint16_t* right = rows[step.right].lane + lane;
    const Shorts spare = hn::Set(kShort, kChunk - 1);
    const size_t fan = Long ? step.fan : Chunk;
    const Pair* pairs = step.pairs;
    Bounds* out = rows + step.out;
    notes += step.first_choice;
    for (size_t e = 0, entries = step.entries; e < entries; ++e) {
        Shorts best[kSideBySide];
        Shorts second[kSideBySide];
        Shorts chunk[kSideBySide];
        for (size_t v = 0; v < kSideBySide; ++v) {
            best[v] = second[v] = hn::Set(kShort, 65535);
            chunk[v] = hn::Zero(kShort);
        }
        for (size_t first = 0; first < fan; first += Chunk, pairs += Chunk) {
            Shorts before[kSideBySide];
            std::copy_n(best, kSideBySide, before);
#pragma GCC unroll 8
            for (size_t j = 0; j < Chunk; ++j) {
                const Pair pair = pairs[j];
                for (size_t v = 0; v < kSideBySide; ++v) {
                    Shorts cost = hn::SaturatedAdd(
                        hn::Load(kShort, left + 2 * pair.left_offset() + v * kShortStep),
                        hn::Load(kShort, right + 2 * pair.right_offset() + v * kShortStep));
                    if (j > 0) cost |= hn::Set(kShort, j);
                    if (Long || j > 0)
                        second[v] = Long || j > 1 ? hn::Min(second[v], hn::Max(best[v], cost))
                                                  : hn::Max(best[v], cost);
                    best[v] = Long || j > 0 ? hn::Min(best[v], cost) : cost;
                }
            }
            for (size_t v = 0; Long && v < kSideBySide; ++v) {
                chunk[v] = hn::IfThenElse(best[v] == before[v], chunk[v], hn::Set(kShort, first));
            }
        }
        for (size_t v = 0; v < kSideBySide; ++v) {
            const size_t at = lane + v * kShortStep;
            hn::Store(hn::AndNot(spare, best[v]), kShort, out[e].lane + at);
            if (!Long) {
                hn::Store((second[v] | spare) - best[v], kShort, notes[e].lane + at);
                continue;
            }
            const auto near = hn::SaturatedSub(second[v] - best[v], error) == hn::Zero(kShort);
            const Shorts choice = chunk[v] | (best[v] & hn::Set(kShort, Chunk - 1));
            hn::Store(choice | hn::IfThenElseZero(near, hn::Set(kShort, 0x8000)), kShort,
                      notes[e].lane + at);
        }
    }
}

void rounded_kernel(const Steps& steps, Bounds* rows, size_t lanes, uint16_t least_lead,
                    Bounds* notes) {
    const Shorts error = hn::Set(kShort, least_lead);
    for (const Step& step : steps) {
        if (step.first_choice == Step::kNoChoices) {
            keep_cheapest(step, rows, lanes);
            continue;
        }
        for (size_t lane = 0; lane < lanes; lane += kSideBySide * kShortStep) {
            if (step.fan == 2) {
                run_step<2, false>(step, rows, lane, error, notes);
            } else if (step.fan == 4) {
                run_step<4, false>(step, rows, lane, error, notes);
            } else if (step.fan == 8) {
                run_step<8, false>(step, rows, lane, error, notes);
            } else {
                run_step<8, true>(step, rows, lane, error, notes);
            }
        }
    }
}

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mailman::detail {

HWY_EXPORT(round_kernel);
HWY_EXPORT(rounded_kernel);

namespace {

// A key has a cost above a choice. The screen's trees have fewer pairs than this many bits count.
constexpr size_t kChoiceBits = 15;

class RoundedScreen : public Screen {
public:
    explicit RoundedScreen(const Tree& tree)
        : tree_(tree),
          rows_(tree.decision_rows()),
          notes_(tree.choice_rows + 1),
          entries_(tree.nodes.size()) {}

    uint32_t run(const Job& job, const Row* samples) override {
        const size_t n = tree_.layout.n;
        const size_t lanes = job.frames;
        const uint32_t error = 8 * (n / 2 + 3);
        uint32_t doubts = ~MAILMAN_DISPATCH(round_kernel)(
            samples, n, lanes, job.metric->gain > 0 ? 1 : 0, rows_.data());
        MAILMAN_DISPATCH(rounded_kernel)
        (tree_.decision_steps(), rows_.data(), lanes, error, notes_.data());
        std::array<uint32_t, kWideLanes> flags{};
        for (const size_t fork : tree_.forks) {
            const Node& node = tree_.nodes[fork];
            if (node.lazy && node.wiring.fan > 1) {
                doubts |= choose_again(node, entries_[fork].lane, lanes, error);
                continue;
            }
            const size_t fan = node.wiring.fan;
            const Pair* pairs = node.wiring.pairs.data();
            const Bounds* notes = &notes_[node.first_choice];
            const bool has_lead = fan > 1 && fan <= 8;
            const uint32_t inverted = has_lead ? 7 : 0;
            const uint32_t least = has_lead ? error : 0;
            const uint32_t doubt = has_lead ? 1U << 31 : 0x8000;
            const uint32_t* own = entries_[fork].lane;
            uint32_t* left = entries_[node.left].lane;
            uint32_t* right = entries_[node.right].lane;
            for (size_t lane = 0; lane < lanes; ++lane) {
                const size_t entry = own[lane];
                const uint32_t note = fan > 1 ? notes[entry].lane[lane] : 0;
                const Pair pair = pairs[entry * fan + ((note ^ inverted) & (fan - 1))];
                flags[lane] |= (note - least) & doubt;
                left[lane] = pair.left();
                right[lane] = pair.right();
            }
        }
        std::array<uint64_t, kWideLanes> bits{};
        for (const size_t end : tree_.ends) {
            const uint64_t* parts = tree_.nodes[end].message_parts.data();
            for (size_t lane = 0; lane < lanes; ++lane)
                bits[lane] ^= parts[entries_[end].lane[lane]];
        }
        const Bounds& best = rows_[tree_.root_row()];
        const size_t k = job.code->k();
        uint8_t* messages = job.messages;
        for (size_t lane = 0; lane < lanes; ++lane) {
            unpack_bits(bits[lane], k, messages + lane * k);
            doubts |= uint32_t{flags[lane] != 0 || best.lane[lane] >= 65528} << lane;
        }
        return doubts;
    }

private:
    /// Passes a lazy fork. Returns a bit for each lane whose choice leads by less than `error`.
    uint32_t choose_again(const Node& node, const uint32_t* own, size_t lanes, uint32_t error) {
        const size_t fan = node.wiring.fan;
        if (fan == 2)
            return choose_again(node, std::integral_constant<size_t, 2>(), own, lanes, error);
        if (fan == 4)
            return choose_again(node, std::integral_constant<size_t, 4>(), own, lanes, error);
        return choose_again(node, fan, own, lanes, error);
    }

    template <class Fan>
    uint32_t choose_again(const Node& node, Fan fan, const uint32_t* own, size_t lanes,
                          uint32_t error) {
        const uint16_t* left = rows_[tree_.nodes[node.left].own_row].lane;
        const uint16_t* right = rows_[tree_.nodes[node.right].own_row].lane;
        const Pair* all = node.wiring.pairs.data();
        uint32_t* lefts = entries_[node.left].lane;
        uint32_t* rights = entries_[node.right].lane;
        uint32_t doubts = 0;
        for (size_t lane = 0; lane < lanes; ++lane, ++left, ++right) {
            const Pair* pairs = all + own[lane] * fan;
            const auto key_of = [&](uint32_t j) -> uint32_t {
                return static_cast<uint32_t>(left[2 * pairs[j].left_offset()] +
                                             right[2 * pairs[j].right_offset()])
                           << kChoiceBits |
                       j;
            };
            uint32_t best = key_of(0);
            uint32_t second = UINT32_MAX;
            for (size_t j = 1; j < fan; ++j) {
                const uint32_t key = key_of(j);
                second = std::min(second, std::max(best, key));
                best = std::min(best, key);
            }
            doubts |= uint32_t{second - best < error << kChoiceBits} << lane;
            lefts[lane] = pairs[best % (1 << kChoiceBits)].left();
            rights[lane] = pairs[best % (1 << kChoiceBits)].right();
        }
        return doubts;
    }

    const Tree& tree_;
    std::vector<Bounds> rows_;
    std::vector<Bounds> notes_;
    std::vector<Lanes<uint32_t, kWideLanes>> entries_;  // on the best path, for each node
};

}  // namespace

std::unique_ptr<Screen> rounded_screen(const Tree& tree) {
    return std::make_unique<RoundedScreen>(tree);
}

}  // namespace gr::mailman::detail
#endif
