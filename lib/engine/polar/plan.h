#pragma once

#include <optional>
#include <vector>

#include "code/linear.h"

namespace gr::mailman::detail {

/// A binary code as constraints on the **inputs** of the polar transform, whose output j is the xor
/// of the inputs i that have all the bits of j. Any code can be written so: k inputs are free, and
/// each other one is a sum of free inputs before it.
struct PolarPlan {
    /// A subtree of the transform, in which only the last input may be free.
    struct Leaf {
        uint16_t start;
        uint16_t level;  ///< it has 2^level inputs
        int32_t row;     ///< that of its free input, or kFrozen
    };
    static constexpr int32_t kFrozen = -1;

    struct Position {
        uint16_t index;
        uint16_t place;  ///< among the transform's outputs
        uint8_t offset;
    };

    /// The code's places as they are and bit-reversed, with the outputs that are not sent as
    /// punctured and as shortened. All of these **readings** give the same code.
    static std::vector<PolarPlan> readings(const Linear& code);
    /// The first of those with the least `doubt`.
    static const PolarPlan& best_of(const std::vector<PolarPlan>& readings);
    static PolarPlan of(const Linear& code) { return best_of(readings(code)); }

    /// The same code without its outer checks, so that every input is free or always 0. It has no
    /// messages.
    PolarPlan without_checks() const;
    /// The inputs that follow others, as those of a CRC do.
    size_t outer_checks() const;
    /// Whether those are few. In a code that merely has the length, nearly all checks are such.
    bool is_polar() const;

    size_t size() const { return size_t{1} << levels; }
    const uint64_t* row(size_t number) const { return &rows[number * words]; }
    void write_message(const uint64_t* inputs, uint8_t* message) const;

    bool is_reversed = false;
    size_t levels = 0;
    size_t words = 0;  ///< that hold the inputs
    std::vector<Position> positions;
    std::vector<Position> repeats;  ///< the further positions at a place
    float unsent = 0;               ///< the LLR of an output that no position has
    std::vector<Leaf> leaves;
    std::vector<uint64_t> rows;      ///< for each free input, the inputs that change with it
    std::vector<size_t> pivots;      ///< the free inputs
    std::optional<Matrix> messages;  ///< for each of them, the message bits that change with it
    /// The most free inputs that are expected to be undecided at once, on a weak frame. The paths
    /// that a search must follow grow exponentially with it.
    double doubt = 0;
};

}  // namespace gr::mailman::detail
