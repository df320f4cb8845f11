// The search engine serves binary linear codes on channels whose cost is a sum over bits. It does
// little work on a good frame, and knows when it is done.
#include "engine/search/engine.h"

#include <cfloat>
#include <cmath>

#include "engine/search/belief.h"
#include "engine/shortlist.h"
#include "support/interrupt.h"

namespace gr::mailman::detail {
namespace {

class SearchSearcher : public Searcher {
public:
    SearchSearcher(const SearchPlan& plan, const MakePartner& partner)
        : plan_(plan),
          block_(Layout(2, plan.n)),
          sliced_(plan),
          basis_(plan),
          walk_(basis_),
          belief_(basis_),
          partner_(partner ? partner(basis_, walk_) : nullptr) {}

    void run(const Job& job) override {
        for (size_t first = 0; first < job.frames; first += kLanes) {
            const Job part = job.slice(first, kLanes);
            part.load(block_);
            slice_costs(plan_, block_.rows.data(), part.frames, sliced_);
            bool sorted = false;
            for (size_t lane = 0; lane < part.frames; ++lane) {
                if (plan_.n > 256) poll_interrupt();
                if (decides_unsorted(part, lane)) continue;
                if (!std::exchange(sorted, true)) sort_keys(plan_, part.frames, sliced_);
                search(part, lane);
            }
        }
    }

private:
    bool is_codeword(size_t lane) const {
        uint32_t failed = 0;
        for (const Words& checks : sliced_.syndromes) failed |= checks.lane[lane];
        return failed == 0;
    }

    /// Returns whether it has written a decision, which a codeword or the partner can give without
    /// sorting. Any other result takes the same first steps, so that it names the same word.
    bool decides_unsorted(const Job& job, size_t lane) {
        const bool is_decision = job.result == Result::decision;
        if (is_codeword(lane)) {
            if (is_decision) basis_.write_sliced(sliced_, lane, job.message(lane));
            if (!is_decision && partner_) partner_->skip(block_.rows.data(), lane);
            return is_decision;
        }
        if (!partner_ || !partner_->start(block_.rows.data(), lane, job.effort.best)) return false;
        if (is_decision) partner_->write_message(job.message(lane));
        return is_decision;
    }

    void search(const Job& job, size_t lane) {
        basis_.start(sliced_, lane);
        if (job.result == Result::decision && basis_.first_cost <= basis_.lightest) {
            return basis_.write_message(nullptr, job.message(lane));
        }
        const float scale = block_.scale.lane[lane];
        const size_t wanted =
            job.is_sum() ? Belief::kWords : Shortlist::size_for(job.result, job.list_size);
        basis_.expand();
        walk_.start(wanted, job.effort.exact);
        // The best word comes from the same steps whatever the result, so that all name the same.
        const bool proved = partner_ ? partner_->find_best(job.effort.best, !job.is_sum())
                                     : walk_.find_best(job.effort.best);
        const double floor = partner_ ? partner_->floor() : walk_.floor;
        const float unseen = gap(static_cast<float>(floor), walk_.best) * scale;
        if (!proved) job.gaps[lane] = std::max(unseen, FLT_MIN);
        if (!proved && job.effort.exact) return;
        const size_t most = std::min(job.effort.all, walk_.spent() + job.effort.rest);
        bool whole = wanted == 1 || !proved ||
                     (partner_ ? partner_->find_rest(job, wanted, scale, most)
                               : walk_.find_rest(most, !job.is_sum()));
        if (!whole && job.effort.exact) {
            job.gaps[lane] = FLT_MIN;
            return;
        }
        while (job.is_sum()) {
            walk_.seen.settle();
            belief_.weigh(walk_, scale);
            if (whole || walk_.spent() >= job.effort.all || belief_.is_settled()) break;
            whole = walk_.find_rest(std::min(job.effort.all, 8 * walk_.spent()), false);
        }
        if (!job.is_sum() && wanted > 1) walk_.fill();
        emit(job, lane, scale);
    }

