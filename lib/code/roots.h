#pragma once

#include <optional>

#include "code/binary_field.h"
#include "code/matrix.h"

namespace gr::mailman::detail {

/// What makes a code BCH or Reed-Solomon, in a form that outlasts any order of its positions. For
/// each j under `checks`, every word less the offset has
///
///     sum over i of word[i] * multipliers[i] * locators[i]^j = 0.
///
/// Positions that share a locator are the bits of one **symbol**, and two words differ in more
/// than `checks` symbols. A position whose locator is 0 takes no part. Any entries after the code's
/// own n stand for positions that were punctured.
struct Roots {
    /// From the polynomial that divides every row, if that has roots in a row. The last column may
    /// be an extension.
    static std::optional<Roots> find(const Matrix& generator);

    /// Throws unless all of the above is true of a code. Proofs rest on it.
    void check(const Matrix& generator) const;

    /// The positions under n that take part.
    std::vector<size_t> located(size_t n) const;
    /// The locator of each symbol that has a punctured position.
    std::vector<BinaryField::Element> punctured(size_t n) const;

    size_t field;  ///< the polynomial of GF(2^m)
    size_t checks;
    std::vector<BinaryField::Element> locators;
    std::vector<BinaryField::Element> multipliers;
};

}  // namespace gr::mailman::detail
