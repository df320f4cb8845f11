#include "engine/findings.h"

#include <algorithm>
#include <array>
#include <cfloat>
#include <cmath>
#include <utility>

#include "support/interrupt.h"

namespace gr::mailman::detail {
namespace {

/// The nats by which `worse` lies above `best`, which are infinite past the range of a float.
float lead(double best, double worse, float scale) {
    const double nats = worse > best ? (worse - best) * scale : 0;
    return nats > FLT_MAX ? kInfinity : static_cast<float>(nats);
}

}  // namespace

Findings::Findings(const Linear& code)
    : code_(code), k_(code.generator().rows()), word_(code.offset().size()) {}

void Findings::start(const Job& job, const CostBlock& block, size_t lane) {
    job_ = &job;
    block_ = &block;
    lane_ = lane;
    gate_ = job.gates != nullptr ? job.gates[lane] : kInfinity;
    count_ = decision_ = 0;
    floor_ = rivals_floor_ = 0;
    proved_ = has_rivals_ = false;
    costs_.clear();
    encoded_ = SIZE_MAX;
    if (job.decided == nullptr) return;
    std::copy_n(job.decided + lane * k_, k_, draft());
    proved_ = propose();
}

bool Findings::propose() {
    const size_t index = count_++;
    if (index > 0 && (proved_ || cost_at(index) >= cost())) return false;
    decision_ = index;
    return true;
}

void Findings::bound(double floor) { floor_ = std::max(floor_, floor); }

void Findings::bound_rivals(double floor) {
    rivals_floor_ = std::max(rivals_floor_, floor);
    bound(floor);
    proved_ = proved_ || floor >= cost();
}

void Findings::conclude() {
    proved_ = proved_ || gate_ == kInfinity || cost() <= gate_;
    bound(gate_);
}

bool Findings::is_complete() {
    if (is_rejected()) return true;
    if (!proved_ || job_->is_sum()) return false;
    const bool is_lone = job_->result != Result::margin && job_->list_size == 1;
    return is_lone || has_rivals_ || (job_->enough < kInfinity && rivals_floor_ >= horizon());
}

float Findings::horizon() {
    if (job_->enough == kInfinity) return kInfinity;
    // Rounding must not leave a rival that matters on the far side.
    constexpr double kSlack = 1 + 1e-5;
    const double far = (cost() + double{job_->enough} / scale()) * kSlack;
    return far > FLT_MAX ? kInfinity : std::max(static_cast<float>(far), FLT_MIN);
}

const uint8_t* Findings::message() {
    if (count_ == 0) {
        std::fill_n(draft(), k_, 0);
        propose();
    }
    return message_at(decision_);
}

const uint8_t* Findings::word() {
    message();
    return word_at(decision_);
}

const uint8_t* Findings::word_at(size_t index) {
    if (std::exchange(encoded_, index) != index) code_.encode(message_at(index), word_.data());
    return word_.data();
}

double Findings::cost() {
    message();
    return cost_at(decision_);
}

double Findings::cost_at(size_t index) {
    while (costs_.size() <= index) {
        word_at(costs_.size());
        std::array<double, 4> sums{};  // side by side, so that no addition waits for the last
        const size_t n = word_.size();
        for (size_t i = 0; i + sums.size() <= n; i += sums.size()) {
            for (size_t j = 0; j < sums.size(); ++j) sums[j] += cost_of(i + j, word_[i + j]);
        }
        for (size_t i = n - n % sums.size(); i < n; ++i) sums[0] += cost_of(i, word_[i]);
        costs_.push_back(sums[0] + sums[1] + sums[2] + sums[3]);
        if (costs_.size() % kWordsBetweenPolls == 0) poll_interrupt();
    }
    return costs_[index];
}

/// Each word but the decision once, the cheapest first, and among ties the lowest message.
void Findings::rank_rivals() {
    const auto order = [&](size_t a, size_t b) {
        return std::memcmp(message_at(a), message_at(b), k_);
    };
    rivals_.clear();
    for (size_t index = 0; index < count_; ++index) {
        if (order(index, decision_) != 0) rivals_.push_back(index);
    }
    if (!rivals_.empty()) cost_at(rivals_.back());
    std::sort(rivals_.begin(), rivals_.end(), [&](size_t a, size_t b) {
        return costs_[a] != costs_[b] ? costs_[a] < costs_[b] : order(a, b) < 0;
    });
    const auto same = [&](size_t a, size_t b) { return order(a, b) == 0; };
    rivals_.erase(std::unique(rivals_.begin(), rivals_.end(), same), rivals_.end());
}

/// Without `enough` it is among the words seen. With it, it is never more than has been proved, or
/// else is above `enough`.
float Findings::margin() {
    rank_rivals();
    double second = rivals_.empty() ? kInfinity : costs_[rivals_[0]];
    if (job_->enough < kInfinity && !is_complete())
        second = proved_ ? std::min(second, rivals_floor_) : 0;
    return lead(cost(), second, scale());
}

void Findings::write_list() {
    rank_rivals();
    float* scores = job_->values + lane_ * job_->list_size;
    scores[0] = 0 - lead(0, cost(), scale());
    for (size_t rank = 1; rank < job_->list_size; ++rank) {
        const size_t rival = rivals_.at(rank - 1);
        std::copy_n(message_at(rival), k_, job_->message(lane_, rank));
        // Only a budget leaves a better word here. It counts as a tie, beside the gap.
        scores[rank] = 0 - lead(0, std::max(cost(), costs_[rival]), scale());
    }
}

void Findings::write() {
    const Job& job = *job_;
    if (job.effort.exact && !is_complete()) {
        job.gaps[lane_] = kUnfinished;
        return;
    }
    if (!proved_) job.gaps[lane_] = std::max(lead(floor_, cost(), scale()), FLT_MIN);
    if (job.messages != nullptr) std::copy_n(message(), k_, job.message(lane_));
    if (is_rejected()) {
        std::fill_n(job.values + lane_ * job.width(), job.width(), 0);
    } else if (job.result == Result::margin) {
        job.values[lane_] = margin();
    } else if (job.result == Result::list) {
        write_list();
    }
}

}  // namespace gr::mailman::detail
