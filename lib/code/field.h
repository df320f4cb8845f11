#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::mailman::detail {

/// GF(q). An element's base-p digits are its coefficients modulo a polynomial.
class Field {
public:
    /// Throws unless q is a prime power up to 256, and the polynomial is irreducible. That is a
    /// base-p number with its leading term, or 0 for Conway's.
    static const Field& of(size_t q, size_t polynomial = 0);

    size_t q() const { return q_; }
    /// 0 for Conway's, as for every prime field.
    size_t polynomial() const { return polynomial_; }
    bool adds_by_xor() const { return p_ == 2; }

    uint8_t add(uint8_t a, uint8_t b) const { return sums_[a * q_ + b]; }
    uint8_t multiply(uint8_t a, uint8_t b) const { return products_[a * q_ + b]; }
    uint8_t negate(uint8_t a) const { return multiply(p_ - 1, a); }
    uint8_t subtract(uint8_t a, uint8_t b) const { return add(a, negate(b)); }
    uint8_t invert(uint8_t a) const { return inverses_[a]; }

    /// Arithmetic on short vectors packed as base-q numbers, which serve as table indices.
    uint32_t add_packed(uint32_t a, uint32_t b) const { return p_ == 2 ? a ^ b : add_digits(a, b); }
    uint32_t scale_packed(uint8_t factor, uint32_t vector) const;

    /// origin + every combination of `basis`. Digit i of the index is the factor of basis[i].
    std::vector<uint32_t> span(const std::vector<uint32_t>& basis, uint32_t origin = 0) const;

private:
    Field(size_t p, size_t q, size_t polynomial);
    uint32_t add_digits(uint32_t a, uint32_t b) const;

    size_t p_;
    size_t q_;
    size_t polynomial_;
    std::vector<uint8_t> sums_;
    std::vector<uint8_t> products_;
    std::array<uint8_t, 256> inverses_{};
};

}  // namespace gr::mailman::detail
