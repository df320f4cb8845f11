// Positions that carry the same bit in every word are added up before any engine sees them.
#pragma once

#include <gnuradio/mailman/code.h>

#include "channel/kernels.h"
#include "channel/metric.h"

namespace gr::mailman::detail {

class Repeats {
public:
    /// Null unless the code repeats enough to pay, on a channel whose cost is a sum over bits.
    static std::shared_ptr<const Repeats> find(const Code& code, const Metric& metric);

    Repeats(Code code, std::vector<Copy> copies)
        : code(std::move(code)), copies(std::move(copies)) {}

    const Code code;  ///< with the same messages, and each position once
    const std::vector<Copy> copies;
};

/// Turns frames of the whole code into costs of the short one.
class SummedMetric : public Metric {
public:
    SummedMetric(std::shared_ptr<const Repeats> repeats, std::shared_ptr<const Metric> whole);

    const std::shared_ptr<const Repeats>& repeats() const { return repeats_; }
    const Metric& whole() const { return *whole_; }

    void load(const void* frames, size_t count, const std::vector<uint8_t>* earlier,
              CostBlock& block) const override;
    void soft_bits(const void* frames, size_t count, Row* rows) const override;

    /// Copies that disagree cost every word the same, and load() leaves that out. This takes it
    /// off the `size` scores of each frame.
    void restore_scores(const uint8_t* frames, size_t count, size_t size, float* scores) const;
    /// From the LLRs of the short word to those of the whole. An extrinsic one gains what the other
    /// copies of its position say.
    void copy_llrs(const uint8_t* frames, size_t count, bool extrinsic, const float* summed,
                   float* llrs) const;

private:
    const CostBlock& load_whole(const void* frames, size_t count) const;
    /// `shared` gets the cost that it leaves out.
    void sum(const void* frames, size_t count, CostBlock& block, Row& shared) const;

    std::shared_ptr<const Repeats> repeats_;
    std::shared_ptr<const Metric> whole_;
};

}  // namespace gr::mailman::detail