    void emit(const Job& job, size_t lane, float scale) {
        if (job.messages != nullptr)
            basis_.write_message(walk_.best_pattern.data(), job.message(lane));
        if (job.result == Result::margin) {
            job.values[lane] = gap(walk_.seen.cost(0), walk_.seen.cost(1)) * scale;
        } else if (job.result == Result::posterior) {
            job.values[lane] = belief_.posterior();
        } else if (gives_llrs(job.result)) {
            belief_.llrs(walk_, job, job.values + lane * job.width());
        } else if (job.result == Result::list) {
            float* scores = job.values + lane * job.list_size;
            scores[0] = 0 - (job.list_size > 1 ? walk_.seen.cost(0) : walk_.best) * scale;
            for (size_t rank = 1; rank < job.list_size; ++rank) {
                basis_.write_message(walk_.seen.pattern(rank), job.message(lane, rank));
                scores[rank] = 0 - walk_.seen.cost(rank) * scale;
                if (rank % kWordsBetweenPolls == 0) poll_interrupt();
            }
        }
    }

    const SearchPlan& plan_;
    CostBlock block_;
    Sliced sliced_;
    Basis basis_;
    Walk walk_;
    Belief belief_;
    std::unique_ptr<Partner> partner_;  // null in the search engine itself
};

class SearchEngine : public Engine {
public:
    explicit SearchEngine(Code code) : code_(std::move(code)) {}

    /// For a good frame. Any other adds its candidates.
    Estimate estimate(Result result, size_t list_size) const override {
        const auto n = static_cast<double>(code_.n());
        const auto k = static_cast<double>(code_.k());
        const double width = std::ceil((n - k) / 64);
        const double exchanges = k * (n - k) / n;
        const auto wanted = static_cast<double>(Shortlist::size_for(result, list_size));
        Estimate estimate;
        estimate.operations = n * std::log2(n) * std::log2(n) / 2 + exchanges * k * width;
        estimate.cycles =
            150 + 10 * n + exchanges * (20 + k * width / 3) + (wanted - 1) * (400 + 8 * n);
        estimate.candidate_cycles = kCandidateCycles;
        if (width <= 1 && k <= Walk::kMostBundled && wanted == 1) {
            estimate.most_cycles =
                estimate.cycles + std::exp2(k - Bundle::kPositions) * (n - k + 30) / 3;
        }
        const double states = std::exp2(std::clamp<double>(n - k + 1, 6, Lookahead::kMostDepth));
        estimate.memory = std::min<double>(Lookahead::kMostBytes, (k + 1) * states) + 1024 * n +
                          40 * k * width + 1.25 * wanted * (32 + k / 8);
        return estimate;
    }

    void prepare(Result /*result*/) override {
        if (!plan_) plan_ = std::make_unique<SearchPlan>(code_.linear());
    }

    std::unique_ptr<Searcher> searcher() const override { return search_searcher(*plan_); }

private:
    Code code_;
    std::unique_ptr<SearchPlan> plan_;
};

}  // namespace

std::unique_ptr<Searcher> search_searcher(const SearchPlan& plan, const MakePartner& partner) {
    return std::make_unique<SearchSearcher>(plan, partner);
}

std::unique_ptr<Engine> search_engine(const Code& code, const Metric& metric) {
    if (!code.is_linear()) refuse("it needs a linear code, not a list of codewords");
    if (code.q() != 2)
        refuse("it needs a binary code, such as code.binary() gives, not q=", code.q());
    if (!metric.layout.is_bitwise() || metric.layout.terms != code.n()) {
        refuse("it needs one bit a sample, and no memory",
               metric.layout.per_sample > 1 && metric.layout.memory == 0
                   ? "; so for QPSK, QAM or 4-FSK, make LLRs with soft_demapper or "
                     "fsk_demodulator, and decode those with a budget on LLR()"
                   : "");
    }
    return std::make_unique<SearchEngine>(code);
}

}  // namespace gr::mailman::detail
