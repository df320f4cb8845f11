// The step that builds Mailman tables and runs the trellis: each output row gathers `fan` pairs of
// a left and a right row. With a fan of 1 it is the product of two tables.
#pragma once

#include "support/interrupt.h"
#include "support/lanes.h"

namespace gr::mailman::detail {

/// Two rows to join. They are stored as offsets in floats, which a load can scale for free.
class Pair {
public:
    Pair(size_t left, size_t right) : offsets_((uint64_t{right} << 32 | left) * kLanes) {}
    size_t left() const { return left_offset() / kLanes; }
    size_t right() const { return right_offset() / kLanes; }
    size_t left_offset() const { return static_cast<uint32_t>(offsets_); }
    size_t right_offset() const { return offsets_ >> 32; }

private:
    uint64_t offsets_;  // one load for both, since loads are what limits the loops
};

constexpr size_t kMostFan = 1 << 16;

/// `fan` pairs for each output row.
struct Wiring {
    /// For a linear code whose symbols add by xor. `rights` is the number of right rows.
    void find_butterflies(size_t rights);

    std::vector<Pair> pairs;
    size_t fan = 1;
    size_t entries = 0;

    /// A **butterfly** is `wings` entries that use the same rows, and so can share their loads. It
    /// has `fan` pairs, in sets of `wings`. In each set, its entry i joins left j with right j ^ i.
    size_t wings = 1;
    std::vector<Pair> butterfly_pairs;
    std::vector<uint32_t> butterfly_offsets;  ///< of each one's entries
};

/// A wiring, with the rows that it reads and writes.
struct Step {
    static constexpr size_t kNoChoices = SIZE_MAX;

    Step(const Wiring& wiring, size_t left, size_t right, size_t out,
         size_t first_choice = kNoChoices)
        : wiring(&wiring),
          pairs(wiring.pairs.data()),
          fan(wiring.fan),
          entries(wiring.entries),
          left(left),
          right(right),
          out(out),
          first_choice(first_choice) {}

    const Wiring* wiring;
    const Pair* pairs;
    size_t fan;
    size_t entries;
    size_t left;
    size_t right;
    size_t out;
    size_t first_choice;  ///< where it notes which pairs won
};

using Steps = std::vector<Step>;

/// Makes one step, with `fused` as its wiring, of the first few, as long as they have a fan of 1
/// and their rows follow each other. Most tables are so small that starting a step takes longer.
Steps fuse_tables(const Steps& steps, Wiring& fused);

inline void poll_after(const Step& step) {
    constexpr size_t kLongStep = 4096;  // pairs
    if (step.entries * step.fan > kLongStep) poll_interrupt();
}

}  // namespace gr::mailman::detail
