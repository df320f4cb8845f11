#include "engine/listing/lister.h"

#include <cfloat>
#include <cmath>

#include "support/bits.h"
#include "support/interrupt.h"

namespace gr::mailman::detail {
namespace {

// Each pass lists the last one's paths again, and the final one may overshoot the best word. Their
// sum is least where a pass takes about three times the work of the last.
constexpr size_t kLeastGrowth = 2;
constexpr size_t kMostGrowth = 4;
constexpr float kStrideFactor = 1.5F;
// A pass that grows by this much has leapt into a crowd of paths, and is tried again lower down.
constexpr size_t kRunawayGrowth = 16;
constexpr float kRetreat = 0.25F;
// Passes with fewer candidates say little about the growth, and cost less than a table.
constexpr size_t kFewCandidates = 8;
constexpr double kLeastDecay = 0.5;  // where little mass is left, it must be falling
constexpr size_t kCandidatesBetweenPolls = 1 << 16;

}  // namespace

Lister::Lister(const ListingPlan& plan, Tables& tables)
    : seen(divide_up(plan.steps, 64)),
      best_inputs(divide_up(plan.steps, 64)),
      plan_(plan),
      tables_(tables),
      detours_(plan.steps),
      inputs_(best_inputs.size()) {}

void Lister::start(size_t wanted, float scale, float first_horizon) {
    horizon = first_horizon;
    wanted_ = wanted;
    scale_ = scale;
    if (wanted > 1) seen.reset(wanted);
    best = kInfinity;
    found = false;
    best_start_ = tables_.best_start(horizon);
    floor = first_cost = tables_.bound(best_start_);
    listed = {};
    stride_ = 0;
    spent_ = last_work_ = 0;
}

bool Lister::find_best(size_t candidates) { return run(Aim::best, candidates); }

bool Lister::find_rest(size_t candidates) {
    aim_ = Aim::rest;
    // A horizon is mostly near, and then one pass to it spares all the lower ones.
    if (horizon < kInfinity && floor < goal() && spent_ < candidates &&
        pass(goal(), spent_ + (candidates - spent_) / 2))
        floor = refused_;
    const bool proved = run(Aim::rest, candidates);
    seen.settle();
    return proved;
}

bool Lister::find_ties(size_t candidates) {
    aim_ = Aim::best;
    // Ties that were added in another order differ by their rounding.
    constexpr float kRounding = 1e-5F;
    stride_ = kRounding * floor;
    last_work_ = candidates;
    advance(candidates);
    return found && floor >= best;
}

const uint64_t* Lister::best_path() {
    table_ = &tables_.of(best_start_);
    root_ = table_->first(best_start_);
    return trace(0);
}

bool Lister::list_more(size_t candidates) {
    if (floor == kInfinity || spent_ >= candidates) return false;
    aim_ = Aim::mass;
    advance(candidates);
    return true;
}

double Lister::extrapolated_mass() const {
    if (floor == kInfinity) return 0;
    // A stride multiplies the paths by about e, and their likelihood by exp(-scale * stride).
    const double decay = std::max(double{scale_} * stride_ - 1, kLeastDecay);
    const auto paths = static_cast<double>(std::max<size_t>(last_work_, 1));
    return paths / decay * std::exp(-double{scale_} * (floor - best));
}

float Lister::goal() const {
    if (aim_ == Aim::mass) return kInfinity;
    return std::min(aim_ == Aim::best ? best : seen.limit(), horizon);
}

bool Lister::run(Aim aim, size_t candidates) {
    aim_ = aim;
    while (floor < goal() && spent_ < candidates) advance(candidates);
    return floor >= goal();
}

void Lister::advance(size_t candidates) {
    const float lowest = std::max(std::nextafter(floor, kInfinity), FLT_MIN);  // not a denormal
    const float ceiling = std::max(lowest, floor + stride_);
    const size_t before = spent_;
    const size_t most = kRunawayGrowth * std::max(last_work_, kFewCandidates);
    const size_t stop_at = ceiling > lowest ? std::min(candidates, spent_ + most) : candidates;
    const bool whole = pass(std::min(ceiling, goal()), stop_at);
    // Each on its own: where the words are far down the list, the paths' sum no longer moves.
    listed.paths = std::max(listed.paths, masses_.paths);
    listed.words = std::max(listed.words, masses_.words);
    listed.over_best = std::max(listed.over_best, masses_.over_best);
    if (!whole) {
        stride_ *= kRetreat;
        return;
    }
    floor = refused_;
    const size_t work = spent_ - before;
    if (stride_ == 0) {
        stride_ = floor < kInfinity ? floor - first_cost : 0;
    } else if (work < kLeastGrowth * last_work_ || work < kFewCandidates) {
        stride_ = std::min(stride_ * kStrideFactor, FLT_MAX);
    } else if (work > kMostGrowth * last_work_) {
        stride_ /= kStrideFactor;
    }
    last_work_ = work;
}

bool Lister::pass(float ceiling, size_t stop_at) {
    ceiling_ = ceiling;
    refused_ = kInfinity;
    masses_ = {};
    stopped_ = false;
    stop_at_ = stop_at;
    pause_at_ = std::min(stop_at, spent_ + kCandidatesBetweenPolls);
    for (size_t i = 0; i < plan_.starts && !stopped_; ++i) {
        const size_t start = best_start_ ^ i;
        if (tables_.bound(start) < ceiling_) table_ = &tables_.of(start);
        const float cost = tables_.bound(start);
        if (cost >= ceiling_) {
            refused_ = std::min(refused_, cost);
        } else if (!out_of_work()) {
            root_ = table_->first(start);
            visit(root_, cost, (*table_)[root_].syndrome, 0);
        }
    }
    return !stopped_;
}

bool Lister::out_of_work() {
    if (spent_ < pause_at_) return false;
    stopped_ = spent_ >= stop_at_;
    if (!stopped_) poll_interrupt();
    pause_at_ = std::min(stop_at_, spent_ + kCandidatesBetweenPolls);
    return stopped_;
}

/// The path has taken `depth` detours, and goes the best way from `fork` on.
void Lister::visit(uint32_t fork, float cost, uint32_t syndrome, size_t depth) {
    ++spent_;
    const bool is_word =
        syndrome == 0 && (plan_.further.empty() || plan_.passes_checks(trace(depth)));
    if (scale_ > 0) {
        const double mass = std::exp(-double{scale_} * (cost - first_cost));
        masses_.paths += mass;
        masses_.words += is_word ? mass : 0;
        if (is_word && aim_ == Aim::mass)
            masses_.over_best += std::exp(-double{scale_} * (cost - best));
    }
    if (is_word && cost >= floor) keep(cost, depth);
    Table& table = *table_;
    float refused = kInfinity;
    for (; cost + table[fork].least < ceiling_; fork = table[fork].next) {
        const Table::Fork& here = table[fork];
        const float longer = cost + here.detour;
        if (longer >= ceiling_) {
            refused = std::min(refused, longer);
            continue;
        }
        if (out_of_work()) return;
        const uint32_t other = table.other(fork);
        const uint32_t change = plan_.syndromes[table.step_of(here)] ^ table[here.next].syndrome ^
                                table[other].syndrome;
        detours_[depth] = fork;
        visit(other, longer, syndrome ^ change, depth + 1);
    }
    refused_ = std::min({refused_, refused, cost + table[fork].least});
}

/// The inputs of the path that has taken the first `depth` detours.
const uint64_t* Lister::trace(size_t depth) {
    std::fill(inputs_.begin(), inputs_.end(), 0);
    uint32_t fork = root_;
    for (size_t step = 0, taken = 0; step < plan_.steps; ++step) {
        const Table::Fork& here = (*table_)[fork];
        const bool turns = taken < depth && detours_[taken] == fork;
        inputs_[step / 64] |= uint64_t{(here.branch & 1) ^ (turns ? 1U : 0U)} << step % 64;
        taken += turns ? 1 : 0;
        fork = turns ? here.other : here.next;
    }
    return inputs_.data();
}

void Lister::keep(float cost, size_t depth) {
    if (cost >= (wanted_ > 1 ? seen.limit() : best)) return;
    const uint64_t* inputs = trace(depth);
    if (wanted_ > 1) seen.offer(cost, inputs);
    if (cost < best) {
        found = true;
        best = cost;
        best_inputs = inputs_;
    }
    ceiling_ = std::min(ceiling_, goal());
}

}  // namespace gr::mailman::detail
