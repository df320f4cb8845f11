#include "engine/trellis/beam.h"

#include <cfloat>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/trellis/beam.cc"
#include <hwy/foreach_target.h>

#include "support/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

/// Row j of `sums` gets the cost of pair j of each frame's entry. The frames differ in that entry,
/// so this goes one by one.
template <class Entry>
HWY_INLINE void add_pairs(const Tree& tree, const Node& fork, const Row* rows, size_t lanes,
                          const Entry& entry_of, Row* sums) {
    const size_t fan = fork.wiring.fan;
    const Pair* pairs = fork.wiring.pairs.data();
    const float* left = rows[tree.nodes[fork.left].own_row].lane;
    const float* right = rows[tree.nodes[fork.right].own_row].lane;
    const auto add_all = [&](auto count) HWY_ATTR {
        for (size_t lane = 0; lane < lanes; ++lane) {
            const Pair* own = pairs + entry_of(lane) * count;
            for (size_t j = 0; j < count; ++j) {
                sums[j].lane[lane] =
                    (left + lane)[own[j].left_offset()] + (right + lane)[own[j].right_offset()];
            }
        }
    };
    if (fan == 2) return add_all(std::integral_constant<size_t, 2>());
    if (fan == 4) return add_all(std::integral_constant<size_t, 4>());
    if (fan == 8) return add_all(std::integral_constant<size_t, 8>());
    add_all(fan);
}

struct Ranking {
    Floats best;
    Floats second;
    Ints choice;  ///< the first of the best
};

HWY_INLINE Ranking rank(const Row* sums, size_t count, size_t lane) {
    Ranking ranking{load(sums[0], lane), splat(kInfinity), hn::Zero(kInt)};
    for (size_t j = 1; j < count; ++j) {
        const Floats sum = load(sums[j], lane);
        const auto wins = hn::RebindMask(kInt, sum < ranking.best);
        ranking.choice = hn::IfThenElse(wins, hn::Set(kInt, j), ranking.choice);
        ranking.second = hn::Min(ranking.second, hn::Max(ranking.best, sum));
        ranking.best = hn::Min(ranking.best, sum);
    }
    return ranking;
}

void again_kernel(const Tree& tree, const Node& fork, const Row* rows, const uint32_t* entries,
                  size_t lanes, Row* sums, Choices& chosen, Row& least) {
    const hn::Rebind<uint16_t, decltype(kInt)> narrow;
    add_pairs(
        tree, fork, rows, lanes, [&](size_t lane) { return entries[lane]; }, sums);
    for (size_t lane = 0; lane < lanes; lane += kStep) {
        const Ranking ranking = rank(sums, fork.wiring.fan, lane);
        hn::Store(hn::DemoteTo(narrow, ranking.choice), narrow, chosen.lane + lane);
        store(hn::Min(load(least, lane), gap(ranking.best, ranking.second)), least, lane);
    }
}

// An origin is parent << kChoiceBits | choice. The last choice stands for the parent's cheapest.
constexpr int kChoiceBits = 17;
constexpr int kCheapest = (1 << kChoiceBits) - 1;

/// Puts a path among the first `size`, after those that cost no more and so after its parent.
HWY_INLINE void insert(Beam& beam, size_t size, size_t lane, Floats cost, Ints origin) {
    size_t place = size - 1;
    Floats own = load(beam.costs[place], lane);
    auto enters = cost < own;
    if (hn::AllFalse(kFloat, enters)) return;
    Ints own_origin = hn::Load(kInt, beam.origins[place].lane + lane);
    for (;; --place) {
        const Floats above = load(beam.costs[place - 1], lane);
        const Ints above_origin = hn::Load(kInt, beam.origins[place - 1].lane + lane);
        const auto passes = cost < above;
        const Ints mover = hn::IfThenElse(hn::RebindMask(kInt, passes), above_origin, origin);
        store(hn::Min(own, hn::Max(above, cost)), beam.costs[place], lane);
        hn::Store(hn::IfThenElse(hn::RebindMask(kInt, enters), mover, own_origin), kInt,
                  beam.origins[place].lane + lane);
        if (hn::AllFalse(kFloat, passes)) return;
        own = above;
        own_origin = above_origin;
        enters = passes;
    }
}

/// Offers the detours from one parent. Its cheapest pair is in the beam already.
HWY_INLINE void offer(Beam& beam, size_t parent, size_t fan, size_t size, size_t lane) {
    const Row* sums = beam.sums.data();
    const Ranking ranking = rank(sums, fan, lane);
    const Floats best = ranking.best;
    const Ints choice = ranking.choice;
    hn::Store(choice, kInt, beam.best_choices[parent].lane + lane);
    // Infinity marks an empty place, so a path stops just short of it.
    const Floats before = load(beam.parent_costs[parent], lane);
    const auto cost_of = [&](Floats sum)
                             HWY_ATTR { return hn::Min(before + gap(best, sum), splat(FLT_MAX)); };
    if (hn::AllFalse(kFloat, cost_of(ranking.second) < load(beam.costs[size - 1], lane))) return;
    for (size_t j = 0; j < fan; ++j) {
        const auto is_best = hn::RebindMask(kFloat, choice == hn::Set(kInt, j));
        insert(beam, size, lane,
               hn::IfThenElse(is_best, splat(kInfinity), cost_of(load(sums[j], lane))),
               hn::Set(kInt, parent << kChoiceBits | j));
    }
}

