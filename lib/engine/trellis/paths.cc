#include "engine/trellis/paths.h"

#include <tuple>

#include "support/interrupt.h"

namespace gr::mailman::detail {
namespace {

constexpr size_t kMostSorted = 64;

constexpr auto kLater = [](const auto& a, const auto& b) {
    return std::tie(a.cost, a.parent, a.fork, a.choice) >
           std::tie(b.cost, b.parent, b.fork, b.choice);
};

}  // namespace

PathLister::PathLister(const Tree& tree)
    : tree_(tree), entries_(tree.nodes.size()), word_(tree.layout.n) {}

void PathLister::list(const CostBlock& block, size_t lane, const Job& job) {
    at_least(choices_, job.list_size * tree_.forks.size());
    heap_.assign(1, {block.rows[tree_.nodes.back().own_row].lane[lane], 0, 0, 0});
    ceiling_ = std::numeric_limits<float>::quiet_NaN();
    sorted_ = job.list_size <= kMostSorted;
    for (size_t rank = 0; rank < job.list_size; ++rank) {
        if (!sorted_) std::pop_heap(heap_.begin(), heap_.end(), kLater);
        const Detour next = heap_.back();
        heap_.pop_back();
        missing_ = job.list_size - rank - 1;
        follow(next, rank, block.rows.data(), lane);
        write_message(rank, job.message(lane, rank));
        job.values[lane * job.list_size + rank] = 0 - next.cost * block.scale.lane[lane];
        if (rank % 16 == 15) poll_interrupt();
    }
}

void PathLister::write_message(size_t rank, uint8_t* message) {
    if (!tree_.packed) return tree_.write_message(entries_.data(), 1, word_.data(), message);
    const uint16_t* choice = choices_.data() + rank * tree_.forks.size();
    uint64_t bits = tree_.first_message;
    for (const size_t fork : tree_.forks) bits ^= tree_.nodes[fork].message_changes[*choice++];
    unpack_bits(bits, tree_.code.generator().rows(), message);
}

/// Traces one path into `entries_`, and proposes the detours that leave it.
void PathLister::follow(const Detour& detour, size_t rank, const Row* rows, size_t lane) {
    const size_t forks = tree_.forks.size();
    uint16_t* choices = choices_.data() + rank * forks;
    entries_[tree_.root()] = 0;
    for (size_t f = 0; f < forks; ++f) {
        const Node& node = tree_.nodes[tree_.forks[f]];
        const size_t entry = entries_[tree_.forks[f]];
        if (rank > 0 && f <= detour.fork) {
            choices[f] = f < detour.fork ? choices_[detour.parent * forks + f] : detour.choice;
        } else {
            const float best = rows[node.own_row + entry].lane[lane];
            const float* left = rows[tree_.nodes[node.left].own_row].lane + lane;
            const float* right = rows[tree_.nodes[node.right].own_row].lane + lane;
            const Pair* pairs = &node.pair(entry, 0);
            const size_t fan = node.wiring.fan;
            const auto cost_of = [&](size_t j) {
                return left[pairs[j].left_offset()] + right[pairs[j].right_offset()];
            };
            size_t chosen = 0;
            for (size_t j = fan; j-- > 0;) chosen = cost_of(j) == best ? j : chosen;
            choices[f] = chosen;
            for (size_t j = 0; j < fan && missing_ > 0; ++j) {
                const float cost = detour.cost + gap(best, cost_of(j));
                if (cost >= ceiling_ || j == chosen) continue;
                propose({cost, static_cast<uint32_t>(rank), static_cast<uint32_t>(f),
                         static_cast<uint32_t>(j)});
            }
        }
        const Pair pair = node.pair(entry, choices[f]);
        entries_[node.left] = pair.left();
        entries_[node.right] = pair.right();
    }
}

/// Keeps the heap within about twice the number of paths that are still missing.
void PathLister::propose(const Detour& detour) {
    if (sorted_) {
        size_t at = 0;
        if (heap_.size() < missing_) {
            heap_.push_back(detour);
            for (at = heap_.size() - 1; at > 0 && heap_[at - 1].cost <= detour.cost; --at)
                heap_[at] = heap_[at - 1];
        } else {
            for (; at + 1 < heap_.size() && heap_[at + 1].cost > detour.cost; ++at)
                heap_[at] = heap_[at + 1];
        }
        heap_[at] = detour;
        if (heap_.size() == missing_) ceiling_ = heap_[0].cost;
        return;
    }
    heap_.push_back(detour);
    std::push_heap(heap_.begin(), heap_.end(), kLater);
    if (heap_.size() < 2 * missing_ + 4) return;
    std::nth_element(heap_.begin(), heap_.begin() + static_cast<std::ptrdiff_t>(missing_ - 1),
                     heap_.end(), [](const Detour& a, const Detour& b) { return kLater(b, a); });
    heap_.resize(missing_);
    ceiling_ = heap_.back().cost;
    std::make_heap(heap_.begin(), heap_.end(), kLater);
}

}  // namespace gr::mailman::detail
