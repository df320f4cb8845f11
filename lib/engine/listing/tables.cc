#include "engine/listing/tables.h"

#include <algorithm>
#include <cmath>

#include "support/bits.h"

namespace gr::mailman::detail {
namespace {

constexpr uint32_t kSign = 0x80000000;
// The patterns from here up are NaN, which is never the lead of a fork that can reach the end.
constexpr uint32_t kNumbered = 0xffc00000;
// A step at most doubles a mass, so a double holds this many between two scalings.
constexpr size_t kUnscaledSteps = 256;

}  // namespace

Table::Table(const ListingPlan& plan)
    : plan_(plan),
      last_state_(plan.states - 1),
      memory_(lowest_bit(plan.states)),
      leads_((plan.steps + 1) * plan.states / ListingPlan::kGroup),
      forks_(new Fork[plan.steps * plan.states + 1]) {
    forks_[kEnd] = {kInfinity, kInfinity, 0, kEnd, kEnd, 0};
    auto* bytes = reinterpret_cast<uint8_t*>(leads_.data());
    const uint32_t end = kNumbered + kEnd;
    for (size_t state = 0; state < plan.states; ++state)
        std::memcpy(bytes + sizeof end * (plan.steps * plan.states + state), &end, sizeof end);
}

void Table::build(const Group* branches, Group* costs) {
    backward_pass(plan_, branches, costs, leads_.data());
    count_ = 1;
}

uint32_t Table::find(uint32_t place) {
    auto* bytes = reinterpret_cast<uint8_t*>(leads_.data());
    Fork* forks = forks_.get();
    const uint32_t first = count_;
    uint32_t count = first;
    uint32_t bits = 0;
    for (;; ++count) {
        uint8_t* slot = bytes + sizeof bits * place;
        std::memcpy(&bits, slot, sizeof bits);
        if (bits >= kNumbered) break;
        const uint32_t number = kNumbered + count;
        std::memcpy(slot, &number, sizeof number);
        const uint32_t magnitude = bits & ~kSign;
        std::memcpy(&forks[count].detour, &magnitude, sizeof magnitude);
        const uint32_t branch = 2 * place + bits / kSign;
        forks[count].branch = branch;
        place = after(branch);
    }
    count_ = count;
    uint32_t next = bits - kNumbered;
    float least = forks[next].least;
    uint32_t syndrome = forks[next].syndrome;
    const uint32_t* syndromes = plan_.syndromes.data();
    for (; count-- > first; next = count) {
        Fork& fork = forks[count];
        fork.least = least = std::min(least, fork.detour);
        fork.syndrome = syndrome ^= syndromes[step_of(fork)] * (fork.branch & 1);
        fork.next = next;
        fork.other = kUnknown;
    }
    return next;
}

Tables::Tables(const ListingPlan& plan)
    : plan_(plan),
      branches_(plan.row_count),
      costs_(2 * plan.states / ListingPlan::kGroup),
      bounds_(plan.starts),
      open_(plan),
      built_(plan.starts) {}

void Tables::start(const Row* costs, size_t lane) {
    branch_costs(plan_, costs, lane, branches_.data());
    std::fill(costs_.begin(), costs_.end(), Group{});
    open_.build(branches_.data(), costs_.data());
    for (size_t start = 0; start < plan_.starts; ++start) bounds_[start] = cost(start);
    std::fill(built_.begin(), built_.end(), plan_.starts == 1 ? &open_ : nullptr);
    used_ = 0;
}

Table& Tables::of(size_t start) {
    if (built_[start] != nullptr) return *built_[start];
    if (used_ == pool_.size()) pool_.push_back(std::make_unique<Table>(plan_));
    Table& table = *pool_[used_++];
    for (size_t state = 0; state < plan_.states; ++state) cost(state) = kInfinity;
    cost(start) = 0;
    table.build(branches_.data(), costs_.data());
    bounds_[start] = cost(start);
    built_[start] = &table;
    return table;
}

size_t Tables::best_start(float horizon) {
    for (;;) {
        const size_t start = std::min_element(bounds_.begin(), bounds_.end()) - bounds_.begin();
        if (built_[start] != nullptr || bounds_[start] >= horizon) return start;
        of(start);
    }
}

/// Row s holds the masses from state s to each end, relative to the best way from s to any end.
double Tables::log_mass(double scale) {
    const size_t states = plan_.states;
    const size_t ends = plan_.starts;
    const float least = *std::min_element(bounds_.begin(), bounds_.end());
    double* later = at_least(masses_, 2 * states * ends);
    double* now = later + states * ends;
    std::fill_n(later, states * ends, 0);
    for (size_t state = 0; state < states; ++state) later[state * ends + state % ends] = 1;
    double log_factor = -scale * least;
    for (size_t step = plan_.steps; step-- > 0; std::swap(later, now)) {
        for (size_t state = 0; state < states; ++state) {
            const float lead = open_.lead(step * states + state);
            const size_t better = (2 * state & (states - 1)) + (lead < 0 ? 1 : 0);
            const double odds = std::isfinite(lead) ? std::exp(-scale * std::abs(lead)) : 0;
            const double* best = later + better * ends;
            const double* other = later + (better ^ 1) * ends;
            double* sums = now + state * ends;
            for (size_t end = 0; end < ends; ++end) sums[end] = best[end] + odds * other[end];
        }
        if (step % kUnscaledSteps != kUnscaledSteps - 1) continue;
        const double most = *std::max_element(now, now + states * ends);
        for (size_t i = 0; i < states * ends; ++i) now[i] /= most;
        log_factor += std::log(most);
    }
    double mass = 0;
    for (size_t start = 0; start < ends; ++start)
        mass += later[start * ends + start] * std::exp(-scale * gap(least, bounds_[start]));
    return log_factor + std::log(mass);
}

}  // namespace gr::mailman::detail
