#include "engine/polar/tree.h"

#include <array>
#include <cmath>
#include <numeric>
#include <random>
#include <utility>

#include "support/bits.h"
#include "support/interrupt.h"

namespace gr::mailman::detail {
namespace {

// These take as long as so many of the walk's candidates.
constexpr size_t kLeafCandidates = 3;
constexpr size_t kDiveCandidates = 14;
constexpr size_t kLeastDives = 2;
constexpr size_t kForksBetweenPolls = 1 << 12;

// What is expected of a path comes from this many frames, at an Eb/N0 of 2 dB.
constexpr size_t kTrialFrames = 128;
constexpr float kTrialEbN0 = 1.585F;
// Forks are ranked this finely, by the frame's mean weight.
constexpr float kRanksPerWeight = 8;
// Each free input that a path has passed earns it this, so that some word comes soon.
constexpr float kDepthReward = 0.07F * kRanksPerWeight;
// A dive may fall this far behind the next fork before it gives way.
constexpr float kPatience = 2 * kRanksPerWeight;
// A weight this many times the mean is as good as a pin, and is left out of the mean.
constexpr float kOutlier = 6;
constexpr float kHuge = 1e30F;  // so is this, whose sums would overflow

/// That of the smallest node with two inputs whose numbers differ in these bits.
size_t level_of(size_t differences) { return 64 - __builtin_clzll(differences | 1); }

/// That of the smallest node with both this leaf and the next.
size_t level_after(PolarPlan::Leaf leaf) { return lowest_bit(leaf.start + (1U << leaf.level)) + 1; }

/// Of the weights above 0 and below `limit`; 1 if there are none.
float mean_weight(const float* llrs, size_t size, float limit) {
    Row sums{};
    Row counts{};
    for (size_t first = 0; first < size; first += kLanes) {
        for (size_t lane = 0; lane < kLanes; ++lane) {
            const float weight = std::abs(llrs[first + lane]);
            const bool counts_in = weight > 0 && weight < limit;
            sums.lane[lane] += counts_in ? weight : 0;
            counts.lane[lane] += counts_in ? 1 : 0;
        }
    }
    const float count = std::accumulate(counts.lane, counts.lane + kLanes, 0.0F);
    return count > 0 ? std::accumulate(sums.lane, sums.lane + kLanes, 0.0F) / count : 1;
}

float mean_weight(const float* llrs, size_t size) {
    return mean_weight(llrs, size, kOutlier * mean_weight(llrs, size, kHuge));
}

/// Room for a node of each level, and then a row of zeros for mean_weight() to read into.
Rows node_stack(const PolarPlan& plan) { return Rows(divide_up(2 * plan.size(), kLanes) + 1); }

/// From the count of 64 random bits. Unlike a library's distribution, it is the same everywhere.
float nearly_normal(uint64_t bits) {
    constexpr float kMean = 32;
    constexpr float kDeviation = 4;
    return (static_cast<float>(__builtin_popcountll(bits)) - kMean) / kDeviation;
}

}  // namespace

std::vector<float> costs_ahead(const PolarPlan& plan) {
    const auto rate =
        static_cast<float>(plan.pivots.size()) / static_cast<float>(plan.positions.size());
    const float sigma = std::sqrt(1 / (2 * rate * kTrialEbN0));
    Rows stack = node_stack(plan);
    float* llrs = stack.front().lane;
    float* frame = llrs + plan.size();
    std::fill_n(frame, plan.size(), plan.unsent);
    const std::vector<uint64_t> zeros(plan.words);
    std::vector<float> ahead(plan.leaves.size());
    std::mt19937_64 random;  // NOLINT(cert-*): plans must be the same everywhere
    for (size_t trial = 0; trial < kTrialFrames; ++trial) {
        for (const auto& position : plan.positions)
            frame[position.place] = 1 + sigma * nearly_normal(random());
        const float share = kRanksPerWeight / (mean_weight(frame, plan.size()) * kTrialFrames);
        for (size_t i = 0; i < ahead.size(); ++i) {
            const size_t from = i == 0 ? plan.levels : level_after(plan.leaves[i - 1]);
            ahead[i] += share * leaf_kernel()(llrs, zeros.data(), from, plan.leaves[i]).kept;
        }
    }
    float later = 0;
    for (size_t i = ahead.size(); i-- > 0;) {
        const float reward = plan.leaves[i].row != PolarPlan::kFrozen ? kDepthReward : 0;
        later += std::exchange(ahead[i], later) + reward;
    }
    return ahead;
}

PolarTree::PolarTree(const PolarPlan& plan, const std::vector<float>& ahead)
    : seen(plan.words),
      plan_(plan),
      ahead_(ahead),
      llrs_(node_stack(plan)),
      inputs_(plan.words),
      word_(plan.words),
      // A path seldom costs more than half of all the weights.
      queue_(static_cast<size_t>(kRanksPerWeight * static_cast<float>(plan.size()) / 2 +
                                 ahead.front()) +
             1) {
    std::fill_n(llrs() + plan.size(), plan.size(), plan.unsent);
}

void PolarTree::load(const Row* costs, size_t lane) {
    visit_ = leaf_kernel();
    float* frame = llrs() + plan_.size();
    const auto llr_of = [&](PolarPlan::Position position) {
        const Row* own = costs + 2 * size_t{position.index};
        return own[1 - position.offset].lane[lane] - own[position.offset].lane[lane];
    };
    for (const auto& position : plan_.positions) frame[position.place] = llr_of(position);
    first_cost_ = ranks_per_cost_ = floor = 0;
    for (const auto& position : plan_.repeats) {
        const float llr = llr_of(position);
        float& sum = frame[position.place];
        if ((llr < 0) != (sum < 0)) first_cost_ += std::min(std::abs(llr), std::abs(sum));
        sum += llr;
    }
    seen.reset(1);
    spent_ = 0;
}

size_t PolarTree::worked() const { return spent_ + kLeafCandidates * plan_.leaves.size(); }

size_t PolarTree::least_candidates() const {
    return kLeastDives * kLeafCandidates * plan_.leaves.size();
}

/// By Hoeffding's bound.
bool PolarTree::stands_out() const {
    const float* frame = llrs_.front().lane + plan_.size();
    double total = 0;
    double squares = 0;
    for (const auto& position : plan_.positions) {
        const double weight = std::abs(frame[position.place]);
        total += weight < kInfinity ? weight : 0;
        squares += weight < kInfinity ? weight * weight : 0;
    }
    const double lead = total / 2 - (limit() - first_cost_);
    const double nats = std::log(2.0) * static_cast<double>(plan_.pivots.size());
    return lead > 0 && 2 * lead * lead > nats * squares;
}

void PolarTree::start(size_t wanted, float ceiling) {
    const bool follows = seen.size() > 0;
    ceiling_ = ceiling;
    std::fill(inputs_.begin(), inputs_.end(), 0);
    if (follows) std::copy_n(seen.pattern(0), plan_.words, inputs_.begin());
    seen.reset(wanted);
    queue_.clear();
    fork_count_ = dive_count_ = 0;
    (this->*(follows ? &PolarTree::dive<true> : &PolarTree::dive<false>))(0, plan_.levels,
                                                                          first_cost_);
    spent_ = 0;
}

bool PolarTree::run(size_t candidates) {
    // A vector may have twice the room that it uses.
    const size_t fork_bytes = 2 * (sizeof(Fork) + sizeof(uint32_t));
    const size_t dive_bytes = 2 * sizeof(uint64_t) * plan_.words;
    const auto has_room = [&] {
        return fork_count_ * fork_bytes + dive_count_ * dive_bytes < kMostBytes;
    };
    for (size_t turn = 1; !queue_.empty() && spent_ < candidates && has_room(); ++turn) {
        Fork& fork = forks_[queue_.pop()];
        const float cost = std::exchange(fork.cost, kInfinity);
        if (cost < limit()) resume(fork, cost);
        if (turn % kForksBetweenPolls == 0) poll_interrupt();
    }
    seen.settle();
    floor = limit();
    for (size_t i = 0; i < fork_count_ && !queue_.empty(); ++i)
        floor = std::min(floor, forks_[i].cost);
    return floor == limit() && (seen.size() > 0 || ceiling_ < kInfinity);
}

void PolarTree::resume(Fork fork, float cost) {
    const uint64_t* before = &dives_[fork.dive * plan_.words];
    const uint64_t* row = plan_.row(plan_.leaves[fork.leaf].row);
    const uint64_t flips = 0 - uint64_t{fork.flips};
    const size_t next = fork.leaf + 1;
    if (next == plan_.leaves.size()) {
        // It visits no leaf, so the stack stays that of `inputs_`.
        for (size_t w = 0; w < plan_.words; ++w) word_[w] = before[w] ^ (row[w] & flips);
        spent_ += kDiveCandidates;
        return seen.offer(cost, word_.data());
    }
    size_t first_change = plan_.size();
    for (size_t w = plan_.words; w-- > 0;) {
        const uint64_t word = before[w] ^ (row[w] & flips);
        const uint64_t change = word ^ std::exchange(inputs_[w], word);
        first_change = change != 0 ? 64 * w + lowest_bit(change) : first_change;
    }
    // The nodes on the stack still serve down to where this path parts from the last.
    const size_t start = plan_.leaves[next].start;
    const size_t from = level_of((start ^ last_start_) | (start ^ std::min(start, first_change)));
    dive<false>(next, from, cost);
}

template <bool Follows>
void PolarTree::dive(size_t first, size_t from, float cost) {
    const size_t count = plan_.leaves.size();
    const size_t words = plan_.words;
    const float limit = this->limit();
    const float patience =
        queue_.empty() ? kInfinity : static_cast<float>(queue_.lowest()) + kPatience;
    const auto number = static_cast<uint32_t>(dive_count_);
    if (forks_.size() <= fork_count_ + count) forks_.resize(2 * (fork_count_ + count));
    Fork* const forks = &forks_[fork_count_];
    Fork* fork = forks;
    uint64_t* inputs = inputs_.data();
    size_t at = first;
    bool waits = false;
    for (; at < count && cost < limit && !waits; ++at) {
        const PolarPlan::Leaf leaf = plan_.leaves[at];
        const auto [kept, flipped] = visit_(llrs(), inputs, from, leaf);
        last_start_ = leaf.start;
        from = level_after(leaf);
        if (leaf.row == PolarPlan::kFrozen) {
            cost += kept;
            continue;
        }
        // No branch may wait for this choice, which is often a toss of a coin.
        const std::array<float, 2> costs = {cost + kept, cost + flipped};
        const uint64_t flips = !Follows && flipped < kept ? 1 : 0;
        const uint64_t* row = plan_.row(leaf.row);
        for (size_t w = 0; w < words; ++w) inputs[w] ^= row[w] & (0 - flips);
        cost = costs[flips];
        *fork = {costs[1 - flips], static_cast<uint16_t>(at), true, number};
        fork += static_cast<size_t>(fork->cost < limit);
        waits = promise(cost, at) > patience;
    }
    spent_ += kDiveCandidates + kLeafCandidates * (at - first);
    if (cost < limit && waits) {
        *fork++ = {cost, static_cast<uint16_t>(at - 1), false, number};
    } else if (cost < limit) {
        seen.offer(cost, inputs);
    }
    queue_forks(fork - forks);
}

/// Of the `count` that the last dive has left after the others, those that can still matter.
void PolarTree::queue_forks(size_t count) {
    const size_t first = fork_count_;
    const auto last_rank = static_cast<float>(queue_.ranks() - 1);
    for (size_t i = first; i < first + count; ++i) {
        const Fork fork = forks_[i];
        if (fork.cost >= limit()) continue;
        if (ranks_per_cost_ == 0)
            ranks_per_cost_ = kRanksPerWeight / mean_weight(llrs() + plan_.size(), plan_.size());
        queue_.push(static_cast<uint32_t>(std::min(last_rank, promise(fork.cost, fork.leaf))));
        forks_[fork_count_++] = fork;
    }
    if (fork_count_ == first) return;
    const size_t used = dive_count_++ * plan_.words;
    uint64_t* kept = at_least(dives_, used + plan_.words) + used;
    for (size_t w = 0; w < plan_.words; ++w) kept[w] = inputs_[w];
}

}  // namespace gr::mailman::detail
