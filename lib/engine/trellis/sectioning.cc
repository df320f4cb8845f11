#include "engine/trellis/sectioning.h"

#include "engine/wiring.h"

namespace gr::mailman::detail {
namespace {

/// Rows load more slowly as a step's data outgrows a 32 KiB and then a 1 MiB cache.
double slowdown(double rows) {
    const double bytes = rows * kRowBytes;
    return 1 + 0.6 * std::max(0.0, 1 - 24e3 / bytes) + std::max(0.0, 1 - 8e5 / bytes);
}

}  // namespace

Sectioning::Sectioning(const Constraints& constraints, size_t q)
    : leaves_(constraints.leaves()),
      band_(leaves_ <= 128 ? leaves_ : 16),
      powers_(constraints.positions.size() + 1, 1),
      runs_((2 + band_) * leaves_) {
    for (size_t i = 1; i < powers_.size(); ++i) {
        powers_[i] = std::min(powers_[i - 1] * static_cast<double>(q), 1e200);
    }
    count_inside(constraints.check_spans, &Run::checks);
    count_inside(constraints.word_spans, &Run::words);
    for (size_t length = 1; length <= leaves_; ++length) {
        const size_t step = length <= band_ ? 1 : std::max<size_t>(1, leaves_ - length);
        for (size_t first = 0; first + length <= leaves_; first += step) {
            solve(constraints, first, first + length);
        }
    }
}

void Sectioning::count_inside(const std::vector<Span>& spans, size_t Run::*count) {
    std::vector<size_t> ending(leaves_);
    std::vector<size_t> starting(leaves_);
    for (const Span& span : spans) {
        ++ending[span.last];
        ++starting[span.first];
        for (size_t end = span.last + 1; end <= std::min(leaves_, span.first + band_); ++end) {
            for (size_t first = end - std::min(end, band_); first <= span.first; ++first) {
                ++(runs_[index(first, end)].*count);
            }
        }
    }
    for (size_t length = 1, before = 0, after = 0; length <= leaves_; ++length) {
        runs_[index(0, length)].*count = before += ending[length - 1];
        runs_[index(leaves_ - length, leaves_)].*count = after += starting[leaves_ - length];
    }
}

void Sectioning::solve(const Constraints& constraints, size_t first, size_t end) {
    Run& whole = runs_[index(first, end)];
    const size_t copies = constraints.first_copy[end] - constraints.first_copy[first];
    if (end - first == 1) {
        whole.words = 0;  // a leaf lists all its patterns, and merges none
        whole.entries = powers_[copies];
        return;
    }
    const size_t dimension = copies - whole.checks;
    whole.entries = powers_[dimension - whole.words];
    whole.size.cycles = kInfinity;
    for (size_t split = first + 1; split < end; ++split) {
        if (first > 0 && split - first > band_) break;
        if (end < leaves_ && end - split > band_) split = end - band_;
        const Run& left = run(first, split);
        const Run& right = run(split, end);
        const double pairs = powers_[dimension - left.words - right.words];
        const double fan = powers_[whole.words - left.words - right.words];
        const bool table = fan == 1 && left.table && right.table;
        const double own = (1.7 * pairs + (fan > 1 ? 2.0 : 0.6) * whole.entries) *
                               slowdown(left.entries + right.entries + whole.entries) +
                           (table ? 25 : 110);
        const double cycles = own + left.size.cycles + right.size.cycles;
        if (fan > kMostFan || cycles >= whole.size.cycles) continue;
        whole.split = split;
        whole.table = table;
        whole.size = {cycles, pairs + left.size.pairs + right.size.pairs,
                      whole.entries + left.size.entries + right.size.entries,
                      std::max({whole.entries, left.size.widest, right.size.widest})};
    }
}

}  // namespace gr::mailman::detail
