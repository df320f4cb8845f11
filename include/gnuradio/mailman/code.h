#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

namespace gr::mailman {

namespace detail {
class Linear;
struct Roots;
}  // namespace detail

/// A codebook, and the map from messages to codewords. Immutable, and cheap to copy.
///
/// Symbols take one byte each. Matrices are flat and row-major, with n symbols a row. Bad
/// arguments throw std::invalid_argument, here and throughout the library.
class Code {
public:
    using Symbols = std::vector<uint8_t>;

    /// codeword = message * generator + offset, over GF(q). Here and below, `field` is the field's
    /// polynomial as a base-p number, such as 0x43 for x^6 + x + 1, or 0 for Conway's.
    static Code from_generator(const Symbols& generator, size_t n, size_t q = 2,
                               const Symbols& offset = {}, size_t field = 0);
    /// The rows may be dependent. Message symbol i sits at `message_positions[i]`; by default, the
    /// message takes the leftmost positions that can hold it.
    static Code from_parity_check(const Symbols& parity_check, size_t n, size_t q = 2,
                                  const std::vector<size_t>& message_positions = {},
                                  size_t field = 0);
    /// The multiples of a polynomial, highest power first. Systematic, with the message first.
    static Code from_polynomial(size_t n, const Symbols& coefficients, size_t q = 2,
                                size_t field = 0);
    /// Any codebook. The message is the row number in base q, most significant digit first.
    static Code from_codewords(Symbols words, size_t n, size_t q = 2);

    /// The same code, which now knows that it is an outer code followed by this inner `generator`,
    /// whose columns are in the order sent. If that is a binary convolutional encoder, the
    /// listing engine can serve. It throws if that encoder does not span the code. Any other
    /// generator is ignored.
    Code inside(const Symbols& generator) const;
    /// The inner generators that it knows of.
    std::vector<Symbols> inner_generators() const;

    /// The same code, which now knows that position i carries output `places[i]` of a polar or
    /// Reed-Muller encoder, for the polar engine. Outputs may be left out or repeated, and SIZE_MAX
    /// marks a position that carries none. Wrong places only make that engine slow. A code that is
    /// not binary and linear ignores them.
    Code with_polar_places(const std::vector<size_t>& places) const;
    /// Until it is told, a binary linear code of length 2^m has them in order, and any other none.
    std::vector<size_t> polar_places() const;

    size_t n() const { return n_; }
    size_t k() const { return k_; }
    size_t q() const { return q_; }
    /// The field's polynomial; 0 for Conway's, and for a listed codebook.
    size_t field() const;
    /// The number of codewords: exact up to 2^53, and infinite past the range of a double.
    double size() const;

    /// Whether this came from a matrix or a polynomial, with or without an offset.
    bool is_linear() const { return linear_ != nullptr; }
    /// These three are empty for a listed codebook.
    Symbols generator() const;
    Symbols parity_check() const;
    Symbols offset() const;
    /// Where each message symbol sits in the codeword. Empty if the code is not systematic.
    std::vector<size_t> message_positions() const;

    /// Whether these k symbols are in the alphabet and name a codeword.
    bool is_message(const uint8_t* message) const;
    /// Turns `count` messages of k symbols into words of n symbols.
    void encode(const uint8_t* messages, size_t count, uint8_t* words) const;

    // For the library's own use.
    const detail::Linear& linear() const { return *linear_; }
    Code with_roots(const detail::Roots& roots) const;
    void write_message(uint64_t number, uint8_t* message) const;
    void write_word(uint64_t number, uint8_t* word) const;

private:
    explicit Code(std::shared_ptr<const detail::Linear> linear);
    Code(Symbols words, size_t n, size_t q);
    uint64_t number_of(const uint8_t* message) const;

    size_t n_;
    size_t k_;
    size_t q_;
    std::shared_ptr<const detail::Linear> linear_;
    std::shared_ptr<const Symbols> words_;
};

}  // namespace gr::mailman
