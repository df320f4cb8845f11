#include "engine/trellis/beam.h"

#include <cfloat>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/trellis/beam.cc"
#include <hwy/foreach_target.h>

#include "engine/trellis/ranking-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

// An origin is parent << kChoiceBits | choice. The last choice stands for the parent's cheapest.
constexpr int kChoiceBits = 17;
constexpr int kCheapest = (1 << kChoiceBits) - 1;

/// Puts a path among the first `size`, after those that cost no more and so after its parent.
HWY_INLINE void insert(Beam& beam, size_t parent, size_t size, size_t lane, Floats cost,
                       Ints origin) {
    if (hn::AllFalse(kFloat, cost < load(beam.costs[size - 1], lane))) return;
    Ints moving = origin;
    Floats above = splat(0);
    for (size_t place = parent + 1; place < size; ++place) {
        const Floats own = load(beam.costs[place], lane);
        const Ints own_origin = hn::Load(kInt, beam.origins[place].lane + lane);
        const auto yields = hn::RebindMask(kInt, cost < own);
        store(cheaper(own, dearer(above, cost)), beam.costs[place], lane);
        hn::Store(hn::IfThenElse(yields, moving, own_origin), kInt,
                  beam.origins[place].lane + lane);
        moving = hn::IfThenElse(yields, own_origin, origin);
        above = own;
    }
}

/// Offers the detours from one parent. Its cheapest pair is in the beam already.
HWY_INLINE void offer(Beam& beam, size_t parent, size_t fan, size_t size, size_t lane) {
    const Row* sums = beam.sums.data();
    const Ranking<float> ranking = rank(sums, fan, lane);
    const Floats best = ranking.best;
    const Ints choice = hn::BitCast(kInt, ranking.choice(fan));
    hn::Store(choice, kInt, beam.best_choices[parent].lane + lane);
    // Infinity marks an empty place, so a path stops just short of it.
    const Floats before = load(beam.parent_costs[parent], lane);
    const auto cost_of = [&](Floats sum)
                             HWY_ATTR { return hn::Min(before + gap(best, sum), splat(FLT_MAX)); };
    if (hn::AllFalse(kFloat, cost_of(ranking.second) < load(beam.costs[size - 1], lane))) return;
    for (size_t j = 0; j < fan; ++j) {
        const auto is_best = hn::RebindMask(kFloat, choice == hn::Set(kInt, j));
        insert(beam, parent, size, lane,
               hn::IfThenElse(is_best, splat(kInfinity), cost_of(load(sums[j], lane))),
               hn::Set(kInt, parent << kChoiceBits | j));
    }
}

/// Makes the paths that the origins name. Forks is how many of the children are forks.
template <size_t Forks>
HWY_INLINE void extend(const Beam& beam, const Node& fork, size_t lanes, size_t size,
                       const Beam::Paths& parents, Beam::Paths& children, bool left_next = false) {
    const size_t fan = fork.wiring.fan;
    const Pair* pairs = fork.wiring.pairs.data();
    const uint64_t* changes = fork.message_changes.data();
    for (size_t place = 0; place < size; ++place) {
        for (size_t lane = 0; lane < lanes; ++lane) {
            const int origin = beam.origins[place].lane[lane];
            const size_t parent = origin >> kChoiceBits;
            // The cheapest is all ones, so this takes it without a branch.
            const int is_cheapest = -((origin >> (kChoiceBits - 1)) & 1);
            const size_t choice =
                origin & kCheapest & (beam.best_choices[parent].lane[lane] | ~is_cheapest);
            const Beam::Path& path = parents[parent][lane];
            uint64_t waiting = path.waiting >> Tree::kEntryBits;
            const Pair& pair = pairs[(path.waiting & Tree::kEntryMask) * fan + choice];
            if (Forks > 1)
                waiting = waiting << Tree::kEntryBits | (left_next ? pair.right() : pair.left());
            if (Forks > 0)
                waiting = waiting << Tree::kEntryBits | (left_next ? pair.left() : pair.right());
            children[place][lane] = {path.message ^ changes[choice], waiting};
        }
    }
}

/// Takes `count` paths through a fork, and keeps `size`.
void branch(Beam& beam, const Tree& tree, const Node& fork, const Row* rows, size_t lanes,
            size_t count, size_t size, const Beam::Paths& parents, Beam::Paths& children) {
    const size_t fan = fork.wiring.fan;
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

    const bool left_waits = !tree.nodes[fork.left].table;
    const bool right_waits = !tree.nodes[fork.right].table;
    if (!left_waits && !right_waits) return extend<0>(beam, fork, lanes, size, parents, children);
    if (left_waits && right_waits) {
        return extend<2>(beam, fork, lanes, size, parents, children, fork.left_first);
    }
    extend<1>(beam, fork, lanes, size, parents, children, left_waits);
}

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mailman::detail {

MAILMAN_EXPORT(branch);

bool Beam::fits(const Tree& tree, size_t list_size) {
    return tree.shallow && list_size >= 2 && list_size <= kMostPaths;
}

void Beam::list(const Tree& tree, const CostBlock& block, const Job& job) {
    const Row* rows = block.rows.data();
    for (size_t lane = 0; lane < kLanes; ++lane) {
        paths[0][0][lane] = {tree.first_message, 0};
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
