// The syndrome engine: on the hard channel, the nearest codeword is the frame less the lightest
// error pattern with the frame's syndrome. The paper finds that row by a Mailman product; indexing
// gives the same row.
#include <cmath>
#include <mutex>

#include "engine/engine.h"
#include "engine/syndrome/packed.h"
#include "support/interrupt.h"

namespace gr::mailman::detail {
namespace {

// Building a table takes a step for each coset and position. A step in a binary run takes this,
constexpr double kRunStepCycles = 4;
// and any other as long as this many symbols of a frame.
constexpr double kLineStepSymbols = 2;
// So that a large table must earn its place, each frame is charged this share of a symbol a step.
constexpr double kStepShare = 1e-7;

using Probabilities = std::shared_ptr<const std::vector<double>>;

class SyndromePlan {
public:
    explicit SyndromePlan(const Code& code) : cosets(code.linear()) {
        if (PackedSyndromes::serves(code.q(), code.n(), code.k())) {
            packed.emplace(code.linear(), cosets);
        }
    }

    /// The table for the latest noise level, which a setter can change.
    Probabilities probabilities(double odds) const {
        const std::lock_guard lock(mutex_);
        if (odds != odds_) {
            latest_ = std::make_shared<std::vector<double>>(cosets.probabilities(odds));
            odds_ = odds;
        }
        return latest_;
    }

    CosetTable cosets;
    std::optional<PackedSyndromes> packed;

private:
    mutable std::mutex mutex_;
    mutable double odds_ = -1;
    mutable Probabilities latest_;
};

class SyndromeSearcher : public Searcher {
public:
    SyndromeSearcher(const SyndromePlan& plan, const Code& code)
        : plan_(plan),
          cosets_(plan.cosets),
          code_(code.linear()),
          field_(code_.field()),
          word_(code.n()),
          message_(code.k()) {}

    void run(const Job& job) override {
        const double scale = job.metric->hamming_scale.value_or(1);
        if (job.result == Result::posterior) {
            // Below this, leaders of weight 24 would underflow, and no float posterior changes.
            odds_ = std::max(std::exp(-scale), 1e-12);
            probabilities_ = plan_.probabilities(odds_);
        }
        const size_t n = word_.size();
        const size_t k = message_.size();
        for (size_t frame = 0; frame < job.frames; ++frame) {
            const uint8_t* samples = job.samples + frame * n;
            uint8_t* message = job.is_sum() ? message_.data() : job.messages + frame * k;
            uint32_t syndrome = 0;
            erased_.clear();
            if (!plan_.packed || !plan_.packed->decode(samples, message, syndrome)) {
                syndrome = decode(samples, message);
            }
            if (job.result == Result::decision) continue;
            const int weight = cosets_.weights(syndrome).leader;
            if (weight > 0 && std::isinf(scale)) {
                job.values[frame] = 0;  // a flawless channel cannot have made this frame
            } else if (job.result == Result::margin) {
                const int lead = runner_up(syndrome) - weight;
                job.values[frame] = lead > 0 ? static_cast<float>(lead * scale) : 0;
            } else {
                job.values[frame] = posterior(syndrome, weight);
            }
        }
        probabilities_.reset();
    }

private:
    /// Bytes outside the alphabet are erasures: they take the values that leave the fewest errors.
    /// Returns the syndrome with those values in place.
    uint32_t decode(const uint8_t* samples, uint8_t* message) {
        uint32_t syndrome = 0;
        for (size_t i = 0; i < word_.size(); ++i) {
            word_[i] = samples[i] < field_.q() ? samples[i] : 0;
            if (samples[i] >= field_.q()) erased_.push_back(i);
            const uint8_t value = field_.subtract(word_[i], code_.offset()[i]);
            syndrome = field_.add_packed(syndrome, cosets_.syndrome(i, value));
        }
        if (!erased_.empty()) syndrome = fill_erasures(syndrome);
        cosets_.for_each_error(syndrome, [&](size_t position, uint8_t value) {
            word_[position] = field_.subtract(word_[position], value);
        });
        code_.recover(word_.data(), message);
        return syndrome;
    }

    uint32_t fill_erasures(uint32_t syndrome) {
        // Erased positions with dependent columns reach no new syndromes, and stay at 0.
        free_ = code_.parity_check().select_columns(erased_).reduce();
        std::vector<uint32_t> columns;
        for (size_t& position : free_) {
            position = erased_[position];
            columns.push_back(cosets_.syndrome(position, 1));
        }
        fillings_ = field_.span(columns, syndrome);
        poll_interrupt();
        const auto best = std::min_element(fillings_.begin(), fillings_.end(), [&](auto a, auto b) {
            return cosets_.weights(a).leader < cosets_.weights(b).leader;
        });
        size_t digits = best - fillings_.begin();
        for (const size_t position : free_) {
            word_[position] = digits % field_.q();
            digits /= field_.q();
        }
        return *best;
    }

