// Box and Muller's method on SplitMix64. The logarithm and the sine are series in plain arithmetic,
// since libraries round theirs differently. A change to any rounding changes every seed's counts.
#include "channel/noise.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "channel/noise.cc"
#include <hwy/foreach_target.h>

#include "support/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

/// A block of noise holds the cosines of this many draws, and then their sines.
constexpr size_t kDraws = 256;
constexpr size_t kNoiseBlock = 2 * kDraws;
/// A series is one long chain of operations, so this many vectors go through it side by side.
constexpr size_t kChains = 4;
constexpr hn::ScalableTag<uint32_t> kHalfDraw;

/// Sets `sums` to c0 + s (c1 + s (c2 + ...)), where s is the square of `x`.
template <size_t Terms>
HWY_INLINE void series(const Floats* x, const float (&c)[Terms], Floats* sums) {
    for (size_t j = 0; j < kChains; ++j) sums[j] = splat(c[Terms - 1]);
    for (size_t term = Terms - 1; term-- > 0;) {
        for (size_t j = 0; j < kChains; ++j) sums[j] = splat(c[term]) + x[j] * x[j] * sums[j];
    }
}

template <class Bits>
HWY_INLINE Floats as_float(Bits bits) {
    return hn::ConvertTo(kFloat, hn::BitCast(kInt, bits));
}

/// A draw's top 40 bits give a value in (0, 1], so the tails reach 7.4 sigma. Its other 24 give
/// half an angle, in [-pi/2, pi/2).
HWY_INLINE void draw(uint64_t key, size_t first, float* uniforms, float* angles) {
    constexpr uint64_t kGamma = 0x9E3779B97F4A7C15;
    HWY_ALIGN uint32_t halves[2 * kDraws];
    uint64_t state = key + first * kGamma;
    for (size_t i = 0; i < kDraws; ++i, state += kGamma) {
        uint64_t z = (state ^ state >> 30) * 0xBF58476D1CE4E5B9;
        z = (z ^ z >> 27) * 0x94D049BB133111EB;
        z ^= z >> 31;
        std::memcpy(halves + 2 * i, &z, sizeof z);
    }
    for (size_t i = 0; i < kDraws; i += kStep) {
        hn::Vec<decltype(kHalfDraw)> low;
        hn::Vec<decltype(kHalfDraw)> high;
        hn::LoadInterleaved2(kHalfDraw, halves + 2 * i, low, high);
        const auto fine = hn::ShiftRight<16>(hn::ShiftLeft<24>(high)) | hn::ShiftRight<24>(low);
        const Floats uniform = as_float(hn::ShiftRight<8>(high)) * splat(0x1p-24) +
                               as_float(fine + hn::Set(kHalfDraw, 1)) * splat(0x1p-40);
        hn::Store(uniform, kFloat, uniforms + i);
        const Floats turn = as_float(low & hn::Set(kHalfDraw, 0xFFFFFF));
        hn::Store(turn * splat(M_PI * 0x1p-24) - splat(M_PI / 2), kFloat, angles + i);
    }
}

/// Replaces each value u with sigma * sqrt(-2 log u).
HWY_INLINE void to_radii(float* values, float sigma) {
    // log(1 + fraction) = 2 atanh(t). The last coefficient is raised for the terms left out.
    constexpr float kLog[] = {2, 2. / 3, 2. / 5, 2. / 7, 2. / 9, 2. / 10};
    const auto bits = [&](size_t i) { return hn::BitCast(kInt, hn::Load(kFloat, values + i)); };
    for (size_t i = 0; i < kDraws; i += kChains * kStep) {
        Floats t[kChains];
        Floats sums[kChains];
        for (size_t j = 0; j < kChains; ++j) {
            const Floats fraction =
                as_float(bits(i + j * kStep) & hn::Set(kInt, 0x7FFFFF)) * splat(0x1p-23);
            t[j] = fraction / (fraction + splat(2));
        }
        series(t, kLog, sums);
        for (size_t j = 0; j < kChains; ++j) {
            const Ints exponent = hn::ShiftRight<23>(bits(i + j * kStep)) - hn::Set(kInt, 127);
            const Floats log = t[j] * sums[j] + as_float(exponent) * splat(M_LN2);
            hn::Store(splat(sigma) * hn::Sqrt(splat(2) * hn::Abs(log)), kFloat,
                      values + i + j * kStep);
        }
    }
}

/// Replaces each radius and half angle with its point's two coordinates.
HWY_INLINE void to_points(float* radii, float* angles) {
    // Taylor's series, which are good to 1e-7 on half an angle.
    constexpr float kSine[] = {1, -1. / 6, 1. / 120, -1. / 5040, 1. / 362880, -1. / 39916800};
    constexpr float kCosine[] = {1,          -1. / 2,       1. / 24,       -1. / 720,
                                 1. / 40320, -1. / 3628800, 1. / 479001600};
    for (size_t i = 0; i < kDraws; i += kChains * kStep) {
        Floats x[kChains];
        Floats sums[kChains];
        Floats cosines[kChains];
        for (size_t j = 0; j < kChains; ++j) x[j] = hn::Load(kFloat, angles + i + j * kStep);
        series(x, kSine, sums);
        series(x, kCosine, cosines);
        for (size_t j = 0; j < kChains; ++j) {
            const size_t at = i + j * kStep;
            const Floats radius = hn::Load(kFloat, radii + at);
            const Floats sine = x[j] * sums[j];
            hn::Store(radius * (splat(1) - splat(2) * sine * sine), kFloat, radii + at);
            hn::Store(radius * splat(2) * sine * cosines[j], kFloat, angles + at);
        }
    }
}

/// The noise of the block that starts at the sample `first`.
void make_noise(uint64_t key, size_t first, float sigma, float* noise) {
    draw(key, first / 2, noise, noise + kDraws);
    to_radii(noise, sigma);
    to_points(noise, noise + kDraws);
}

void add_noise_kernel(float* samples, size_t count, float sigma, uint64_t key) {
    HWY_ALIGN float noise[kNoiseBlock];
    for (size_t first = 0; first < count; first += kNoiseBlock) {
        make_noise(key, first, sigma, noise);
        const size_t size = std::min(kNoiseBlock, count - first);
        for (size_t i = 0; i < size; ++i) samples[first + i] += noise[i];
    }
}

void send_bits_kernel(const uint8_t* bits, size_t count, float zero, float one, float sigma,
                      uint64_t key, float* samples) {
    HWY_ALIGN float noise[kNoiseBlock];
    for (size_t first = 0; first < count; first += kNoiseBlock) {
        make_noise(key, first, sigma, noise);
        const size_t size = std::min(kNoiseBlock, count - first);
        for (size_t i = 0; i < size; ++i)
            samples[first + i] = (bits[first + i] != 0 ? one : zero) + noise[i];
    }
}

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mailman::detail {

MAILMAN_EXPORT(add_noise_kernel);
MAILMAN_EXPORT(send_bits_kernel);

void add_noise(float* samples, size_t count, float sigma, uint64_t key) {
    MAILMAN_DISPATCH(add_noise_kernel)(samples, count, sigma, key);
}

void send_bits(const uint8_t* bits, size_t count, float zero, float one, float sigma, uint64_t key,
               float* samples) {
    MAILMAN_DISPATCH(send_bits_kernel)(bits, count, zero, one, sigma, key, samples);
}

}  // namespace gr::mailman::detail
#endif
