#include "engine/polar/relay.h"

#include "support/interrupt.h"

namespace gr::mailman::detail {
namespace {

// The tree's share of a round, and its share once the best word looks like the one that was sent.
constexpr double kTreeShare = 0.3;
constexpr double kHopefulShare = 0.9;
// The walk starts with an elimination, which the first round is to outweigh. It has this many
// candidates, and one more for each so many bits of the generator.
constexpr size_t kLeastRound = 4096;
constexpr size_t kBitsForACandidate = 8;
constexpr size_t kRoundGrowth = 8;
// Runners-up get this many times the tree's work on the best word, if the budget has room.
constexpr size_t kRestFactor = 8;
// A posterior can do without the words that lie this many nats behind.
constexpr float kPosteriorNats = 10;

size_t share_of(size_t candidates, double share) {
    return static_cast<size_t>(share * static_cast<double>(candidates));
}

}  // namespace

Relay::Relay(std::unique_ptr<PolarTree> tree, Basis& basis, Walk& walk)
    : tree_(std::move(tree)),
      basis_(basis),
      walk_(walk),
      first_round_(kLeastRound + basis.plan.n * basis.plan.k / kBitsForACandidate),
      message_(basis.plan.k) {}

void Relay::skip(const Findings& findings) {
    tree_->load(findings.costs(), findings.lane());
    proved_ = false;
}

void Relay::start(Findings& findings, size_t candidates) {
    tree_->load(findings.costs(), findings.lane());
    tree_->start(1, findings.gate());
    proved_ = tree_turn(std::min(candidates, first_round_), kInfinity) ||
              tree_->run(tree_->least_candidates());
    if (!proved_) return;
    if (tree_->seen.size() > 0) {
        tree_->write_message(0, findings.draft());
        findings.propose();
    }
    findings.conclude();
}

bool Relay::tree_turn(size_t candidates, float ceiling) {
    const size_t before = tree_->spent();
    tree_->lower_ceiling(ceiling);
    return tree_->run(before + share_of(candidates, kTreeShare)) ||
           (tree_->stands_out() && tree_->run(before + share_of(candidates, kHopefulShare)));
}

const uint64_t* Relay::pattern_of(size_t rank) {
    tree_->write_message(rank, message_.data());
    return basis_.pattern_of(message_.data());
}

bool Relay::find_best(size_t candidates, bool with_ties) {
    size_t charged = 0;
    for (size_t end = std::min(candidates, first_round_);;) {
        walk_.charge(tree_->spent() - charged);
        charged = tree_->spent();
        if (tree_->seen.size() > 0) {
            const uint64_t* pattern = pattern_of(0);
            walk_.challenge(pattern);
            walk_.add_to_list(pattern, with_ties);
        }
        if (proved_ || walk_.find_best(end)) return true;
        if (end == candidates) return tree_->floor >= std::min(walk_.best, walk_.horizon);
        end = end > candidates / kRoundGrowth ? candidates : end * kRoundGrowth;
        proved_ = tree_turn(end - std::min(end, walk_.spent()), walk_.best);
    }
}

bool Relay::find_rest(const Job& job, size_t wanted, float scale, size_t candidates) {
    const size_t left = job.effort.all - std::min(job.effort.all, walk_.spent());
    // Its share of what runners-up get, or more if a frame's proof has shown that it needs more.
    const size_t own =
        std::max(share_of(std::min(left, job.effort.rest), kTreeShare),
                 std::min(share_of(left, kHopefulShare), kRestFactor * tree_->worked()));
    const bool is_posterior = job.result == Result::posterior;
    tree_->start(wanted, is_posterior ? walk_.best + kPosteriorNats / scale : walk_.horizon);
    const bool whole =
        tree_->run(own) && (tree_->seen.size() == wanted || walk_.horizon < kInfinity);
    walk_.charge(tree_->spent());
    for (size_t rank = 0; rank < tree_->seen.size(); ++rank) {
        walk_.add_to_list(pattern_of(rank), !job.is_sum());
        if (rank % kWordsBetweenPolls == kWordsBetweenPolls - 1) poll_interrupt();
    }
    // Sums go on, as they judge what is unseen by how far the walk has come.
    if (whole && !job.is_sum()) return true;
    return walk_.find_rest(std::min(job.effort.all, candidates + tree_->spent()), !job.is_sum());
}

}  // namespace gr::mailman::detail
