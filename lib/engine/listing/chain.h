#pragma once

#include <algorithm>

#include "code/linear.h"
#include "code/shift_register.h"

namespace gr::mailman::detail {

constexpr double kPathCycles = 100;
constexpr double kStateCycles = 0.5;  ///< for one step of one pass

/// A code as some checks on the inputs of a shift register.
struct Chain {
    /// Two groups of states make the smallest butterfly, so a shorter register is padded.
    static constexpr size_t kLeastMemory = 4;

    /// Of the code's own generator and the inner codes that it knows of, the quickest to list.
    static std::optional<Chain> of(const Linear& code);

    size_t states() const { return size_t{1} << std::max(encoder.memory, kLeastMemory); }
    /// A tail-biting path starts in the state that it ends in. Any other starts in state 0.
    size_t starts() const { return encoder.tail_biting ? states() : 1; }
    double places() const { return static_cast<double>(encoder.steps * states()); }

    /// How many paths there are for each codeword, as far as any budget could reach.
    double paths_for_a_word() const;
    /// For a frame of noise, where each path is listed about twice.
    double cycles_in_noise(double words) const;
    /// Listing gains on the search by what the inner code corrects. So that must have as many
    /// checks as the outer, and well more than any code with so many states has anyway.
    bool corrects_well() const;

    const Matrix* inner;
    ShiftRegister encoder;
    size_t checks;
};

}  // namespace gr::mailman::detail
