// The step that builds Mailman tables and runs the trellis: each output row is the cheapest of
// `fan` sums of a left and a right row. With a fan of 1 it is the product of two tables.
#pragma once

#include "support/interrupt.h"
#include "support/lanes.h"

namespace gr::mailman::detail {

/// Two rows to add. They are stored as offsets in floats, which a load can scale for free.
class Pair {
public:
    Pair(size_t left, size_t right) : offsets_((right << 32 | left) * kLanes) {}
    size_t left() const { return left_offset() / kLanes; }
    size_t right() const { return right_offset() / kLanes; }
    size_t left_offset() const { return static_cast<uint32_t>(offsets_); }
    size_t right_offset() const { return offsets_ >> 32; }

private:
    uint64_t offsets_;  // one load for both, since loads are what limits the loops
};

/// `fan` pairs for each output row.
struct Wiring {
    std::vector<Pair> pairs;
    size_t fan = 1;
    size_t entries = 0;
};

using Choices = Lanes<uint16_t, kLanes>;
constexpr size_t kMostFan = 1 << 16;

/// A wiring, with the rows that it reads and writes.
struct Step {
    Step(const Wiring& wiring, size_t left, size_t right, size_t out, size_t first_choice = 0)
        : pairs(wiring.pairs.data()),
          fan(wiring.fan),
          entries(wiring.entries),
          left(left),
          right(right),
          out(out),
          first_choice(first_choice) {}

    const Pair* pairs;
    size_t fan;
    size_t entries;
    size_t left;
    size_t right;
    size_t out;
    size_t first_choice;
};

using Steps = std::vector<Step>;

inline void poll_after(const Step& step) {
    constexpr size_t kLongStep = 4096;  // pairs
    if (step.entries * step.fan > kLongStep) poll_interrupt();
}

/// Runs the steps on at least the first `lanes` lanes. Unless null, `choices` gets each row's first
/// cheapest pair, and `gaps` how much more the next one costs; `gaps` needs `choices`. A step with
/// a fan of 1 writes neither.
void combine(const Steps& steps, Row* rows, size_t lanes, Choices* choices = nullptr,
             Row* gaps = nullptr);

}  // namespace gr::mailman::detail
