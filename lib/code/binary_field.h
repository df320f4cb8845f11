#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::mailman::detail {

/// GF(2^m) by logarithms. The roots of a long BCH code lie in a field too large for Field's tables.
class BinaryField {
public:
    static constexpr size_t kMostBits = 12;
    using Element = uint16_t;

    /// Throws unless the polynomial, with its leading term, is irreducible.
    explicit BinaryField(size_t polynomial);

    /// The number of elements other than 0.
    size_t order() const { return logs_.size() - 1; }
    /// Of one fixed primitive element. The exponent is a sum of two logarithms at most.
    Element power(size_t exponent) const { return powers_[exponent]; }

    /// With the logarithm of 0 in a sum, power() gives 0.
    uint16_t log(Element a) const { return logs_[a]; }

    Element multiply(Element a, Element b) const { return powers_[logs_[a] + logs_[b]]; }
    Element invert(Element a) const { return powers_[order() - logs_[a]]; }

    /// The polynomial's value at x. Its lowest power comes first.
    Element evaluate(const Element* coefficients, size_t count, Element x) const {
        Element sum = 0;
        while (count-- > 0) sum = multiply(sum, x) ^ coefficients[count];
        return sum;
    }

private:
    // The logarithm of 0 is so large that any sum with it leads to the zeros after the powers.
    std::vector<uint16_t> logs_;
    std::vector<Element> powers_;
};

}  // namespace gr::mailman::detail
