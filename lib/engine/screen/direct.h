#pragma once

#include "engine/screen/screen.h"

namespace gr::mailman::detail {

/// Correlates a frame with every word. On a small codebook that beats building any table.
struct DirectPlan {
    static constexpr size_t kAtOnce = 4;

    static bool fits(const Code& code, const Metric& metric);

    explicit DirectPlan(const Code& code);

    /// The planner's, for a frame.
    double cycles() const;

    size_t n;
    /// Of each word, and of its complement. If every word has one, only half are correlated.
    std::vector<uint32_t> messages;
    std::vector<uint32_t> complements;
    std::vector<float> signs;  ///< for each kAtOnce words, for each position
};

std::unique_ptr<Screen> direct_screen(const DirectPlan& plan);

}  // namespace gr::mailman::detail
