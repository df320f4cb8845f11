#pragma once

#include <gnuradio/mailman/code.h>

#include "engine/field_orders.h"
#include "support/bits.h"

namespace gr::mailman::detail {

/// A code as cosets of a first-order Reed-Muller code, RM(1, m). In transform order, the word
/// (u, c) of that subcode has parity(u & i) ^ c at place i.
struct Cosets {
    /// Throws if the generator matrix shows no such subcode.
    explicit Cosets(const Code& code);

    size_t count() const { return size_t{1} << leaders.size(); }

    /// The message of word (u, c) in coset number `coset`, counted in Gray code.
    uint32_t message(size_t coset, size_t u, bool complement) const {
        uint32_t message = row_messages[u] ^ (ones_message * static_cast<uint32_t>(complement));
        for (size_t gray = coset ^ coset >> 1; gray != 0; gray &= gray - 1) {
            message ^= leader_messages[lowest_bit(gray)];
        }
        return message;
    }

    /// Those of all its words, with (u, c) at 2u + c.
    void write_messages(size_t coset, uint32_t* messages) const {
        const uint32_t leader = message(coset, 0, false);
        for (const uint32_t row : row_messages) {
            *messages++ = leader ^ row;
            *messages++ = leader ^ row ^ ones_message;
        }
    }

    /// Turns the leader of the coset before into this one's. In Gray code that takes one xor.
    void step(size_t coset, uint32_t* signs) const {
        if (coset == 0) return (void)std::copy(offset.begin(), offset.end(), signs);
        const uint32_t* leader = leaders[lowest_bit(coset)].data();
        for (size_t i = 0, n = offset.size(); i < n; ++i) signs[i] ^= leader[i];
    }

    Order positions;                     ///< in the codeword, of each place
    std::vector<uint32_t> row_messages;  ///< of (u, 0), for each u
    uint32_t ones_message = 0;           ///< of (0, 1)
    /// Words in transform order, with a float's sign bit for each 1.
    std::vector<uint32_t> offset;
    std::vector<std::vector<uint32_t>> leaders;
    std::vector<uint32_t> leader_messages;
};

}  // namespace gr::mailman::detail
