#pragma once

#include <algorithm>
#include <vector>

#include "support/bits.h"

namespace gr::mailman::detail {

/// A priority queue of the numbers 0, 1, 2 and so on, for a small range of ranks. It gives the
/// lowest rank first, and within that the newest. Unlike a heap, it has no branch to mispredict.
class RankedQueue {
public:
    explicit RankedQueue(size_t ranks) : newest_(ranks), used_(ranks / 64 + 1) {}

    void clear() {
        std::fill(used_.begin(), used_.end(), 0);
        older_.clear();
        lowest_ = newest_.size();
    }

    size_t ranks() const { return newest_.size(); }
    /// ranks() if it is empty.
    size_t lowest() const { return lowest_; }
    bool empty() const { return lowest_ == ranks(); }

    /// Adds the next number.
    void push(size_t rank) {
        const uint32_t is_used = used_[rank / 64] >> rank % 64 & 1;
        older_.push_back(newest_[rank] * is_used);
        newest_[rank] = older_.size();
        used_[rank / 64] |= uint64_t{1} << rank % 64;
        lowest_ = std::min(lowest_, rank);
    }

    size_t pop() {
        const size_t number = newest_[lowest_] - 1;
        const uint32_t older = newest_[lowest_] = older_[number];
        size_t word = lowest_ / 64;
        used_[word] ^= uint64_t{older == 0} << lowest_ % 64;
        while (used_[word] == 0 && word + 1 < used_.size()) ++word;
        lowest_ = used_[word] == 0 ? ranks() : 64 * word + lowest_bit(used_[word]);
        return number;
    }

private:
    // These two hold a number plus one, and 0 ends a rank's list.
    std::vector<uint32_t> newest_;
    std::vector<uint32_t> older_;
    std::vector<uint64_t> used_;  // a bit for each rank
    size_t lowest_ = 0;
};

}  // namespace gr::mailman::detail
