// The listing engine serves a binary code that is a few checks inside a small trellis, such as a
// CRC inside a convolutional code. It lists the trellis's paths, cheapest first, until one passes
// the checks.
#include <cfloat>
#include <cmath>
#include <set>

#include "engine/listing/lister.h"
#include "engine/shortlist.h"
#include "support/interrupt.h"

namespace gr::mailman::detail {
namespace {

constexpr double kPathCycles = 100;
constexpr double kPositionCycles = 30;
constexpr double kStateCycles = 0.5;  // for one step of one pass
constexpr double kTablesOnAGoodFrame = 4;
constexpr double kTablesInNoise = 12;    // for the first path
constexpr double kMostPlaces = 1 << 24;  // steps times states, over all tables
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
    ListingSearcher(const ListingPlan& plan, std::unique_ptr<Searcher> spare)
        : plan_(plan),
          spare_(std::move(spare)),
          block_(Layout(2, plan.code.offset().size())),
          tables_(plan),
          lister_(plan, tables_),
          inputs_(divide_up(plan.steps, 64) * 64),
          word_(plan.code.offset().size()) {}

    void run(const Job& job) override {
        for (size_t first = 0; first < job.frames; first += kLanes) {
            const Job part = job.slice(first, kLanes);
            part.load(block_);
            for (size_t lane = 0; lane < part.frames; ++lane) search(part.slice(lane, 1), lane);
            poll_interrupt();
        }
    }

private:
    void search(const Job& job, size_t lane) {
        const float scale = block_.scale.lane[lane];
        const size_t wanted = Shortlist::size_for(job.result, job.list_size);
        const Effort& effort = job.effort;
        const size_t spare = effort.exact ? 0 : std::min(effort.best / kSpareShare, kMostSpare);
        tables_.start(block_.rows.data(), lane);
        const double log_mass = job.is_sum() ? tables_.log_mass(scale) : 0;
        lister_.start(wanted, job.is_sum() ? scale : 0);
        // The best word comes from the same passes whatever the result, so that all name the same.
        const bool proved = lister_.find_best(effort.best - spare) && lister_.found;
        const size_t rest = std::min(effort.all - spare, lister_.spent() + effort.rest);
        bool whole = proved && (wanted == 1 || lister_.find_rest(rest));
        whole = whole && (wanted == 1 || lister_.seen.size() == wanted);
        if (!whole && effort.exact) {
            job.gaps[0] = FLT_MIN;
            return;
        }
        if (!proved && !borrow(job, lane, 1, spare) && lister_.floor < lister_.best)
            job.gaps[0] = std::max(gap(lister_.floor, lister_.best) * scale, FLT_MIN);
        if (wanted > 1) {
            lister_.seen.settle();
            if (!whole) borrow(job, lane, wanted, spare);
            lister_.seen.settle();
            lister_.seen.put_first(lister_.best_inputs.data());
        }
        if (job.messages != nullptr) write(lister_.best_inputs.data(), job.message(0));
        if (job.result == Result::margin) {
            job.values[0] = gap(lister_.best, lister_.seen.cost(1)) * scale;
        } else if (job.result == Result::posterior) {
            const size_t most =
                std::min(effort.all, kPosteriorFactor * lister_.spent() + kPosteriorCandidates);
            job.values[0] = posterior(log_mass, scale, proved ? most : 0);
        } else if (job.result == Result::list) {
            job.values[0] = 0 - lister_.best * scale;
            for (size_t rank = 1; rank < wanted; ++rank) {
                write(lister_.seen.pattern(rank), job.message(0, rank));
                job.values[rank] = 0 - std::max(lister_.best, lister_.seen.cost(rank)) * scale;
            }
        }
    }

    /// Adds the search engine's `count` best words, and returns whether it proved the first. Only
    /// a lone word can become the decision, which must not depend on the length of a list.
    bool borrow(Job job, size_t lane, size_t count, size_t candidates) {
        const bool has_list = Shortlist::size_for(job.result, job.list_size) > 1;
        float unseen = 0;
        job.result = Result::list;
        job.list_size = count;
        job.messages = at_least(messages_, count * job.code->k());
        job.values = at_least(scores_, count);
        job.gaps = &unseen;
        job.effort = {candidates, candidates, candidates, false};
        spare_->run(job);
        std::set<std::vector<uint64_t>> known;
        std::vector<uint64_t> packed(lister_.best_inputs.size());
        if (lister_.found) known.insert(lister_.best_inputs);
        for (size_t rank = 0; has_list && rank < lister_.seen.size(); ++rank)
            known.emplace(lister_.seen.pattern(rank), lister_.seen.pattern(rank) + packed.size());
        for (size_t rank = 0; rank < count; ++rank) {
            plan_.outer.encode(job.message(0, rank), inputs_.data());
            std::fill(packed.begin(), packed.end(), 0);
            for (size_t i = 0; i < plan_.steps; ++i)
                packed[i / 64] |= uint64_t{inputs_[i]} << i % 64;
            if (known.count(packed) != 0) continue;
            plan_.code.encode(job.message(0, rank), word_.data());
            float cost = 0;
            for (size_t i = 0; i < word_.size(); ++i)
                cost += block_.rows[2 * i + word_[i]].lane[lane];
            lister_.offer(count == 1 ? cost : std::max(cost, lister_.best), packed.data());
        }
        return unseen == 0;
    }

