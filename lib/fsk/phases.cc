#include "fsk/phases.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "support/flush_denormals.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fsk/phases.cc"
#include <hwy/foreach_target.h>

#include "support/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

/// No likelihood falls further below its symbol's best, in nats, and no state's chance below
/// kFloor. So no sum is ever 0, and the trellis recovers from anything.
constexpr float kDeepest = 35;
constexpr float kFloor = 1e-15F;

/// exp(x) for x from -kDeepest to 1, within 0.01 %.
HWY_INLINE Floats rough_exp(Floats x) {
    constexpr float kRounder = 0x1.8p23F;  // adding it leaves a whole number in the low bits
    const Floats shifted = hn::MulAdd(x, splat(M_LOG2E), splat(kRounder));
    const Floats rest = hn::MulAdd(x, splat(M_LOG2E), splat(kRounder) - shifted);
    Floats power = splat(0.0551717F);  // the best cubic for 2^rest, from -1/2 to 1/2
    for (const float term : {0.2426111F, 0.6932610F, 0.9999281F}) {
        power = hn::MulAdd(power, rest, splat(term));
    }
    return hn::BitCast(kFloat,
                       hn::BitCast(kInt, power) + hn::ShiftLeft<23>(hn::BitCast(kInt, shifted)));
}

HWY_INLINE float sum_of(Floats value) { return hn::GetLane(hn::SumOfLanes(kFloat, value)); }

template <size_t Tones>
class PhaseTrellis {
public:
    PhaseTrellis(const PhaseMoves& moves, const FskSymbols& symbols)
        : moves_(moves), symbols_(symbols) {
        for (size_t i = 0; i < kPhases; ++i) {
            const double phase = 2 * M_PI * static_cast<double>(i) / kPhases;
            cosines_.lane[i] = static_cast<float>(std::cos(phase));
            sines_.lane[i] = static_cast<float>(std::sin(phase));
        }
    }

    void run(float* evidence, float* means) {
        const size_t count = symbols_.count;
        // Without a backward pass, each symbol's chances can replace those of the last.
        const size_t stride = means == nullptr ? 0 : 1;
        thread_local std::vector<Chances> storage;
        Chances* before = at_least(storage, count * stride + 1);
        float* tops = at_least(tops_, count);
        fill(before[0], 0.5F / (kStates * kPhases), 0.5F);
        for (size_t k = 0; k < count; ++k) tops[k] = top_of(k);
        for (size_t k = 0; k < count; ++k) {
            evidence[k] = forward(k, before[k * stride], before[(k + 1) * stride]);
        }
        for (size_t k = 0; k < count; ++k) evidence[k] = std::log(evidence[k]) + tops[k];
        if (means == nullptr) return;
        Chances after;
        fill(after, 1, 1);
        for (size_t k = count; k-- > 0;) backward(k, before[k], after, means + k * (Tones + 2));
    }

private:
    static constexpr size_t kStates = Tones * Tones;
    static constexpr size_t kPatterns = kStates * Tones;
    using Circle = Lanes<float, kPhases>;
    /// A circle twice over, so that one load takes it at any turn.
    using Wheel = Lanes<float, 2 * kPhases>;

    struct Chances {
        Circle on[kStates];
        float off;
    };

    static HWY_INLINE Floats at(const Circle& circle, size_t i) {
        return hn::Load(kFloat, circle.lane + i);
    }

    static HWY_INLINE void put(Floats value, Wheel& wheel, size_t i) {
        hn::Store(value, kFloat, wheel.lane + i);
        hn::Store(value, kFloat, wheel.lane + kPhases + i);
    }

    static void fill(Chances& chances, float on, float off) {
        for (Circle& circle : chances.on) std::fill_n(circle.lane, kPhases, on);
        chances.off = off;
    }

    /// The greatest log-likelihood of a symbol, which is taken off all of them.
    float top_of(size_t k) const {
        float largest = 0;
        for (size_t pattern = 0; pattern < kPatterns; ++pattern) {
            largest = std::max(largest, square_of(symbols_.correlations[k * kPatterns + pattern]));
        }
        return std::max(0.0F, symbols_.gains[k] * std::sqrt(largest) - symbols_.biases[k]);
    }

    static HWY_INLINE float square_of(std::complex<float> z) {
        return z.real() * z.real() + z.imag() * z.imag();
    }

    HWY_INLINE Floats in_phase(std::complex<float> correlation, size_t i) const {
        return hn::MulAdd(splat(correlation.real()), at(cosines_, i),
                          splat(correlation.imag()) * at(sines_, i));
    }

    static HWY_INLINE Floats likelihood(Floats in_phase, Floats gain, Floats bias) {
        return rough_exp(hn::Max(hn::MulSub(in_phase, gain, bias), splat(-kDeepest)));
    }

    /// Sets `turned` to `base` plus `scale` times the wheel, moved by a tone or back by it.
    template <bool Back>
    HWY_INLINE void turn(const Wheel& wheel, size_t tone, float scale, float base,
                         Circle& turned) const {
        constexpr size_t kVectors = kPhases / kStep;
        Floats sums[kVectors];
        for (Floats& sum : sums) sum = splat(0);
        for (size_t tap = 0; tap < moves_.taps; ++tap) {
            const size_t steps = static_cast<size_t>(moves_.first[tone]) + tap;
            const float* from = wheel.lane + (Back ? steps : 0 - steps) % kPhases;
            const Floats weight = splat(moves_.weights[tone * moves_.taps + tap]);
            for (size_t j = 0; j < kVectors; ++j) {
                sums[j] = hn::MulAdd(weight, hn::LoadU(kFloat, from + j * kStep), sums[j]);
            }
        }
        for (size_t j = 0; j < kVectors; ++j) {
            hn::Store(hn::MulAdd(sums[j], splat(scale), splat(base)), kFloat,
                      turned.lane + j * kStep);
        }
    }