    /// The distance to the second-nearest codeword.
    int runner_up(uint32_t syndrome) const {
        const auto own = cosets_.weights(syndrome);
        if (erased_.empty()) return own.runner_up;
        if (free_.size() < erased_.size()) return own.leader;
        // From another filling, the best word lies one further for each symbol that was changed.
        int nearest = own.runner_up;
        for (size_t filling = 0; filling < fillings_.size(); ++filling) {
            int own_distance = own.leader;
            for (size_t i = 0, digits = filling; i < free_.size(); ++i, digits /= field_.q()) {
                own_distance += digits % field_.q() != word_[free_[i]] ? 1 : 0;
            }
            const auto there = cosets_.weights(fillings_[filling]);
            nearest = std::min<int>(nearest,
                                    there.leader < own_distance ? there.leader : there.runner_up);
        }
        return nearest;
    }

    float posterior(uint32_t syndrome, int weight) const {
        const auto q = static_cast<double>(field_.q());
        double all = (*probabilities_)[syndrome];
        if (!erased_.empty()) {
            all = 0;
            for (const uint32_t filling : fillings_) all += (*probabilities_)[filling];
            all *= std::pow(q, erased_.size() - free_.size());
        }
        const auto received = static_cast<double>(word_.size() - erased_.size());
        const double own =
            std::exp(weight * std::log(odds_) - received * std::log1p((q - 1) * odds_));
        return own > 0 ? static_cast<float>(std::min(own / all, 1.0)) : 0;
    }

    const SyndromePlan& plan_;
    const CosetTable& cosets_;
    const Linear& code_;
    const Field& field_;
    std::vector<uint8_t> word_;
    std::vector<uint8_t> message_;
    std::vector<size_t> erased_;
    std::vector<size_t> free_;
    std::vector<uint32_t> fillings_;  // the syndrome for each choice of symbols at `free_`
    double odds_ = 0;
    Probabilities probabilities_;
};

class SyndromeEngine : public Engine {
public:
    SyndromeEngine(Code code, double cosets) : code_(std::move(code)), cosets_(cosets) {}

    Estimate estimate(Result result, size_t /*list_size*/) const override {
        if (result == Result::list || gives_llrs(result)) {
            return impossible("it gives decisions, margins and posteriors, not lists or LLRs");
        }
        const auto n = static_cast<double>(code_.n());
        const bool packed = PackedSyndromes::serves(code_.q(), code_.n(), code_.k());
        const double per_symbol = code_.linear().field().adds_by_xor() ? 8 : 40;
        const double steps = n * cosets_;
        const double cycles = (packed ? 10 + n / 2 : 50 + per_symbol * n) +
                              (cosets_ > 1e5 ? 100 : 0) + (result == Result::posterior ? 100 : 0);
        const double per_coset = 6 + (packed ? 8 : 0) + (result == Result::posterior ? 8 : 0);
        Estimate estimate{packed ? std::ceil(n / 8) + 1 : n + 1,
                          cycles + kStepShare * steps * per_symbol,
                          per_coset * cosets_ + n * (4 * static_cast<double>(code_.q()) + 256), ""};
        estimate.lone_cycles = cycles;
        const bool in_runs = CosetTable::builds_in_runs(code_.q(), static_cast<size_t>(cosets_));
        estimate.building_cycles =
            steps * (in_runs ? kRunStepCycles : kLineStepSymbols * per_symbol);
        return estimate;
    }

    void prepare(Result /*result*/) override {
        if (!plan_) plan_ = std::make_unique<SyndromePlan>(code_);
    }

    std::unique_ptr<Searcher> searcher() const override {
        return std::make_unique<SyndromeSearcher>(*plan_, code_);
    }

private:
    Code code_;
    double cosets_;
    std::unique_ptr<SyndromePlan> plan_;
};

}  // namespace

std::unique_ptr<Engine> syndrome_engine(const Code& code, const Metric& metric) {
    if (!code.is_linear()) refuse("it needs a linear code, not a list of codewords");
    if (!metric.hamming_scale) refuse("it needs the Hard channel");
    const double cosets = std::pow(code.q(), code.n() - code.k());
    if (cosets > limits::cosets) {
        refuse("the code has ", code.q(), "^", code.n() - code.k(), " cosets; the limit is 2^24 (",
               limits::cosets, ")");
    }
    return std::make_unique<SyndromeEngine>(code, cosets);
}

}  // namespace gr::mailman::detail
