// The forward-backward algorithm for FSK, over the last two tones and the carrier's phase, with the
// phases in the lanes. One more state stands for "no signal", so a burst's edges need not be known.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>

namespace gr::mailman::detail {

constexpr size_t kPhases = 32;

/// How the state moves from one symbol to the next.
struct PhaseMoves {
    size_t tones;  ///< 2 or 4
    size_t taps;
    /// A tone turns the phase by first[tone] + tap steps, with the chance weights[tone][tap].
    const int32_t* first;
    const float* weights;
    float scatter;    ///< the chance that the phase goes anywhere instead
    float switching;  ///< the chance that the signal ends, or begins
};

/// The likelihood of a pattern of three tones at a phase, over that of no signal, is
/// exp(gain * Re(correlation * exp(-i phase)) - bias). Patterns are as in survivors.h.
struct FskSymbols {
    size_t count;
    const std::complex<float>* correlations;  ///< [symbol][pattern]
    const float* gains;
    const float* biases;
};

/// Sets evidence[symbol] to the nats that each symbol adds in favour of a signal.
///
/// Unless it is null, means[symbol] gets tones + 2 means under the posterior, in which "no signal"
/// counts as 0: of being each tone, of the real part above, and of the correlation's square.
void run_phase_trellis(const PhaseMoves& moves, const FskSymbols& symbols, float* evidence,
                       float* means);

}  // namespace gr::mailman::detail
