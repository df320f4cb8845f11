// The listing engine serves a binary code that is a few checks inside a small trellis, such as a
// CRC inside a convolutional code. It lists the trellis's paths, cheapest first, until one passes
// the checks. Viterbi's algorithm runs backwards, with one frame's states in the lanes. A
// tail-biting code takes one pass with an open end, which bounds every start state, and one more
// for each state that could still matter.
#include <cfloat>
#include <cmath>

#include "engine/listing/lister.h"
#include "engine/search/engine.h"
#include "engine/shortlist.h"
#include "support/interrupt.h"

namespace gr::mailman::detail {
namespace {

constexpr double kPositionCycles = 30;
constexpr double kTablesOnAGoodFrame = 4;
// The search engine gets this share of a budget, up to a limit, for frames where the paths run out.
constexpr size_t kSpareShare = 8;
constexpr size_t kMostSpare = 4096;
// A posterior is settled once the unseen words hold this much of the best word and of its rivals.
constexpr double kUnseenOfBest = 1e-3;
constexpr double kUnseenOfRivals = 0.05;
// An extrapolation misses ties, so the paths must first be listed this far past the best word.
constexpr double kAheadNats = 1;
// The share of all paths' mass that rounding can hide, for each nat that the best one costs.
constexpr double kMassRounding = 2e-6;
// Settling it may multiply a frame's candidates by this, and add this many.
constexpr size_t kPosteriorFactor = 8;
constexpr size_t kPosteriorCandidates = 2048;

class ListingSearcher : public Searcher {
public:
    ListingSearcher(const ListingPlan& plan, const SearchEngine& spare)
        : plan_(plan),
          distrust_(spare.distrust()),
          spare_(spare.searcher()),
          block_(Layout(2, plan.code.offset().size())),
          tables_(plan),
          lister_(plan, tables_),
          findings_(plan.code) {}

    void run(const Job& job) override {
        for (size_t first = 0; first < job.frames; first += kLanes) {
            const Job part = job.slice(first, kLanes);
            part.load(block_);
            for (size_t lane = 0; lane < part.frames; ++lane) {
                findings_.start(part, block_, lane);
                search(part.slice(lane, 1), lane);
                findings_.write();
                poll_interrupt();
            }
        }
    }

private:
    void search(const Job& job, size_t lane) {
        const float scale = findings_.scale();
        const size_t wanted = Shortlist::size_for(job.result, job.list_size);
        const Effort& effort = job.effort;
        const size_t spare = effort.exact ? 0 : std::min(effort.best / kSpareShare, kMostSpare);
        tables_.start(block_.rows.data(), lane);
        const double log_mass = job.is_sum() ? tables_.log_mass(scale) : 0;
        lister_.start(wanted, job.is_sum() ? scale : 0, findings_.gate());
        // The best word comes from the same passes whatever the result, so that all name the same.
        const bool ended = lister_.find_best(effort.best - spare) &&
                           (lister_.found || findings_.gate() < kInfinity);
        if (lister_.found) {
            plan_.write_message(lister_.best_inputs.data(), findings_.draft());
            findings_.propose();
        }
        findings_.bound(lister_.floor);
        if (ended) findings_.conclude();
        if (!effort.exact && !findings_.is_decided()) borrow(job, 1, spare);
        if (findings_.is_complete() || (effort.exact && !ended)) return;

        if (job.result == Result::posterior) {
            const size_t most =
                std::min(effort.all, kPosteriorFactor * lister_.spent() + kPosteriorCandidates);
            if (!ended)
                lister_.best = static_cast<float>(std::min<double>(findings_.cost(), FLT_MAX));
            job.values[0] = posterior(log_mass, scale, ended ? most : 0);
        }
        if (wanted == 1) return;
        lister_.horizon = findings_.horizon();
        const size_t rest = std::min(effort.all - spare, lister_.spent() + effort.rest);
        const bool is_bounded = lister_.horizon < kInfinity;
        const bool whole =
            ended && lister_.find_rest(rest) && (is_bounded || lister_.seen.size() == wanted);
        lister_.seen.settle();
        for (size_t rank = 0; rank < lister_.seen.size(); ++rank) {
            plan_.write_message(lister_.seen.pattern(rank), findings_.draft());
            findings_.add_rival();
        }
        if (ended) findings_.bound_rivals(lister_.floor);
        if (whole) findings_.conclude_rivals();
        if (!whole && !effort.exact && job.enough == kInfinity) borrow(job, wanted, spare);
    }

    /// Hands in the search engine's `count` best words, and with them the ordinary decoders'.
    void borrow(Job job, size_t count, size_t candidates) {
        const size_t k = job.code->k();
        float unseen = 0;
        job.result = count == 1 ? Result::decision : Result::list;
        job.list_size = count;
        job.messages = at_least(messages_, count * k);
        job.values = at_least(scores_, count);
        job.gaps = &unseen;
        job.effort = {candidates, candidates, candidates, false};
        job.enough = kInfinity;
        job.gates = nullptr;
        spare_->run(job);
        for (size_t rank = 0; rank < count; ++rank) {
            std::copy_n(job.message(0, rank), k, findings_.draft());
            count == 1 ? (void)findings_.propose() : findings_.add_rival();
        }
        if (count == 1 && unseen == 0) findings_.conclude();
    }

