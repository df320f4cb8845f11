#pragma once

#include <gnuradio/mailman/limits.h>

#include <algorithm>
#include <cstdint>
#include <vector>

#include "support/error.h"

namespace gr::mailman::detail {

/// Where a burst's items lie, from its tag. The arguments are those of burst_decoder::make_at.
class BurstLayout {
public:
    BurstLayout(const std::vector<int64_t>& positions, int64_t offset, size_t words, size_t items)
        : span_(words * items), first_(offset) {
        if (words < 1 || words > limits::burst_items / items) {
            refuse("words=", words, ": a burst has at least 1 word, and the limit is ",
                   limits::burst_items, " items");
        }
        check_reach("offset", offset, offset < 0);
        if (positions.empty()) return;
        if (positions.size() != items && positions.size() != span_) {
            refuse("positions: there are ", positions.size(), ", but a word has ", items, " items",
                   words > 1 ? text(" and the burst ", span_) : "");
        }
        std::vector<int64_t> sorted = positions;
        std::sort(sorted.begin(), sorted.end());
        const auto twice = std::adjacent_find(sorted.begin(), sorted.end());
        if (twice != sorted.end()) refuse("positions: ", *twice, " is there twice");
        check_reach("positions", sorted.front(), true);
        check_reach("positions", sorted.back(), true);
        const auto stride = static_cast<size_t>(sorted.back() - sorted.front() + 1);
        for (size_t start = 0; places_.size() < words * items; start += stride) {
            for (const int64_t each : positions) places_.push_back(start + (each - sorted.front()));
            span_ = start + stride;
        }
        check_reach("positions", static_cast<int64_t>(span_), true);
        first_ += sorted.front();
    }

    /// The earliest item, and how many there are from there to the latest.
    int64_t first() const { return first_; }
    size_t span() const { return span_; }

    /// Appends the burst's items in their words' order. `from` is its earliest.
    void gather(const uint8_t* from, size_t item_size, std::vector<uint8_t>& to) const {
        if (places_.empty()) to.insert(to.end(), from, from + span_ * item_size);
        for (const size_t place : places_) {
            to.insert(to.end(), from + place * item_size, from + (place + 1) * item_size);
        }
    }

private:
    /// Items that must be `held` take memory.
    static void check_reach(const char* name, int64_t place, bool held) {
        const int64_t most = held ? static_cast<int64_t>(limits::burst_items) : int64_t{1} << 62;
        if (place < -most || place > most) {
            refuse(name, ": it reaches ", place, " items, and the limit is ", most);
        }
    }

    size_t span_;
    int64_t first_;
    std::vector<size_t> places_;  // from the earliest item; empty if they are in order
};

}  // namespace gr::mailman::detail
