#pragma once

#include <algorithm>
#include <cstring>

#include "support/lanes.h"

namespace gr::mailman::detail {

/// The cheapest patterns that a search has met. It may meet one many times.
class Seen {
public:
    explicit Seen(size_t words) : words_(words) {}

    void reset(size_t wanted) {
        wanted_ = wanted;
        sorted_ = 0;
        limit_ = kInfinity;
        entries_.clear();
        const size_t capacity = wanted + wanted / 4 + 1;
        at_least(patterns_, capacity * words_);
        spare_.clear();
        used_ = 0;
        entries_.reserve(capacity);
        spare_.reserve(capacity);
    }

    /// No word that costs this much or more can matter.
    float limit() const { return limit_; }

    void offer(float cost, const uint64_t* pattern) {
        size_t slot = used_;
        if (spare_.empty()) {
            ++used_;
        } else {
            slot = spare_.back();
            spare_.pop_back();
        }
        std::copy_n(pattern, words_, &patterns_[slot * words_]);
        entries_.push_back({cost, slot});
        if (entries_.size() > wanted_ + wanted_ / 4 || entries_.size() == wanted_) settle();
    }

    /// Puts the entries in order, each once. The functions below need it.
    void settle() {
        if (sorted_ == entries_.size()) return;
        std::sort(entries_.begin(), entries_.end(), [&](const Entry& a, const Entry& b) {
            if (a.cost != b.cost) return a.cost < b.cost;
            return std::memcmp(of(a), of(b), words_ * sizeof(uint64_t)) < 0;
        });
        sorted_ = 0;
        for (const Entry entry : entries_) {
            if (sorted_ == wanted_ || (sorted_ > 0 && is(sorted_ - 1, of(entry)))) {
                spare_.push_back(entry.slot);
            } else {
                entries_[sorted_++] = entry;
            }
        }
        entries_.resize(sorted_);
        if (sorted_ == wanted_) limit_ = entries_.back().cost;
    }

    size_t size() const { return entries_.size(); }
    float cost(size_t rank) const { return entries_[rank].cost; }
    const uint64_t* pattern(size_t rank) const { return of(entries_[rank]); }
    bool is(size_t rank, const uint64_t* other) const {
        return std::equal(other, other + words_, pattern(rank));
    }

private:
    struct Entry {
        float cost;
        size_t slot;
    };

    const uint64_t* of(const Entry& entry) const { return &patterns_[entry.slot * words_]; }

    size_t words_;
    size_t wanted_ = 0;
    size_t sorted_ = 0;
    size_t used_ = 0;
    float limit_ = kInfinity;
    std::vector<Entry> entries_;
    std::vector<size_t> spare_;
    std::vector<uint64_t> patterns_;
};

}  // namespace gr::mailman::detail