    /// Returns the symbol's likelihood. `next` may be `now`.
    HWY_INLINE float forward(size_t k, const Chances& now, Chances& next) const {
        const std::complex<float>* correlations = symbols_.correlations + k * kPatterns;
        const Floats gain = splat(symbols_.gains[k]);
        const Floats bias = splat(symbols_.biases[k] + tops_[k]);
        Wheel wheels[kStates];
        float masses[kStates];
        float on = 0;
        for (size_t state = 0; state < kStates; ++state) {
            Floats mass = splat(0);
            for (size_t i = 0; i < kPhases; i += kStep) {
                Floats sum = splat(0);
                for (size_t pattern = state; pattern < kPatterns; pattern += kStates) {
                    sum =
                        hn::MulAdd(at(now.on[pattern / Tones], i),
                                   likelihood(in_phase(correlations[pattern], i), gain, bias), sum);
                }
                put(sum, wheels[state], i);
                mass += sum;
            }
            masses[state] = sum_of(mass);
            on += masses[state] / Tones;
        }
        const float off = now.off * off_likelihood(k);
        const float total = on + off;
        const float stays = (1 - moves_.switching) / total;
        const float switches = moves_.switching / total;
        for (size_t state = 0; state < kStates; ++state) {
            const float spread =
                stays * moves_.scatter * masses[state] / Tones + switches * off / kStates;
            turn<false>(wheels[state], state / Tones, stays * (1 - moves_.scatter) / Tones,
                        spread / kPhases + kFloor, next.on[state]);
        }
        next.off = stays * off + switches * on;
        return total;
    }

    /// `after` holds the likelihood of all later symbols from each state, and takes in this one.
    HWY_INLINE void backward(size_t k, const Chances& now, Chances& after, float* means) const {
        Circle onward[kStates];
        const float off = off_likelihood(k) * step_back(after, onward);
        const std::complex<float>* correlations = symbols_.correlations + k * kPatterns;
        const Floats gain = splat(symbols_.gains[k]);
        const Floats bias = splat(symbols_.biases[k] + tops_[k]);
        Floats sums[Tones + 2];
        for (Floats& sum : sums) sum = splat(0);
        for (size_t state = 0; state < kStates; ++state) {
            for (size_t i = 0; i < kPhases; i += kStep) {
                Floats later = splat(0);
                for (size_t pattern = state * Tones; pattern < (state + 1) * Tones; ++pattern) {
                    const Floats real = in_phase(correlations[pattern], i);
                    const Floats branch =
                        likelihood(real, gain, bias) * at(onward[pattern % kStates], i);
                    const Floats weight = branch * at(now.on[state], i);
                    later += branch;
                    sums[state % Tones] += weight;
                    sums[Tones] = hn::MulAdd(weight, real, sums[Tones]);
                    sums[Tones + 1] = hn::MulAdd(weight, splat(square_of(correlations[pattern])),
                                                 sums[Tones + 1]);
                }
                hn::Store(later, kFloat, after.on[state].lane + i);
            }
        }
        after.off = off;
        float total = now.off * off;
        for (size_t j = 0; j < Tones + 2; ++j) means[j] = sum_of(sums[j]);
        for (size_t tone = 0; tone < Tones; ++tone) total += means[tone];
        for (size_t j = 0; j < Tones + 2; ++j) means[j] /= total;
    }

    /// Takes `after` back through a move, at a common scale. Returns its value for no signal.
    HWY_INLINE float step_back(const Chances& after, Circle* onward) const {
        Wheel wheels[kStates];
        float means[kStates];
        float on = 0;
        for (size_t state = 0; state < kStates; ++state) {
            Floats mass = splat(0);
            for (size_t i = 0; i < kPhases; i += kStep) {
                put(at(after.on[state], i), wheels[state], i);
                mass += at(after.on[state], i);
            }
            means[state] = sum_of(mass) / kPhases;
            on += means[state] / kStates;
        }
        const float stays = (1 - moves_.switching) / (on + after.off);
        const float switches = moves_.switching / (on + after.off);
        for (size_t state = 0; state < kStates; ++state) {
            const float base = stays * moves_.scatter * means[state] + switches * after.off;
            turn<true>(wheels[state], state / Tones, stays * (1 - moves_.scatter) / Tones,
                       base / Tones + kFloor, onward[state]);
        }
        return stays * after.off + switches * on;
    }

    HWY_INLINE float off_likelihood(size_t k) const {
        return hn::GetLane(rough_exp(splat(-std::min(tops_[k], kDeepest))));
    }

    Circle cosines_{};
    Circle sines_{};
    PhaseMoves moves_;
    FskSymbols symbols_;
    std::vector<float> tops_;
};

void phase_trellis_kernel(const PhaseMoves& moves, const FskSymbols& symbols, float* evidence,
                          float* means) {
    if (moves.tones == 2) {
        PhaseTrellis<2>(moves, symbols).run(evidence, means);
    } else {
        PhaseTrellis<4>(moves, symbols).run(evidence, means);
    }
}

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mailman::detail {

MAILMAN_EXPORT(phase_trellis_kernel);

void run_phase_trellis(const PhaseMoves& moves, const FskSymbols& symbols, float* evidence,
                       float* means) {
    const FlushDenormals flush;
    MAILMAN_DISPATCH(phase_trellis_kernel)(moves, symbols, evidence, means);
}

}  // namespace gr::mailman::detail
#endif
