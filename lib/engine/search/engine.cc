// The search engine serves binary linear codes on channels whose cost is a sum over bits. It does
// little work on a good frame, and knows when it is done.
//
// It sorts a frame's positions by reliability, with frames in the lanes, and reduces the parity
// checks so that they sit on the least reliable independent ones (basis.h). Each pattern of flips
// on the other k gives one codeword. The walk visits those under a rising ceiling on cost, until
// that reaches the best word's; what is left when the budget ends is the gap (walk.h).
#include "engine/search/engine.h"

#include <cmath>

#include "engine/search/belief.h"
#include "engine/shortlist.h"
#include "support/interrupt.h"

namespace gr::mailman::detail {
namespace {

// Berlekamp and Massey's algorithm proves few soft frames. It goes first on them only if it is this
// many times quicker than an elimination.
constexpr double kAlgebraSpeedup = 2;

/// From a frame's samples to its basis.
double reduction_cycles(const Code& code) {
    const auto n = static_cast<double>(code.n());
    const auto k = static_cast<double>(code.k());
    return 150 + 10 * n + k * (n - k) / n * (20 + k * std::ceil((n - k) / 64) / 3);
}

class SearchSearcher : public Searcher {
public:
    template <class MakePartner>
    SearchSearcher(const SearchTables& tables, const MakePartner& partner)
        : tables_(tables),
          plan_(tables.plan),
          block_(Layout(2, plan_.n)),
          sliced_(plan_),
          basis_(plan_),
          walk_(basis_),
          belief_(basis_),
          findings_(plan_.code),
          partner_(partner(basis_, walk_)) {
        if (tables.algebra) algebra_.emplace(*tables.algebra);
    }

    void run(const Job& job) override {
        for (size_t first = 0; first < job.frames; first += kLanes) {
            const Job part = job.slice(first, kLanes);
            if (first > 0) poll_interrupt();
            part.load(block_);
            slice_costs(plan_, block_.rows.data(), part.frames, sliced_);
            bool sorted = false;
            for (size_t lane = 0; lane < part.frames; ++lane) {
                if (plan_.n > 256) poll_interrupt();
                findings_.start(part, block_, lane);
                try_unsorted(part, lane);
                if (!is_complete(part)) {
                    if (!std::exchange(sorted, true)) sort_keys(plan_, part.frames, sliced_);
                    search(part, lane);
                }
                findings_.write();
            }
        }
    }

private:
    bool is_codeword(size_t lane) const {
        uint32_t failed = 0;
        for (const Words& checks : sliced_.syndromes) failed |= checks.lane[lane];
        return failed == 0;
    }

    /// A margin that need only be `enough` often follows from the designed distance.
    bool is_complete(const Job& job) {
        if (job.enough < kInfinity && algebra_ && findings_.is_proved() && !findings_.is_complete())
            algebra_->bound(findings_);
        return findings_.is_complete();
    }

    /// The ways to a decision that need no sorting. Every result takes the same steps to its best
    /// word, here and in search(), so that all name the same one.
    void try_unsorted(const Job& job, size_t lane) {
        if (is_codeword(lane)) {
            basis_.write_sliced(sliced_, lane, findings_.draft());
            findings_.propose();
            findings_.conclude();
            if (partner_ && !findings_.is_complete()) partner_->skip(findings_);
            return;
        }
        if (tables_.algebra_first) algebra_->decode(findings_);
        if (partner_ && !findings_.is_complete()) partner_->start(findings_, job.effort.best);
    }

    void search(const Job& job, size_t lane) {
        basis_.start(sliced_, lane);
        if (basis_.first_cost <= basis_.lightest) {
            propose(nullptr);
            findings_.conclude();
            findings_.bound_rivals(basis_.lightest);
            if (findings_.is_complete()) return;
        }
        const size_t wanted =
            job.is_sum() ? Belief::kWords : Shortlist::size_for(job.result, job.list_size);
        basis_.expand();
        walk_.start(wanted, job.effort.exact && takes(Shortcut::bundles));
        walk_.horizon = findings_.gate();
        const bool ended = partner_ ? partner_->find_best(job.effort.best, !job.is_sum())
                                    : walk_.find_best(job.effort.best);
        const bool is_own = propose(walk_.best_pattern.data());
        findings_.bound(floor());
        if (ended) findings_.conclude();
        if (!job.effort.exact) try_ordinary();
        if (is_complete(job) || wanted == 1 || (job.effort.exact && !findings_.is_proved())) return;

        if (!is_own) {
            const uint64_t* pattern = basis_.pattern_of(findings_.message());
            walk_.challenge(pattern);
            walk_.add_to_list(pattern, !job.is_sum());
        }
        walk_.horizon = findings_.horizon();
        const size_t most = std::min(job.effort.all, walk_.spent() + job.effort.rest);
        const bool goes_on = findings_.is_proved();
        const bool whole =
            goes_on && (partner_ ? partner_->find_rest(job, wanted, findings_.scale(), most)
                                 : walk_.find_rest(most, !job.is_sum()));
        if (job.is_sum()) return write_sums(job, lane, whole || !goes_on, ended);
        if (whole) findings_.conclude_rivals();
        if (!whole && job.effort.exact) return;
        walk_.seen.settle();
        if (job.enough == kInfinity) walk_.fill();
        for (size_t rank = 0; rank < walk_.seen.size(); ++rank) {
            basis_.write_message(walk_.seen.pattern(rank), findings_.draft());
            findings_.add_rival();
            if (rank % kWordsBetweenPolls == kWordsBetweenPolls - 1) poll_interrupt();
        }
        if (goes_on) findings_.bound_rivals(floor());
    }

