#pragma once

#include "engine/mailman/shape.h"
#include "support/lanes.h"

namespace gr::mailman::detail {

using Nibbles = Lanes<uint8_t, 64>;

/// The first pass for one frame alone, with codewords in the lanes. Its sections have at most 16
/// entries, so a table of bytes fits a register, and one shuffle looks up 64 words. It is
/// the product of the paper's appendix again, with a much smaller U.
struct NibblePlan {
    static constexpr size_t kMostSections = 32;

    /// Empty where this pass does not pay.
    static std::vector<size_t> cuts_for(const Code& code, const Layout& layout);

    NibblePlan(const Layout& layout, const Order& order, std::vector<size_t> cuts, size_t words);

    size_t sections() const { return cuts.size() - 1; }
    size_t blocks() const { return divide_up(slots.size(), 64); }

    /// `word` has its symbols in the order of the terms.
    void add(size_t message, size_t slot, const uint8_t* word);

    Layout layout;
    std::vector<size_t> cuts;
    std::vector<size_t> rows;                     ///< of each term's costs
    std::vector<Lanes<int32_t, kLanes>> columns;  ///< of each term, for each entry of its section
    std::vector<Nibbles> entries;                 ///< for each 64 messages, for each section
    std::vector<uint32_t> slots;                  ///< of each message, in the batch plan
};

/// Writes the slots of the words that may be among the `wanted` <= 2 cheapest for the frame in
/// lane 0, and returns their number: 0 on an instruction set with no byte shuffle. `bounds` is
/// scratch, with one for each block.
size_t scan_nibbles(const NibblePlan& plan, const Row* costs, float gain, size_t wanted,
                    Nibbles* bounds, uint32_t* found);

}  // namespace gr::mailman::detail
