// Between one bit a byte and packed words, eight bits a step. The first byte is the top bit.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

namespace gr::mailman::detail {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);

constexpr uint64_t kLowBits = 0x0101010101010101;
constexpr uint64_t kBitShuffle = 0x8040201008040201;

inline uint64_t load_eight(const uint8_t* bytes) {
    uint64_t word = 0;
    std::memcpy(&word, bytes, sizeof word);
    return word;
}

inline uint8_t pack_eight(uint64_t bytes) { return (bytes * kBitShuffle) >> 56; }

inline void unpack_eight(uint8_t bits, uint8_t* out) {
    const uint64_t bytes = ((bits * kBitShuffle) >> 7) & kLowBits;
    std::memcpy(out, &bytes, sizeof bytes);
}

/// Writes the low `count` <= 64 bits of `bits`, and nothing past them.
inline void unpack_bits(uint64_t bits, size_t count, uint8_t* out) {
    if (count < 8) {
        for (size_t i = 0; i < count; ++i) out[i] = (bits >> (count - 1 - i)) & 1;
        return;
    }
    for (size_t i = 0; i + 8 < count; i += 8) unpack_eight(bits >> (count - 8 - i), out + i);
    unpack_eight(bits, out + count - 8);
}

inline uint64_t pack_bits(const uint8_t* bits, size_t count) {
    uint64_t packed = 0;
    for (size_t i = 0; i < count; ++i) packed = packed << 1 | bits[i];
    return packed;
}

inline size_t lowest_bit(uint64_t bits) { return __builtin_ctzll(bits); }

template <class Visit>
void for_each_bit(const uint64_t* words, size_t count, const Visit& visit) {
    for (size_t w = 0; w < count; ++w) {
        for (uint64_t bits = words[w]; bits != 0; bits &= bits - 1)
            visit(64 * w + lowest_bit(bits));
    }
}

inline bool is_power_of_two(size_t value) { return (value & (value - 1)) == 0; }
inline size_t divide_up(size_t value, size_t step) { return (value + step - 1) / step; }

inline size_t power(size_t base, size_t exponent) {
    size_t result = 1;
    while (exponent-- > 0) result *= base;
    return result;
}

}  // namespace gr::mailman::detail
