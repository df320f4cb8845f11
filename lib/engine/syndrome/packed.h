#pragma once

#include "engine/syndrome/cosets.h"
#include "support/bits.h"

namespace gr::mailman::detail {

/// The fast path for binary codes with n <= 64. One machine word holds a frame's message above its
/// syndrome; both are linear in the frame, so the word is an xor of one look-up for each 8 bits.
class PackedSyndromes {
public:
    static bool serves(size_t q, size_t n, size_t k) { return q == 2 && n <= 64 && n - k <= 20; }

    PackedSyndromes(const Linear& code, const CosetTable& cosets);

    /// Returns false, and does nothing, if the frame has a byte other than 0 and 1.
    bool decode(const uint8_t* frame, uint8_t* message, uint32_t& syndrome) const {
        const size_t n = n_;
        const uint64_t* table = tables_.data();
        uint64_t word = offset_;
        uint64_t seen = 0;
        for (size_t i = 0; i + 8 < n; i += 8, table += 256) {
            const uint64_t bytes = load_eight(frame + i);
            seen |= bytes;
            word ^= table[pack_eight(bytes)];
        }
        uint64_t last = n >= 8 ? load_eight(frame + n - 8) : 0;
        for (size_t i = 0; n < 8 && i < n; ++i) last |= uint64_t{frame[i]} << (8 * i);
        if (((seen | last) & ~kLowBits) != 0) return false;
        word ^= table[pack_eight(last)];
        syndrome = word & (corrections_.size() - 1);
        unpack_bits((word ^ corrections_[syndrome]) >> checks_, n - checks_, message);
        return true;
    }

private:
    size_t n_;
    size_t checks_;
    uint64_t offset_ = 0;
    std::vector<uint64_t> tables_;  // the last covers the frame's last 8 bits, less any overlap
    std::vector<uint64_t> corrections_;
};

}  // namespace gr::mailman::detail
