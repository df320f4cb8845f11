#pragma once

#include "code/linear.h"
#include "engine/listing/chain.h"

namespace gr::mailman::detail {

/// A state is the last inputs, the newest in bit 0. States go in **groups** of eight, and the
/// branches that leave a group on one input share a row of eight costs. A step has few distinct
/// rows: each output either doubles them, or adds to those that there are.
struct ListingPlan {
    static constexpr size_t kGroup = 8;

    ListingPlan(const Linear& code, const Chain& chain);

    static constexpr size_t kSyndromeBits = 32;

    /// For packed inputs whose syndrome is 0. Only with more checks than it has bits can they fail.
    bool passes_checks(const uint64_t* inputs) const;
    void write_message(const uint64_t* inputs, uint8_t* message) const;

    struct Output {
        uint16_t position;
        uint8_t offset;
        uint8_t lane_taps;  ///< its taps within a group
        bool doubles;
        uint32_t row_taps;  ///< unless it doubles: the bits of a row's number that flip it
    };

    const Linear& code;
    size_t steps;
    size_t states;
    size_t starts;
    size_t checks;
    Linear outer;                     ///< from messages to inputs
    std::vector<uint32_t> syndromes;  ///< of each input; further checks are hashed in
    std::vector<uint64_t> further;    ///< those checks, packed

    std::vector<Output> outputs;       ///< step after step
    std::vector<size_t> first_output;  ///< of each step, and then the end
    std::vector<uint32_t> rows;        ///< for each step, group and input
    size_t row_count = 0;
};

}  // namespace gr::mailman::detail
