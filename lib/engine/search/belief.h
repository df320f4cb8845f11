#pragma once

#include <array>

#include "engine/search/distrust.h"
#include "engine/search/walk.h"

namespace gr::mailman::detail {

/// Estimates posteriors and LLRs from the words that a walk has seen, and from what a random
/// code would hold among those that it has not: 2^(k - n) of the likelihood of all bit patterns
/// there. See arXiv:2406.11782.
class Belief {
public:
    /// How many words it wants from the walk.
    static constexpr size_t kWords = 64;

    explicit Belief(Basis& basis);

    /// `scale` is in nats for a unit of cost.
    void weigh(const Walk& walk, float scale, const Distrust& distrust);
    /// Whether it hardly matters if the code has ten times more unseen words than a random one.
    bool is_settled() const;
    float posterior() const;
    /// For any of the three kinds of LLR.
    void llrs(const Walk& walk, const Job& job, float* llrs);

private:
    double log_unseen(const Walk& walk);
    double tilted_scale(const Walk& walk) const;
    const uint8_t* bits_of(const uint64_t* pattern, Result result);
    double prior(size_t position, double tilted) const;
    float cheapest_rival(const Walk& walk, size_t j);
    void leave_out_samples(const Walk& walk, double rest, float* llrs);

    Basis& basis_;
    double scale_ = 0;
    double log_seen_ = 0;  // both relative to the best word
    double log_unseen_ = 0;
    std::array<std::vector<double>, 2> seen_;  // for each bit, the likelihood with either value
    std::vector<uint8_t> message_;
    std::vector<uint8_t> first_;
    std::vector<uint64_t> pattern_;
};

}  // namespace gr::mailman::detail
