// The step that builds Mailman tables and runs the trellis: each output row is the cheapest of
// `fan` sums of a left and a right row. With a fan of 1 it is the product of two tables.
#pragma once

#include "support/lanes.h"

namespace gr::mailman::detail {

/// Two rows to add. They are stored as offsets in floats, which a load can scale for free.
class Pair {
public:
    Pair(size_t left, size_t right) : left_(left * kLanes), right_(right * kLanes) {}
    size_t left() const { return left_ / kLanes; }
    size_t right() const { return right_ / kLanes; }
    size_t left_offset() const { return left_; }
    size_t right_offset() const { return right_; }

private:
    uint32_t left_;
    uint32_t right_;
};

/// `fan` pairs for each output row.
struct Wiring {
    std::vector<Pair> pairs;
    size_t fan = 1;
    size_t entries = 0;
};

using Choices = Lanes<uint16_t, kLanes>;
constexpr size_t kMostFan = 1 << 16;

/// Works on at least the first `lanes` lanes. Unless null, `choices` gets each row's first
/// cheapest pair, and `gaps` how much more the next one costs; `gaps` needs `choices`.
void combine(const Wiring& wiring, const Row* left, const Row* right, size_t lanes, Row* out,
             Choices* choices = nullptr, Row* gaps = nullptr);

}  // namespace gr::mailman::detail
