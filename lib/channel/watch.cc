#include "channel/watch.h"

#include <cmath>

#include "support/error.h"

namespace gr::mailman::detail {
namespace {

enum class Look { soft, unknown, bits, bytes, unsigned_values };

/// Whether values from 0 to `most` lie on both sides of their range's middle, as a word's would.
/// Whole numbers fill some bits, and chances end at 1. Any others must also thin out in the middle.
bool has_two_levels(const float* samples, size_t count, float most, bool whole) {
    constexpr size_t kLeastCount = 48;
    constexpr size_t kLeastShare = 5;  // a fifth on each side
    constexpr float kUnsure = 0.4F;    // a chance from here to its complement is on neither side
    float low = most / 3;
    float high = 2 * most / 3;
    if (whole) low = high = (std::exp2(std::ceil(std::log2(most + 1))) - 1) / 2;
    if (!whole && most <= 1) {
        low = kUnsure;
        high = 1 - kUnsure;
    }
    size_t below = 0;
    size_t above = 0;
    for (size_t i = 0; i < count; ++i) {
        below += samples[i] < low ? 1 : 0;
        above += samples[i] > high ? 1 : 0;
    }
    return count >= kLeastCount && std::min(below, above) * kLeastShare >= count;
}

/// All ones, or all zeros, is a good frame too; so only a mix of both levels is evidence.
Look look_at(const float* samples, size_t count) {
    float least = kInfinity;
    float most = 0;
    bool whole = true;
    for (size_t i = 0; i < count; ++i) {
        const float y = samples[i];
        if (std::isnan(y)) continue;
        if (y < 0 || y == kInfinity) return Look::soft;
        whole = whole && y == std::floor(y);
        least = std::min(least, y);
        most = std::max(most, y);
    }
    if (whole && least == 0 && most == 1) return Look::bits;
    if (whole && least < 128 && most >= 128 && most <= 255) return Look::bytes;
    return has_two_levels(samples, count, most, whole) ? Look::unsigned_values : Look::unknown;
}

/// Good input shows itself within a sample or two. Silence never does, so a long call is read
/// whole only if one of its ends looks wrong.
Look glance_at(const float* samples, size_t count) {
    constexpr size_t kEnd = 512;
    if (count > 2 * kEnd) {
        Look look = look_at(samples, kEnd);
        if (look == Look::unknown) look = look_at(samples + count - kEnd, kEnd);
        if (look == Look::soft || look == Look::unknown) return look;
    }
    return look_at(samples, count);
}

}  // namespace

std::string SampleWatch::inspect(const Metric& metric, const void* samples, size_t count) {
    if (done_) return {};
    if (metric.foreign.any()) {
        const auto* bytes = static_cast<const uint8_t*>(samples);
        const size_t index = metric.first_foreign(bytes, count);
        if (index == count) return {};
        done_ = true;
        return text("byte ", +bytes[index], " is outside the channel's alphabet; such bytes count ",
                    "as erasures, and are reported only once. Is the input packed?");
    }
    if (!metric.two_signs) return {};
    const Look look = glance_at(static_cast<const float*>(samples), count);
    done_ = look != Look::unknown && (stream_ || look != Look::soft);
    if (look == Look::bits) {
        return "the input looks like 0/1 bits, but this channel takes soft values whose sign is "
               "the bit, so the results are wrong. Use the Hard channel, or pass 2 * bit - 1";
    }
    if (look == Look::bytes) {
        return "the input looks like soft bytes from 0 to 255, but this channel takes soft values "
               "whose sign is the bit, so the results are wrong. Subtract 127.5";
    }
    if (look == Look::unsigned_values) {
        return "the input looks like unsigned soft values, such as from 0 to 1 or 0 to 7, but this "
               "channel takes soft values whose sign is the bit, so the results are wrong. "
               "Subtract the middle of their range";
    }
    return {};
}

}  // namespace gr::mailman::detail
