#pragma once

#include <memory>

#include "engine/listing/kernels.h"

namespace gr::mailman::detail {

/// One frame's best ways to the end, for the paths from one start state. A **fork** is a step and
/// a state; it is worked out when a path first meets it.
class Table {
public:
    struct Fork {
        float detour;       ///< what the worse input adds to a path's cost
        float least;        ///< the least detour from here to the end, along the best way
        uint32_t syndrome;  ///< of that way
        uint32_t next;      ///< the fork after the better input
        uint32_t other;     ///< the fork after the worse, or kUnknown
        uint32_t branch;    ///< the step, then the state, then the better input
    };
    static constexpr uint32_t kEnd = 0;
    static constexpr uint32_t kUnknown = UINT32_MAX;
    /// A fork's number must fit in a NaN.
    static constexpr size_t kMostForks = 1 << 21;

    explicit Table(const ListingPlan& plan);

    /// Takes `costs` as backward_pass() does.
    void build(const Group* branches, Group* costs);
    /// As backward_pass() gives it, until the first fork is asked for.
    float lead(size_t place) const {
        return leads_[place / ListingPlan::kGroup].lane[place % ListingPlan::kGroup];
    }

    const Fork& operator[](uint32_t fork) const { return forks_[fork]; }
    size_t step_of(const Fork& fork) const { return fork.branch >> (memory_ + 1); }
    /// The end must be within reach of these two at a finite cost.
    uint32_t first(size_t start) { return find(start); }
    uint32_t other(uint32_t fork) {
        Fork& own = forks_[fork];
        if (own.other == kUnknown) own.other = find(after(own.branch ^ 1));
        return own.other;
    }

private:
    /// A place is a step and then a state.
    uint32_t after(uint32_t branch) const {
        return (((branch >> 1) | last_state_) + 1) | (branch & last_state_);
    }
    uint32_t find(uint32_t place);

    const ListingPlan& plan_;
    uint32_t last_state_;
    size_t memory_;
    std::vector<Group> leads_;       // a fork's number replaces its lead
    std::unique_ptr<Fork[]> forks_;  // left untouched until used
    uint32_t count_ = 0;
};

/// One frame's tables. That of a tail-biting start state is built only if its paths could matter.
class Tables {
public:
    explicit Tables(const ListingPlan& plan);

    void start(const Row* costs, size_t lane);
    /// The log of the likelihood of all paths. It must come right after start().
    double log_mass(double scale);

    /// No path from this state costs less. Once it has a table, its best path costs just this.
    float bound(size_t start) const { return bounds_[start]; }
    Table& of(size_t start);
    /// The state that the best path starts from, unless no path costs less than `horizon`.
    size_t best_start(float horizon);

private:
    float& cost(size_t state) {
        return costs_[state / ListingPlan::kGroup].lane[state % ListingPlan::kGroup];
    }

    const ListingPlan& plan_;
    std::vector<Group> branches_;
    std::vector<Group> costs_;
    std::vector<float> bounds_;
    Table open_;  // for paths that may end anywhere
    std::vector<Table*> built_;
    std::vector<std::unique_ptr<Table>> pool_;
    size_t used_ = 0;
    std::vector<double> masses_;
};

}  // namespace gr::mailman::detail
