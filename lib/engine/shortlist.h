#pragma once

#include <algorithm>
#include <cstring>

#include "engine/engine.h"

namespace gr::mailman::detail {

/// The message of a slot that holds no word.
constexpr uint32_t kPadding = UINT32_MAX;

/// The cheapest words that one frame has been offered so far. Among equal costs the lowest message
/// wins, so the order of the offers does not matter.
class Shortlist {
public:
    /// How many words a result needs.
    static size_t size_for(Result result, size_t list_size) {
        return result == Result::margin ? 2 : list_size;
    }

    void reset(size_t size) {
        size_ = size;
        best_ = worst_ = kNoWord;
        heap_.clear();
        if (size > 2) heap_.reserve(size);
    }

    /// No word that costs more than this can enter.
    float limit() const { return cost_of(worst_); }

    void offer(float cost, uint32_t message) {
        const uint64_t word = key(cost, message);
        if (size_ > 2) return push(word);
        worst_ = std::min(worst_, size_ == 1 ? word : std::max(best_, word));
        best_ = std::min(best_, word);
    }

    /// Writes a frame's decision, margin or list. The shortlist needs a reset() afterwards.
    void emit(const Job& job, size_t frame, float scale) {
        std::sort_heap(heap_.begin(), heap_.end());
        const uint64_t two[] = {best_, worst_};
        const uint64_t* words = size_ > 2 ? heap_.data() : two;
        for (size_t rank = 0; rank < job.list_size; ++rank) {
            job.write(static_cast<uint32_t>(words[rank]), frame, rank);
            if (job.result == Result::list) {
                job.values[frame * job.list_size + rank] = 0 - cost_of(words[rank]) * scale;
            }
        }
        if (job.result == Result::margin) job.values[frame] = gap(cost_of(best_), limit()) * scale;
    }

private:
    // Costs are not negative, so their bit patterns sort as they do. With the message below them,
    // one integer comparison ranks two words.
    static constexpr uint64_t kNoWord = uint64_t{0x7f800000} << 32 | kPadding;

    static uint64_t key(float cost, uint32_t message) {
        uint32_t bits = 0;
        std::memcpy(&bits, &cost, sizeof bits);
        return message == kPadding ? kNoWord : uint64_t{bits & 0x7fffffff} << 32 | message;
    }

    static float cost_of(uint64_t key) {
        const uint32_t bits = key >> 32;
        float cost = 0;
        std::memcpy(&cost, &bits, sizeof cost);
        return cost;
    }

    void push(uint64_t word) {
        if (word >= worst_) return;
        if (heap_.size() == size_) {
            std::pop_heap(heap_.begin(), heap_.end());
            heap_.pop_back();
        }
        heap_.push_back(word);
        std::push_heap(heap_.begin(), heap_.end());
        if (heap_.size() == size_) worst_ = heap_.front();
    }

    size_t size_ = 0;
    uint64_t best_ = kNoWord;
    uint64_t worst_ = kNoWord;
    std::vector<uint64_t> heap_;  // only for more than two words
};

}  // namespace gr::mailman::detail