    /// The trellis gives the mass of all paths. Of those not listed, one in 2^checks is a word.
    float posterior(double log_mass, double scale, size_t candidates) {
        if (findings_.cost() == kInfinity) {
            return std::ldexp(1.0F, -static_cast<int>(plan_.outer.generator().rows()));
        }
        const double all = std::exp(log_mass + scale * lister_.first_cost);
        const double best = std::exp(-scale * (lister_.best - lister_.first_cost));
        const double rounding = kMassRounding * (1 + scale * lister_.first_cost);
        double rivals = 0;  // both in units of the best word
        double unseen = 0;
        bool far = false;
        const auto ahead = [&] { return scale * (lister_.floor - lister_.best); };
        do {
            rivals = best > 0 ? std::max(0.0, lister_.listed.words / best - 1) : 0;
            rivals =
                std::max(rivals, lister_.listed.over_best - 1);  // where `best` has underflowed
            const double listed = lister_.listed.paths;
            // A strong signal that fails the checks leaves the difference no digits.
            far = listed >= (1 - rounding) * all;
            unseen = far ? lister_.extrapolated_mass() : (all - listed) / best;
            unseen = std::ldexp(unseen, -static_cast<int>(plan_.checks));
        } while (
            plan_.checks > 0 &&
            (unseen > kUnseenOfBest + kUnseenOfRivals * rivals || (far && ahead() < kAheadNats)) &&
            lister_.list_more(candidates));
        // Where its ties were not counted, there may be as many as the paths before it held.
        if (far && plan_.checks > 0 && ahead() <= 0) {
            const auto paths = static_cast<double>(lister_.spent());
            unseen = std::max(unseen, std::ldexp(paths, -static_cast<int>(plan_.checks)));
        }
        if (!findings_.is_proved()) unseen = std::exp(distrust_.raise(std::log(unseen)));
        return static_cast<float>(1 / (1 + rivals + unseen));
    }

    const ListingPlan& plan_;
    const Distrust& distrust_;
    std::unique_ptr<Searcher> spare_;
    CostBlock block_;
    Tables tables_;
    Lister lister_;
    Findings findings_;
    std::vector<uint8_t> messages_;
    std::vector<float> scores_;
};

Chain chain_of(const Linear& code) {
    std::optional<Chain> chain = Chain::of(code);
    if (!chain) refuse("it needs a code with a small trellis, or one that then() has put in front");
    return std::move(*chain);
}

class ListingEngine : public Engine {
public:
    ListingEngine(Code code, const Metric& metric)
        : code_(std::move(code)), spare_(code_, metric), chain_(chain_of(code_.linear())) {}

    /// For a good frame, whose runners-up are as hard to find as a word in noise.
    Estimate estimate(Result result, size_t list_size) const override {
        const auto wanted = static_cast<double>(Shortlist::size_for(result, list_size));
        const auto n = static_cast<double>(code_.n());
        const auto starts = static_cast<double>(chain_.starts());
        const double places = chain_.places();
        const double tables = std::min(starts, kTablesOnAGoodFrame);
        Estimate estimate = spare_.estimate(result, list_size);
        estimate.operations = 4 * places * tables;
        estimate.most_cycles = kPositionCycles * n + chain_.cycles_in_noise(wanted);
        estimate.cycles = kPositionCycles * n + kStateCycles * places * tables +
                          2 * kPathCycles * (wanted - 1) * chain_.paths_for_a_word();
        estimate.candidate_cycles = kPathCycles;
        estimate.counts_candidates = true;
        estimate.memory += (sizeof(float) + sizeof(Table::Fork)) * places * (starts + 1) +
                           2 * sizeof(double) * starts * static_cast<double>(chain_.states());
        return estimate;
    }

    Service service() const override {
        Service service;
        service.beats_search = chain_.corrects_well();
        service.gives_llrs = service.fills_erasures = false;
        return service;
    }

    void prepare(Result result) override {
        spare_.prepare(result);
        if (!plan_) plan_ = std::make_unique<ListingPlan>(code_.linear(), chain_);
    }

    void prepare_unproved(Result result) override { spare_.prepare_unproved(result); }

    std::unique_ptr<Searcher> searcher() const override {
        return std::make_unique<ListingSearcher>(*plan_, spare_);
    }

private:
    Code code_;
    SearchEngine spare_;  // it has the same needs
    Chain chain_;
    std::unique_ptr<ListingPlan> plan_;
};

}  // namespace

std::unique_ptr<Engine> listing_engine(const Code& code, const Metric& metric) {
    return std::make_unique<ListingEngine>(code, metric);
}

}  // namespace gr::mailman::detail
