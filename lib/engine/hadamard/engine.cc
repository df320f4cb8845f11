// The Hadamard engine scores the 2n words of each coset of RM(1, m) in one transform.
#include <array>
#include <cmath>

#include "engine/hadamard/kernels.h"
#include "engine/hadamard/sums.h"
#include "engine/shortlist.h"
#include "support/interrupt.h"

namespace gr::mailman::detail {
namespace {

// Correlations round at about 2^-24 of the total magnitude, so a lead of this share of it is sure,
// and known to three digits or more.
constexpr float kClearLead = 0x1p-14F;
constexpr size_t kFewFrames = 8;  // up to here, one frame at a time beats a batch
// Between these totals, the channel takes a frame's samples as they are, with no scaling.
constexpr float kLeastPlainTotal = 1e-20F;
constexpr float kMostPlainTotal = 1e25F;

class HadamardSearcher : public Searcher {
public:
    HadamardSearcher(const Cosets& cosets, const Layout& layout)
        : cosets_(cosets),
          n_(layout.n),
          block_(layout),
          work_(2 * n_),
          signs_(3 * n_),
          messages_(2 * n_) {}

    void run(const Job& job) override {
        for (size_t first = 0; first < job.frames; first += kLanes) {
            const Job part = job.slice(first, kLanes);
            if (decide_one_by_one(part)) continue;
            part.load(block_);
            if (job.is_sum()) {
                sum_cosets(cosets_, block_, part, signs_.data(), sums_);
            } else {
                const uint32_t all = (1U << part.frames) - 1;
                const uint32_t left = job.result == Result::list ? all : decide_clear_frames(part);
                if (left != 0) search(part, left);
            }
        }
    }

private:
    bool is_clear(size_t lane, float share) const {
        return peaks_.best.lane[lane] - peaks_.second.lane[lane] > peaks_.total.lane[lane] * share;
    }

    void write_peak(const Job& job, size_t lane, float scale) const {
        const uint32_t where = peaks_.where.lane[lane];
        const size_t index = where & INT32_MAX;
        job.write(cosets_.message(index >> lowest_bit(n_), index & (n_ - 1), index != where), lane);
        if (job.result == Result::margin)
            job.values[lane] = (peaks_.best.lane[lane] - peaks_.second.lane[lane]) / 2 * scale;
    }

    /// Returns whether all frames were clear. It asks for twice the lead that a batch does, since
    /// their totals round differently, and a batch must never answer such a frame in another way.
    bool decide_one_by_one(const Job& job) {
        const bool needs_peaks = job.result == Result::decision || job.result == Result::margin;
        if (job.frames > kFewFrames || !needs_peaks || n_ < 2 * kLanes ||
            !job.metric->is_plain_bpsk() || !takes(Shortcut::lone_transform))
            return false;
        for (size_t frame = 0; frame < job.frames; ++frame) {
            const Job one = job.slice(frame, 1);
            find_lone_peaks(cosets_, reinterpret_cast<const float*>(one.samples),
                            job.metric->gain > 0, work_[0].lane, signs_.data(), peaks_);
            const float total = peaks_.total.lane[0];
            if (!(total > kLeastPlainTotal && total < kMostPlainTotal &&
                  is_clear(0, 2 * kClearLead)))
                return false;
            write_peak(one, 0, as_scale(std::abs(job.metric->gain)));
        }
        return true;
    }

    /// Returns the lanes that are not clear: ties and pinned bits.
    uint32_t decide_clear_frames(const Job& job) {
        find_peaks(cosets_, block_.rows.data(), work_.data(), signs_.data(), peaks_);
        uint32_t unclear = 0;
        for (size_t lane = 0; lane < job.frames; ++lane) {
            if (is_clear(lane, kClearLead)) {
                write_peak(job, lane, block_.scale.lane[lane]);
            } else {
                unclear |= 1U << lane;
            }
        }
        return unclear;
    }

