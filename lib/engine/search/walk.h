#pragma once

#include "engine/search/lookahead.h"
#include "engine/seen.h"

namespace gr::mailman::detail {

/// Visits a frame's patterns in passes. A pass is a depth-first walk over all patterns whose lower
/// bound is under its **ceiling**, and so proves that every word not seen costs at least that much.
/// Each ceiling is set to take a few times the work of the last. When a pass would cost more than
/// a deeper lookahead, that is built instead.
///
/// Work is counted in candidates: patterns looked at, with tables charged by their size.
class Walk {
public:
    /// Up to this k, one pass over all bundles is quicker than any lookahead.
    static constexpr size_t kMostBundled = 18;

    explicit Walk(const Basis& basis);

    /// `seen` keeps the `wanted` best words, if that is more than one.
    /// With `bundles`, it may look at 64 words for the price of three, and see more than the
    /// floor says.
    void start(size_t wanted, bool bundles);
    /// These two take in a word that was found in some other way: as the best, if it is cheaper,
    /// and into `seen`, as find_rest() would put it there.
    void challenge(const uint64_t* pattern);
    void add_to_list(const uint64_t* pattern, bool with_ties);
    /// Each returns whether it has a proof: for the best word, and for all that are wanted. A
    /// further call keeps the floor and the words, and takes a pass that was cut short again.
    bool find_best(size_t candidates);
    /// Without `with_ties`, each word stands for all that differ from it in free positions.
    bool find_rest(size_t candidates, bool with_ties);
    /// Adds any words at all, until there are as many as wanted.
    void fill();

    /// Whether every word that is possible has been seen.
    bool exhausted() const { return exhausted_; }
    size_t spent() const { return spent_; }
    /// Counts work that was done elsewhere.
    void charge(size_t candidates) { spent_ += candidates; }
    /// The checks that proved `floor`, beside the pattern itself.
    size_t floor_depth() const { return floor_depth_; }

    Seen seen;
    float best = 0;
    std::vector<uint64_t> best_pattern;
    double floor = 0;  ///< no word that has not been seen costs less
    /// Proofs reach only this far: no word that costs more is of any use.
    float horizon = kInfinity;

private:
    bool without_free_flips(const uint64_t* pattern);
    bool run(size_t candidates);
    bool pass(double ceiling, size_t most);
    size_t usable_end(double ceiling) const;
    size_t deeper(double reach, size_t& price) const;
    float goal() const { return std::min(for_list_ ? seen.limit() : best, horizon); }

    template <size_t Width>
    void visit_plainly(size_t from, float cost, size_t level, uint64_t flipped);
    void visit_bundles(size_t from, float cost, size_t level, uint64_t flipped);
    void consider_bundle(uint64_t within, size_t level, uint64_t flipped);
    void make_bundle();
    size_t quick_try() const;
    template <size_t Width>
    void visit_ahead(size_t from, float cost, size_t level, uint64_t flipped, uint32_t state,
                     int steps);
    template <size_t Width>
    uint64_t flip(size_t j, size_t level, uint64_t flipped);
    template <size_t Width>
    void consider(float cost, size_t level, uint64_t flipped);
    void keep(float cost, size_t level);
    void lower_ceiling(double ceiling);
    bool out_of_work();

    const Basis& basis_;
    Lookahead lookahead_;
    Bundle bundle_{};
    float bundle_gain_ = 0;  // 0 without a bundle
    bool bundles_ = false;
    size_t wanted_ = 0;
    bool begun_ = false;
    bool for_list_ = false;
    bool exhausted_ = false;
    size_t first_ = 0;
    size_t depth_ = 0;
    size_t floor_depth_ = 0;
    size_t most_flips_ = 0;
    double stride_ = 0;  // from one ceiling to the next
    size_t last_work_ = 0;

    size_t spent_ = 0;
    size_t allowed_ = 0;
    size_t stop_at_ = 0;
    size_t pause_at_ = 0;
    bool stopped_ = false;
    float ceiling_ = 0;
    int ceiling_steps_ = 0;
    std::vector<uint16_t> path_;
    std::vector<uint64_t> flipped_;  // at each level, where one word cannot hold the checks
    std::vector<uint64_t> pattern_;
    std::vector<bool> taken_;
};

}  // namespace gr::mailman::detail