/// Takes `count` paths through a fork, and keeps `size`.
void branch(Beam& beam, const Tree& tree, const Node& fork, const Row* rows, size_t lanes,
            size_t count, size_t size, const Beam::Paths& parents, Beam::Paths& children) {
    const size_t fan = fork.wiring.fan;
    const Pair* pairs = fork.wiring.pairs.data();
    const Node& left = tree.nodes[fork.left];
    const Node& right = tree.nodes[fork.right];
    for (size_t lane = 0; lane < lanes; lane += kStep) {
        // In a lane with no frame every place costs 0, so that nothing enters.
        const auto used = hn::FirstN(kFloat, lanes - lane);
        for (size_t place = 0; place < size; ++place) {
            const Floats cost = hn::IfThenElseZero(
                used, place < count ? load(beam.costs[place], lane) : splat(kInfinity));
            store(cost, beam.costs[place], lane);
            store(cost, beam.parent_costs[place], lane);
            hn::Store(hn::Set(kInt, place << kChoiceBits | kCheapest), kInt,
                      beam.origins[place].lane + lane);
        }
    }
    Row* sums = at_least(beam.sums, fan);
    for (size_t parent = 0; parent < count; ++parent) {
        const auto entry_of = [&](size_t lane) {
            return parents[parent][lane].waiting & Tree::kEntryMask;
        };
        add_pairs(tree, fork, rows, lanes, entry_of, sums);
        for (size_t lane = 0; lane < lanes; lane += kStep) offer(beam, parent, fan, size, lane);
    }

    const uint64_t* left_parts = left.table ? left.message_parts.data() : nullptr;
    const uint64_t* right_parts = right.table ? right.message_parts.data() : nullptr;
    const bool left_first = fork.left_first;
    for (size_t place = 0; place < size; ++place) {
        for (size_t lane = 0; lane < lanes; ++lane) {
            const int origin = beam.origins[place].lane[lane];
            const size_t parent = origin >> kChoiceBits;
            const int cheapest = beam.best_choices[parent].lane[lane];
            const int choice = (origin & kCheapest) == kCheapest ? cheapest : origin & kCheapest;
            Beam::Path path = parents[parent][lane];
            const Pair pair = pairs[(path.waiting & Tree::kEntryMask) * fan + choice];
            path.waiting >>= Tree::kEntryBits;
            const auto reach = [&](const uint64_t* parts, size_t entry) {
                if (parts != nullptr) {
                    path.message ^= parts[entry];
                } else {
                    path.waiting = path.waiting << Tree::kEntryBits | entry;
                }
            };
            if (left_first) reach(right_parts, pair.right());
            reach(left_parts, pair.left());
            if (!left_first) reach(right_parts, pair.right());
            children[place][lane] = path;
        }
    }
}

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mailman::detail {

HWY_EXPORT(again_kernel);
HWY_EXPORT(branch);

void choose_again(const Tree& tree, const Node& fork, const Row* rows, const uint32_t* entries,
                  size_t lanes, Row* sums, Choices& chosen, Row& least) {
    MAILMAN_DISPATCH(again_kernel)(tree, fork, rows, entries, lanes, sums, chosen, least);
}

bool Beam::fits(const Tree& tree, size_t list_size) {
    return tree.shallow && list_size >= 2 && list_size <= kMostPaths;
}

void Beam::list(const Tree& tree, const CostBlock& block, const Job& job) {
    const Row* rows = block.rows.data();
    for (size_t lane = 0; lane < kLanes; ++lane) {
        paths[0][0][lane] = {};
        costs[0].lane[lane] = std::min(rows[tree.nodes.back().own_row].lane[lane], FLT_MAX);
    }
    size_t count = 1;
    size_t turn = 0;
    for (const size_t fork : tree.forks) {
        const Node& node = tree.nodes[fork];
        const size_t size = std::min(job.list_size, count * node.wiring.fan);
        MAILMAN_DISPATCH(branch)
        (*this, tree, node, rows, job.frames, count, size, paths[turn], paths[turn ^ 1]);
        count = size;
        turn ^= 1;
    }
    const size_t k = job.code->k();
    uint8_t* message = job.messages;
    float* score = job.values;
    for (size_t lane = 0, frames = job.frames; lane < frames; ++lane) {
        for (size_t rank = 0; rank < count; ++rank, message += k) {
            unpack_bits(paths[turn][rank][lane].message, k, message);
            const float cost = costs[rank].lane[lane];
            *score++ = cost == FLT_MAX ? -kInfinity : 0 - cost * block.scale.lane[lane];
        }
    }
}

}  // namespace gr::mailman::detail
#endif
