#pragma once

#include "engine/listing/tables.h"
#include "engine/seen.h"

namespace gr::mailman::detail {

/// Lists a frame's paths in passes. A pass follows the best path from each start, and takes every
/// detour that fits under its **ceiling**; so it proves that each path not seen costs that much.
/// The paths whose syndrome is 0 are the codewords. A candidate is one path in one pass.
class Lister {
public:
    Lister(const ListingPlan& plan, Tables& tables);

    /// `seen` keeps the `wanted` best words. Unless `scale` is 0, `listed` is kept up too.
    /// Proofs reach only as far as `first_horizon`.
    void start(size_t wanted, float scale, float first_horizon);
    /// Each goes on until the frame has had that many candidates, and returns whether it has a
    /// proof: for the best word, and for all that are wanted.
    bool find_best(size_t candidates);
    bool find_rest(size_t candidates);
    /// One more pass, for `listed`. Returns whether another could follow.
    bool list_more(size_t candidates);
    /// The first pass alone, over the paths that tie for the best. Returns whether it has a proof.
    bool find_ties(size_t candidates);
    /// The packed inputs of the best path, which need not be a word.
    const uint64_t* best_path();

    /// The likelihood of the paths not seen, relative to the best word's, if their number goes on
    /// growing with their cost as it has.
    double extrapolated_mass() const;

    size_t spent() const { return spent_; }

    /// Likelihoods, relative to that of the best path.
    struct Masses {
        double paths = 0;
        double words = 0;
        double over_best = 0;  ///< the words again, in units of the best, once that is fixed
    };

    Seen seen;  ///< as packed inputs, if more than one is wanted
    float best = 0;
    std::vector<uint64_t> best_inputs;
    bool found = false;
    float first_cost = 0;  ///< of the best path
    float floor = 0;       ///< no path that has not been seen costs less
    float horizon = 0;     ///< no word that costs more is of any use
    Masses listed;

private:
    enum class Aim { best, rest, mass };

    bool run(Aim aim, size_t candidates);
    void advance(size_t candidates);
    bool pass(float ceiling, size_t stop_at);
    void visit(uint32_t fork, float cost, uint32_t syndrome, size_t depth);
    const uint64_t* trace(size_t depth);
    void keep(float cost, size_t depth);
    bool out_of_work();
    float goal() const;

    const ListingPlan& plan_;
    Tables& tables_;
    size_t wanted_ = 0;
    float scale_ = 0;
    Aim aim_ = Aim::best;
    size_t best_start_ = 0;
    float stride_ = 0;  // from the floor to the next ceiling
    size_t last_work_ = 0;
    size_t spent_ = 0;

    size_t stop_at_ = 0;
    size_t pause_at_ = 0;
    bool stopped_ = false;
    float ceiling_ = 0;
    float refused_ = 0;  // the least cost that did not fit
    Masses masses_;
    Table* table_ = nullptr;
    uint32_t root_ = 0;
    std::vector<uint32_t> detours_;  // the forks where the path takes one
    std::vector<uint64_t> inputs_;
};

}  // namespace gr::mailman::detail
