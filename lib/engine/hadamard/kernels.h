// The Hadamard engine's vector loops.
#pragma once

#include "engine/hadamard/subcode.h"
#include "support/lanes.h"

namespace gr::mailman::detail {

/// The two largest correlations of each frame with a codeword.
struct Peaks {
    Row best;
    Row second;
    Row total;  ///< the sum of the magnitudes, which sets the size of the rounding errors
    /// coset * n + u of the best, with the top bit set for the complement.
    Lanes<uint32_t, kLanes> where;
};

/// One signed fast Hadamard transform a coset. `work` has 2n rows and `signs` n words.
void find_peaks(const Cosets& cosets, const Row* costs, Row* work, uint32_t* signs, Peaks& peaks);

/// The same for one frame of soft bits, in lane 0, with the same rounding but for `total`. Here the
/// positions are in the lanes, so n is at least two rows. `work` has 3n floats.
void find_lone_peaks(const Cosets& cosets, const float* samples, bool positive_is_one, float* work,
                     uint32_t* signs, Peaks& peaks);

/// The costs of one coset's words, with (u, c) in row 2u + c. This transform only adds, so it takes
/// twice the steps of the signed one, but keeps its precision beside huge and infinite costs.
void coset_costs(const Cosets& cosets, const uint32_t* signs, const Row* costs, Row* out);

/// The first row from `first` up to `count` in which some lane is at most its limit, or `count`.
size_t next_within(const Row* rows, size_t first, size_t count, const Row& limits);

}  // namespace gr::mailman::detail
