#pragma once

#include "engine/polar/kernels.h"
#include "engine/polar/queue.h"
#include "engine/seen.h"

namespace gr::mailman::detail {

/// For each leaf, what the path of the word that was sent is expected to cost after it, in the
/// ranks of a PolarTree's queue.
std::vector<float> costs_ahead(const PolarPlan& plan);

/// The ordered search over successive cancellation (arXiv:2105.04048). A **dive** takes the cheaper
/// value of each free input in turn, and leaves a **fork** for the other. The next dive starts at
/// the fork that promises the cheapest word. A path's cost never falls, so once no fork costs less
/// than the best word, that is proved.
///
/// Work is counted in the search's candidates, by the time that it takes.
class PolarTree {
public:
    /// For the forks and their dives.
    static constexpr size_t kMostBytes = size_t{48} << 20;

    PolarTree(const PolarPlan& plan, const std::vector<float>& ahead);

    void load(const Row* costs, size_t lane);
    /// Sets out for the `wanted` best words that cost less than `ceiling`, with a first dive that
    /// is not counted. That follows the best word so far, if the frame has one.
    void start(size_t wanted, float ceiling);
    void lower_ceiling(float ceiling) { ceiling_ = std::min(ceiling_, ceiling); }
    /// Goes on until spent() reaches `candidates`, or its memory is full. Returns whether some word
    /// is possible, and no fork is left that matters.
    bool run(size_t candidates);
    /// Whether a random code is expected to have no word as good as the best, or as the ceiling.
    bool stands_out() const;

    void write_message(size_t rank, uint8_t* message) const {
        plan_.write_message(seen.pattern(rank), message);
    }
    /// Since start(), without its first dive and with it.
    size_t spent() const { return spent_; }
    size_t worked() const;
    /// What it gets at any budget. Successive cancellation meets ties, and this tries their other
    /// sides.
    size_t least_candidates() const;

    Seen seen;        ///< as inputs. A word that contradicts a pinned bit is never there.
    float floor = 0;  ///< no word that is not in `seen` costs less; 0 until it has run

private:
    /// A path that waits, just after a leaf.
    struct Fork {
        float cost;  ///< infinite once it has left the queue
        uint16_t leaf;
        bool flips;  ///< the leaf's free input, from what the dive made it
        uint32_t dive;
    };

    float* llrs() { return llrs_.front().lane; }
    float limit() const { return std::min(seen.limit(), ceiling_); }
    /// From leaf `first` on. If it follows, it keeps to the inputs as they are.
    template <bool Follows>
    void dive(size_t first, size_t from, float cost);
    void queue_forks(size_t count);
    void resume(Fork fork, float cost);
    float promise(float cost, size_t leaf) const { return cost * ranks_per_cost_ + ahead_[leaf]; }

    const PolarPlan& plan_;
    const std::vector<float>& ahead_;
    VisitLeaf visit_ = nullptr;
    Rows llrs_;
    float first_cost_ = 0;      // of every word, where repeats disagree
    float ranks_per_cost_ = 0;  // 0 until a fork needs it
    float ceiling_ = 0;
    size_t spent_ = 0;
    size_t last_start_ = 0;  // of the leaf that `llrs_` leads to
    std::vector<uint64_t> inputs_;
    std::vector<uint64_t> word_;   // scratch
    std::vector<uint64_t> dives_;  // the inputs that each ended with
    std::vector<Fork> forks_;
    size_t fork_count_ = 0;
    size_t dive_count_ = 0;
    RankedQueue queue_;  // of forks, by their promise
};

}  // namespace gr::mailman::detail
