#include "fsk/survivors.h"

#include "support/flush_denormals.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fsk/survivors.cc"
#include <hwy/foreach_target.h>

#include "support/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

HWY_INLINE Floats size_of(Floats real, Floats imaginary) {
    return hn::Sqrt(hn::MulAdd(real, real, imaginary * imaginary));
}

/// One vector of guesses. A state is the tones before and of the next symbol.
template <size_t Tones>
class Survivors {
public:
    Survivors(const float* templates, const float* turns, size_t samples)
        : templates_(templates), samples_(samples) {
        for (size_t tone = 0; tone < Tones; ++tone) {
            turn_real_[tone] = hn::LoadU(kFloat, turns + 2 * tone * kLanes);
            turn_imaginary_[tone] = hn::LoadU(kFloat, turns + (2 * tone + 1) * kLanes);
        }
        memory_ = size_of(turn_real_[0], turn_imaginary_[0]);
    }

    HWY_INLINE void step(const std::complex<float>* symbol) {
        Path next[kStates];
        for (size_t tone = 0; tone < Tones; ++tone) {
            for (size_t first = 0; first < Tones; first += 2) {
                extend(symbol, first, tone, next + tone * Tones);
            }
        }
        for (size_t state = 0; state < kStates; ++state) {
            const Path& path = next[state];
            const Floats real = turn_real_[state / Tones];
            const Floats imaginary = turn_imaginary_[state / Tones];
            paths_[state] = {hn::MulSub(path.real, real, path.imaginary * imaginary),
                             hn::MulAdd(path.real, imaginary, path.imaginary * real),
                             path.size * memory_, path.score};
        }
    }

    /// The best score since the last call.
    Floats collect() {
        Floats best = paths_[0].score;
        for (const Path& path : paths_) best = hn::Max(best, path.score);
        for (Path& path : paths_) path.score -= best;
        return best;
    }

private:
    static constexpr size_t kStates = Tones * Tones;

    /// Its constructors are written out, since implicit ones would not be compiled for NEON.
    struct Path {
        Path() : Path(splat(0), splat(0), splat(0), splat(0)) {}
        Path(Floats real, Floats imaginary, Floats size, Floats score)
            : real(real), imaginary(imaginary), size(size), score(score) {}

        Floats real, imaginary, size, score;
    };

    /// The branches from two states, whose older tones are `first` and the next, into `next`.
    HWY_INLINE void extend(const std::complex<float>* symbol, size_t first, size_t tone,
                           Path* next) const {
        constexpr size_t kBranches = 2 * Tones;
        const auto from = [&](size_t branch) { return (first + branch / Tones) * Tones + tone; };
        Floats real[kBranches];
        Floats imaginary[kBranches];
        for (size_t branch = 0; branch < kBranches; ++branch) {
            real[branch] = imaginary[branch] = splat(0);
        }
        for (size_t i = 0; i < samples_; ++i) {
            const Floats x = splat(symbol[i].real());
            const Floats y = splat(symbol[i].imag());
            for (size_t branch = 0; branch < kBranches; ++branch) {
                const size_t pattern = from(branch) * Tones + branch % Tones;
                const float* factor = templates_ + (pattern * samples_ + i) * 2 * kLanes;
                const Floats u = hn::LoadU(kFloat, factor);
                const Floats v = hn::LoadU(kFloat, factor + kLanes);
                real[branch] = hn::NegMulAdd(y, v, hn::MulAdd(x, u, real[branch]));
                imaginary[branch] = hn::MulAdd(y, u, hn::MulAdd(x, v, imaginary[branch]));
            }
        }
        for (size_t branch = 0; branch < kBranches; ++branch) {
            const Path& old = paths_[from(branch)];
            Path path = {old.real + real[branch], old.imaginary + imaginary[branch], splat(0),
                         splat(0)};
            path.size = size_of(path.real, path.imaginary);
            path.score = old.score - old.size + path.size;
            Path& best = next[branch % Tones];
            if (first == 0 && branch < Tones) {
                best = path;
                continue;
            }
            const auto wins = path.score > best.score;
            best = {hn::IfThenElse(wins, path.real, best.real),
                    hn::IfThenElse(wins, path.imaginary, best.imaginary),
                    hn::IfThenElse(wins, path.size, best.size), hn::Max(path.score, best.score)};
        }
    }

    Path paths_[kStates];
    Floats turn_real_[Tones];
    Floats turn_imaginary_[Tones];
    Floats memory_;
    const float* templates_;
    size_t samples_;
};

template <size_t Tones>
void score_all(const FskGuesses& guesses, const std::complex<float>* samples, size_t stretches,
               size_t stretch, float* scores) {
    const size_t count = guesses.rows * kLanes;
    const size_t row_size = Tones * Tones * Tones * guesses.samples * 2 * kLanes;
    for (size_t guess = 0; guess < count; guess += kStep) {
        const size_t row = guess / kLanes;
        const size_t lane = guess % kLanes;
        Survivors<Tones> survivors(guesses.templates + row * row_size + lane,
                                   guesses.turns + row * Tones * 2 * kLanes + lane,
                                   guesses.samples);
        const std::complex<float>* symbol = samples;
        for (size_t i = 0; i < stretches; ++i) {
            for (size_t j = 0; j < stretch; ++j, symbol += guesses.samples) survivors.step(symbol);
            hn::StoreU(survivors.collect(), kFloat, scores + i * count + guess);
        }
    }
}

void score_guesses_kernel(const FskGuesses& guesses, const std::complex<float>* samples,
                          size_t stretches, size_t stretch, float* scores) {
    (guesses.tones == 2 ? score_all<2> : score_all<4>)(guesses, samples, stretches, stretch,
                                                       scores);
}

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mailman::detail {

MAILMAN_EXPORT(score_guesses_kernel);

void score_guesses(const FskGuesses& guesses, const std::complex<float>* samples, size_t stretches,
                   size_t stretch, float* scores) {
    const FlushDenormals flush;
    MAILMAN_DISPATCH(score_guesses_kernel)(guesses, samples, stretches, stretch, scores);
}

}  // namespace gr::mailman::detail
#endif