    /// The trellis gives the mass of all paths. Of those not listed, one in 2^checks is a word.
    float posterior(double log_mass, double scale, size_t candidates) {
        if (lister_.best == kInfinity) {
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
        return static_cast<float>(1 / (1 + rivals + unseen));
    }

    void write(const uint64_t* packed, uint8_t* message) {
        for (size_t i = 0; i < plan_.steps; ++i) inputs_[i] = (packed[i / 64] >> i % 64) & 1;
        plan_.outer.recover(inputs_.data(), message);
    }

    const ListingPlan& plan_;
    std::unique_ptr<Searcher> spare_;
    CostBlock block_;
    Tables tables_;
    Lister lister_;
    std::vector<uint8_t> inputs_;
    std::vector<uint8_t> word_;
    std::vector<uint8_t> messages_;
    std::vector<float> scores_;
};

double places_of(const Chain& chain) {
    return static_cast<double>(chain.encoder.steps * chain.states());
}

/// For a frame of noise, where one path in 2^checks is a word, and each is listed about twice.
double cycles_in_noise(const Chain& chain, double words) {
    const double paths = words * std::exp2(chain.checks);
    const double tables = std::min(static_cast<double>(chain.starts()), kTablesInNoise + paths);
    return kStateCycles * places_of(chain) * tables + 2 * kPathCycles * paths;
}

/// Listing gains on the search by what the inner code corrects. So that must have as many checks as
/// the outer, and well more than any code with so many states has anyway.
bool corrects_well(const Chain& chain) {
    const ShiftRegister& encoder = chain.encoder;
    return encoder.memory > 0 && 2 * encoder.memory <= encoder.steps &&
           encoder.outputs.size() >= encoder.steps + std::max(chain.checks, 3 * encoder.memory);
}

/// Of the code's own generator and the inner codes that it knows of, the quickest to list.
std::optional<Chain> best_chain(const Linear& code) {
    std::optional<Chain> best;
    const auto rank = [](const Chain& chain) {
        return std::pair(!corrects_well(chain), cycles_in_noise(chain, 1));
    };
    const auto consider = [&](const Matrix& inner) {
        auto encoder = ShiftRegister::of(inner);
        if (!encoder || (encoder->tail_biting && encoder->steps < Chain::kLeastMemory)) return;
        Chain chain{&inner, std::move(*encoder), inner.rows() - code.generator().rows()};
        const double places = places_of(chain);
        if (places >= Table::kMostForks) return;
        if (places * static_cast<double>(chain.starts()) > kMostPlaces) return;
        if (!best || rank(chain) < rank(*best)) best = std::move(chain);
    };
    consider(code.generator());
    for (const Matrix& inner : code.inner_codes()) consider(inner);
    return best;
}

class ListingEngine : public Engine {
public:
    ListingEngine(Code code, Chain chain, std::unique_ptr<Engine> spare)
        : code_(std::move(code)), chain_(std::move(chain)), spare_(std::move(spare)) {}

    /// For a good frame, whose runners-up are as hard to find as a word in noise.
    Estimate estimate(Result result, size_t list_size) const override {
        const auto wanted = static_cast<double>(Shortlist::size_for(result, list_size));
        const auto n = static_cast<double>(code_.n());
        const auto starts = static_cast<double>(chain_.starts());
        const double places = places_of(chain_);
        const double tables = std::min(starts, kTablesOnAGoodFrame);
        Estimate estimate = spare_->estimate(result, list_size);
        estimate.operations = 4 * places * tables;
        estimate.most_cycles = kPositionCycles * n + cycles_in_noise(chain_, wanted);
        estimate.cycles = kPositionCycles * n + kStateCycles * places * tables +
                          2 * kPathCycles * (wanted - 1) * std::exp2(chain_.checks);
        estimate.candidate_cycles = kPathCycles;
        estimate.counts_candidates = true;
        estimate.memory += (sizeof(float) + sizeof(Table::Fork)) * places * (starts + 1) +
                           2 * sizeof(double) * starts * static_cast<double>(chain_.states());
        return estimate;
    }

    Service service() const override {
        Service service;
        service.beats_search = corrects_well(chain_);
        service.gives_llrs = service.fills_erasures = false;
        return service;
    }

    void prepare(Result result) override {
        spare_->prepare(result);
        if (!plan_) plan_ = std::make_unique<ListingPlan>(code_.linear(), chain_);
    }

    std::unique_ptr<Searcher> searcher() const override {
        return std::make_unique<ListingSearcher>(*plan_, spare_->searcher());
    }

private:
    Code code_;
    Chain chain_;
    std::unique_ptr<Engine> spare_;
    std::unique_ptr<ListingPlan> plan_;
};

}  // namespace

std::unique_ptr<Engine> listing_engine(const Code& code, const Metric& metric) {
    std::unique_ptr<Engine> spare = search_engine(code, metric);  // it has the same needs
    std::optional<Chain> chain = best_chain(code.linear());
    if (!chain) {
        refuse("it needs a code with a small trellis, or one that then() has put at most ",
               Linear::kMostOuterChecks, " checks in front of");
    }
    return std::make_unique<ListingEngine>(code, std::move(*chain), std::move(spare));
}

}  // namespace gr::mailman::detail