    void search(const Job& job, uint32_t lanes) {
        Row limits{};
        for (size_t lane = 0; lane < kLanes; ++lane) {
            lists_[lane].reset(Shortlist::size_for(job.result, job.list_size));
            limits.lane[lane] = ((lanes >> lane) & 1) != 0 ? kInfinity : -1;
        }
        for (size_t coset = 0; coset < cosets_.count(); ++coset) {
            cosets_.step(coset, signs_.data());
            cosets_.write_messages(coset, messages_.data());
            coset_costs(cosets_, signs_.data(), block_.rows.data(), work_.data());
            for (size_t r = next_within(work_.data(), 0, 2 * n_, limits); r < 2 * n_;
                 r = next_within(work_.data(), r + 1, 2 * n_, limits)) {
                for (uint32_t left = lanes; left != 0; left &= left - 1) {
                    const size_t lane = lowest_bit(left);
                    if (work_[r].lane[lane] > limits.lane[lane]) continue;
                    lists_[lane].offer(work_[r].lane[lane], messages_[r]);
                    limits.lane[lane] = lists_[lane].limit();
                }
            }
            if (coset % 64 == 63) poll_interrupt();
        }
        for (; lanes != 0; lanes &= lanes - 1) {
            const size_t lane = lowest_bit(lanes);
            lists_[lane].emit(job, lane, block_.scale.lane[lane]);
        }
    }

    const Cosets& cosets_;
    size_t n_;
    CostBlock block_;
    Rows work_;
    std::vector<uint32_t> signs_;
    std::vector<uint32_t> messages_;
    Peaks peaks_{};
    std::array<Shortlist, kLanes> lists_;
    Rows sums_;
};

class HadamardEngine : public Engine {
public:
    HadamardEngine(const Code& code, const Metric& metric)
        : code_(code),
          layout_(metric.layout),
          cosets_(code),
          ties_often_(metric.frame_bytes == metric.items) {}

    Estimate estimate(Result result, size_t list_size) const override {
        const auto n = static_cast<double>(code_.n());
        const double m = std::log2(n);
        const double words = code_.size();
        const auto wanted = static_cast<double>(Shortlist::size_for(result, list_size));
        const double signed_pass = (words / 2 * (0.6 * m + 5) + 3 * n) / kLanes + 15;
        const double adding_pass = words * (2 * m + 5) / kLanes;
        const double search = adding_pass + 30 * wanted * std::log(2 + words / wanted);
        Estimate estimate{words * (m + 1), search, 6 * n * kRowBytes + 8 * kLanes * wanted, ""};
        if (result == Result::decision || result == Result::margin) {
            estimate.operations /= 2;
            estimate.cycles = signed_pass + (ties_often_ ? adding_pass / 2 : 0);
            estimate.lone_cycles = kLanes * (signed_pass + adding_pass);
        } else if (result != Result::list) {
            estimate.memory += 4 * n * kRowBytes * (gives_code_llrs(result) ? m + 4 : 2);
            estimate.cycles = adding_pass + words * summing_cycles(result) / kLanes;
        }
        return estimate;
    }

    void prepare(Result /*result*/) override {}

    std::unique_ptr<Searcher> searcher() const override {
        return std::make_unique<HadamardSearcher>(cosets_, layout_);
    }

private:
    Code code_;
    Layout layout_;
    Cosets cosets_;
    bool ties_often_;  // as byte samples do
};

}  // namespace

std::unique_ptr<Engine> hadamard_engine(const Code& code, const Metric& metric) {
    if (!code.is_linear() || code.q() != 2) refuse("it needs a binary linear code");
    if (code.n() < 2 || !is_power_of_two(code.n())) {
        refuse("a first-order Reed-Muller subcode needs n to be a power of two, not ", code.n());
    }
    if (!metric.layout.is_bitwise() || metric.layout.terms != code.n()) {
        refuse("it needs a channel with one bit a sample and no memory");
    }
    check_enumerable(code);
    return std::make_unique<HadamardEngine>(code, metric);
}

}  // namespace gr::mailman::detail
