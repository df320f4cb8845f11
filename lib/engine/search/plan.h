#pragma once

#include <utility>

#include "code/linear.h"
#include "support/lanes.h"

namespace gr::mailman::detail {

using Words = Lanes<uint32_t, kLanes>;

/// A binary code's checks, in the form that each frame starts from: check r is the only one on
/// position checks[r], and each position of the information set has a **slot** with its column.
struct SearchPlan {
    explicit SearchPlan(const Linear& code);

    const Linear& code;
    size_t n;
    size_t k;
    size_t rows;
    size_t width;   ///< 64-bit words in a column
    size_t stride;  ///< slots, with one more for the syndrome, padded to whole vectors
    uint32_t position_mask;

    std::vector<uint64_t> tableau;  ///< word w of slot s is at w * stride + s
    std::vector<uint16_t> checks;
    std::vector<int16_t> places;  ///< for each position its slot, or ~row

    std::vector<uint32_t> columns;  ///< 32 checks at a time, for each position
    std::vector<uint32_t> offset_syndrome;
    std::vector<std::pair<uint16_t, uint16_t>> network;  ///< sorts n keys
};

}  // namespace gr::mailman::detail
