#pragma once

#include "engine/trellis/constraints.h"

namespace gr::mailman::detail {

/// The sizes of a trellis, known before it is built.
struct TrellisSize {
    double cycles = 0;   ///< for a block of frames; infinite if no sectioning is possible
    double pairs = 0;    ///< branches
    double entries = 0;  ///< states and table entries
    double widest = 0;   ///< the most entries in one node
};

/// The cheapest way to join the leaves, two runs at a time, found by dynamic programming.
///
/// Joining from the left is Viterbi's algorithm on the minimal trellis; joining a run first makes
/// it a section with a Mailman table. Where a section holds codewords of its own, its table keeps
/// only the best of each coset, as in the recursive decoder of Fujiwara and others.
class Sectioning {
public:
    Sectioning(const Constraints& constraints, size_t q);

    const TrellisSize& size() const { return run(0, leaves_).size; }

    /// Where the run of leaves from `first` up to `end` splits.
    size_t split(size_t first, size_t end) const { return run(first, end).split; }

private:
    struct Run {
        size_t checks = 0;  // rows of each matrix that lie inside the run
        size_t words = 0;
        size_t split = 0;
        double entries = 0;
        bool table = true;
        TrellisSize size;
    };

    /// Runs longer than `band_` must touch an end of the frame.
    size_t index(size_t first, size_t end) const {
        if (end - first <= band_) return 2 * leaves_ + first * band_ + (end - first - 1);
        return first == 0 ? end - 1 : leaves_ + first;
    }
    const Run& run(size_t first, size_t end) const { return runs_[index(first, end)]; }
    void count_inside(const std::vector<Span>& spans, size_t Run::*count);
    void solve(const Constraints& constraints, size_t first, size_t end);

    size_t leaves_;
    size_t band_;
    std::vector<double> powers_;
    std::vector<Run> runs_;
};

}  // namespace gr::mailman::detail
