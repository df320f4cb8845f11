#pragma once

#include <utility>

#include "engine/engine.h"

namespace gr::mailman::detail {

/// Gathers scattered frames of a job, so that they fill the lanes of another engine. `run` gets
/// them as a job of their own, and their decisions, margins or lists go back to their places.
class Leftovers {
public:
    explicit Leftovers(size_t batch) : frames_(batch) {}

    void clear() { count_ = 0; }

    template <class Run>
    void add(const Job& job, size_t frame, const Run& run) {
        frames_[count_++] = frame;
        if (count_ == frames_.size()) finish(job, run);
    }

    template <class Run>
    void finish(const Job& job, const Run& run) {
        if (count_ == 0) return;
        const size_t bytes = job.metric->frame_bytes;
        const size_t symbols = job.list_size * job.code->k();
        const size_t values = job.values != nullptr ? job.list_size : 0;
        Job rest = job;
        rest.frames = std::exchange(count_, 0);
        rest.gaps = nullptr;
        rest.gates = nullptr;
        rest.samples = at_least(samples_, rest.frames * bytes);
        rest.messages = at_least(messages_, rest.frames * symbols);
        rest.values = values > 0 ? at_least(values_, rest.frames * values) : nullptr;
        for (size_t i = 0; i < rest.frames; ++i) {
            std::copy_n(job.samples + frames_[i] * bytes, bytes, &samples_[i * bytes]);
        }
        run(rest);
        for (size_t i = 0; i < rest.frames; ++i) {
            std::copy_n(rest.message(i), symbols, job.message(frames_[i]));
            if (values > 0)
                std::copy_n(&values_[i * values], values, job.values + frames_[i] * values);
        }
    }

private:
    size_t count_ = 0;
    std::vector<size_t> frames_;
    std::vector<uint8_t> samples_;
    std::vector<uint8_t> messages_;
    std::vector<float> values_;
};

}  // namespace gr::mailman::detail
