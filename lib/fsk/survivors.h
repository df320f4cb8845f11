// Scores guesses at an FSK signal's timing, carrier and index, with the guesses in the lanes.
//
// Each lane runs Viterbi's algorithm over the last two tones. A survivor carries its own estimate
// of the carrier: the sum of its recent correlations, which fades as it ages. A branch gains what
// it adds to that sum's size. So no level, noise or phase need be known.
#pragma once

#include <complex>
#include <cstddef>

namespace gr::mailman::detail {

/// A pattern is the tones before, of and after a symbol, as digits from the most significant.
struct FskGuesses {
    size_t tones;    ///< 2 or 4
    size_t samples;  ///< of a symbol
    size_t rows;     ///< of kLanes guesses
    /// [row][pattern][sample][real, imaginary][lane]: what each sample is multiplied by.
    const float* templates;
    /// [row][tone][real, imaginary][lane]: the factor that carries the sum past a symbol.
    const float* turns;
};

/// Sets scores[stretch][guess] to the best path's gain over each `stretch` symbols.
void score_guesses(const FskGuesses& guesses, const std::complex<float>* samples, size_t stretches,
                   size_t stretch, float* scores);

}  // namespace gr::mailman::detail