    double floor() const { return partner_ ? partner_->floor() : walk_.floor; }

    bool propose(const uint64_t* pattern) {
        basis_.write_message(pattern, findings_.draft());
        return findings_.propose();
    }

    void try_ordinary() {
        if (algebra_ && !findings_.is_decided()) {
            if (!tables_.algebra_first) algebra_->decode(findings_);
            algebra_->bound(findings_);
        }
        for (size_t i = 0; i < tables_.ordinary.size() && !findings_.is_decided(); ++i) {
            if (i == ordinary_.size()) ordinary_.push_back(tables_.ordinary[i]());
            ordinary_[i]->decode(findings_);
        }
    }

    /// `is_swept` says that the search itself has ruled out every better word.
    void write_sums(const Job& job, size_t lane, bool whole, bool is_swept) {
        for (;;) {
            walk_.seen.settle();
            belief_.weigh(walk_, findings_.scale(), is_swept ? Distrust() : tables_.distrust);
            if (whole || walk_.spent() >= job.effort.all || belief_.is_settled()) break;
            whole = walk_.find_rest(std::min(job.effort.all, 8 * walk_.spent()), false);
        }
        if (job.result == Result::posterior) {
            job.values[lane] = belief_.posterior();
        } else {
            belief_.llrs(walk_, job, job.values + lane * job.width());
        }
    }

    const SearchTables& tables_;
    const SearchPlan& plan_;
    CostBlock block_;
    Sliced sliced_;
    Basis basis_;
    Walk walk_;
    Belief belief_;
    Findings findings_;
    std::unique_ptr<Partner> partner_;  // null in the search engine itself
    std::optional<AlgebraicDecoder> algebra_;
    std::vector<std::unique_ptr<Ordinary>> ordinary_;
};

}  // namespace

SearchEngine::SearchEngine(Code code, const Metric& metric)
    : code_(std::move(code)), is_soft_(metric.frame_bytes > metric.items) {
    if (!code_.is_linear()) refuse("it needs a linear code, not a list of codewords");
    if (code_.q() != 2)
        refuse("it needs a binary code, such as code.binary() gives, not q=", code_.q());
    if (!metric.layout.is_bitwise() || metric.layout.terms != code_.n()) {
        refuse("it needs one bit a sample, and no memory",
               metric.layout.per_sample > 1 && metric.layout.memory == 0
                   ? "; so for QPSK, QAM or 4-FSK, make LLRs with soft_demapper or "
                     "fsk_demodulator, and decode those with a budget on LLR()"
                   : "");
    }
}

/// For a good frame. Any other adds its candidates.
Estimate SearchEngine::estimate(Result result, size_t list_size) const {
    const auto n = static_cast<double>(code_.n());
    const auto k = static_cast<double>(code_.k());
    const double width = std::ceil((n - k) / 64);
    const double exchanges = k * (n - k) / n;
    const auto wanted = static_cast<double>(Shortlist::size_for(result, list_size));
    Estimate estimate;
    estimate.operations = n * std::log2(n) * std::log2(n) / 2 + exchanges * k * width;
    estimate.cycles = reduction_cycles(code_) + (wanted - 1) * (400 + 8 * n);
    if (algebra_first()) estimate.cycles += AlgebraicDecoder::cycles(*code_.linear().roots());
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

bool SearchEngine::algebra_first() const {
    const std::optional<Roots>& roots = code_.linear().roots();
    return roots && (!is_soft_ ||
                     kAlgebraSpeedup * AlgebraicDecoder::cycles(*roots) < reduction_cycles(code_));
}

void SearchEngine::prepare(Result /*result*/) {
    if (tables_) return;
    auto tables = std::make_unique<SearchTables>(code_.linear());
    if (const std::optional<Roots>& roots = code_.linear().roots()) {
        tables->algebra.emplace(code_.linear(), *roots);
        tables->algebra_first = algebra_first();
    }
    tables_ = std::move(tables);
}

std::vector<MakeOrdinary> SearchEngine::cancellations() const {
    if (code_.linear().polar_places().empty()) return {};
    return cancellation_decoders(PolarPlan::readings(code_.linear()), false);
}

void SearchEngine::prepare_unproved(Result result) {
    if (!has_ordinary_) {
        tables_->ordinary = cancellations();
        if (MakeOrdinary viterbi = viterbi_decoder(code_.linear()))
            tables_->ordinary.insert(tables_->ordinary.begin(), std::move(viterbi));
        has_ordinary_ = true;
    }
    if (is_sum(result) && !has_distrust_) {
        tables_->distrust = Distrust(code_, *searcher());
        has_distrust_ = true;
    }
}

std::unique_ptr<Searcher> SearchEngine::searcher() const {
    return std::make_unique<SearchSearcher>(
        *tables_, [this](Basis& basis, Walk& walk) { return partner(basis, walk); });
}

std::unique_ptr<Engine> search_engine(const Code& code, const Metric& metric) {
    return std::make_unique<SearchEngine>(code, metric);
}

}  // namespace gr::mailman::detail
