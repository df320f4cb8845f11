#pragma once

#include <array>

#include "engine/screen/screen.h"

namespace gr::mailman::detail {

/// Corrects the sliced bits by their coset's leader. With e bits corrected, any other word differs
/// from the sliced bits in at least d - e of the others. If the corrections cost less than the
/// lightest d - e of those, the word is ML (Taipale and Pursley, 1991).
struct LeaderPlan {
    static bool fits(const Code& code, const Metric& metric);

    explicit LeaderPlan(const Code& code);

    size_t n;
    size_t distance;
    /// Words have position i in bit 31 - i.
    uint32_t offset = 0;
    uint32_t offset_syndrome = 0;
    std::vector<uint32_t> columns;
    std::vector<uint32_t> leaders;
    /// For each byte of a word less the offset, its share of the packed message.
    std::array<std::array<uint32_t, 256>, 4> message_parts{};
};

std::unique_ptr<Screen> leader_screen(const LeaderPlan& plan);

}  // namespace gr::mailman::detail
