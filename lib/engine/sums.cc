#include "engine/sums.h"

namespace gr::mailman::detail {
namespace {

// A word goes into one bin for each six bits of its message; single bits are read off at the end.
constexpr size_t kBinBits = 6;
constexpr size_t kBins = 1 << kBinBits;

}  // namespace

double Sums::cycles_per_word(const Code& code, Result result) {
    if (result == Result::posterior) return 10;
    return 30 * static_cast<double>(divide_up(message_bits(code), kBinBits));
}

void Sums::reset(const Job& job, const Row& scale) {
    scale_ = scale;
    bits_ = job.result == Result::bit_llrs ? message_bits(*job.code) : 0;
    pending_ = 0;
    recent_.resize(bits_ == 0 ? 1 : divide_up(bits_, kBinBits) * kBins);
    clear_masses(recent_.data(), recent_.size());
    total_.clear();
}

void Sums::add(const Row* costs, const uint32_t* messages, size_t count) {
    if (bits_ == 0) add_costs(costs, count, scale_, recent_[0]);
    for (size_t bit = 0; bit < bits_; bit += kBinBits) {
        add_costs_by_message(costs, messages, count, bit, kBins - 1, scale_,
                             &recent_[bit / kBinBits * kBins]);
    }
    pending_ += count;
    if (pending_ >= 16384) flush();
}

void Sums::flush() {
    if (total_.empty()) {
        total_ = recent_;
    } else {
        for (size_t i = 0; i < total_.size(); ++i) {
            add_product(recent_[i], nullptr, scale_, total_[i]);
        }
    }
    clear_masses(recent_.data(), recent_.size());
    pending_ = 0;
}

void Sums::emit(const Job& job) {
    flush();
    for (size_t lane = 0; lane < job.frames && bits_ == 0; ++lane) {
        job.values[lane] = posterior(total_[0], lane);
    }
    for (size_t bit = 0; bit < bits_; ++bit) {
        const size_t base = bit / kBinBits;
        Mass by_value[2];
        clear_masses(by_value, 2);
        for (size_t bin = 0; bin < kBins && bin << (base * kBinBits) >> bits_ == 0; ++bin) {
            add_product(total_[base * kBins + bin], nullptr, scale_,
                        by_value[(bin >> (bit % kBinBits)) & 1]);
        }
        for (size_t lane = 0; lane < job.frames; ++lane) {
            job.values[(lane + 1) * bits_ - 1 - bit] =
                log_ratio(by_value[1], by_value[0], scale_, lane);
        }
    }
}

}  // namespace gr::mailman::detail
