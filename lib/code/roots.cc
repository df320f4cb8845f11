#include "code/roots.h"

#include <algorithm>
#include <array>
#include <map>
#include <numeric>
#include <random>

#include "support/bits.h"
#include "support/error.h"
#include "support/interrupt.h"

namespace gr::mailman::detail {
namespace {

using Element = BinaryField::Element;
using Polynomial = std::vector<uint8_t>;  // the highest power first, and never a leading 0

// One primitive polynomial of each degree. Any would do, as all fields of a size are alike.
constexpr std::array<size_t, 11> kFields = {0x7,   0xB,   0x13,  0x25,  0x43,  0x89,
                                            0x11D, 0x211, 0x409, 0x805, 0x1053};
// So many random words share a factor that the code lacks with a chance of 2^-64, and so many
// random checks let a false claim pass with that chance.
constexpr size_t kCertaintyBits = 64;
constexpr size_t kLeastChecks = 2;  // one corrects nothing

void drop_zeros(Polynomial& polynomial) {
    polynomial.erase(polynomial.begin(), std::find_if(polynomial.begin(), polynomial.end(),
                                                      [](uint8_t each) { return each != 0; }));
}

Polynomial common_factor(const Field& field, Polynomial a, Polynomial b) {
    for (drop_zeros(a); !b.empty(); std::swap(a, b)) {
        for (size_t i = 0; i + b.size() <= a.size(); ++i) {
            const uint8_t factor = field.multiply(a[i], field.invert(b[0]));
            for (size_t j = 0; factor != 0 && j < b.size(); ++j)
                a[i + j] ^= factor == 1 ? b[j] : field.multiply(factor, b[j]);
        }
        drop_zeros(a);
    }
    return a;
}

/// The greatest polynomial that divides the first `length` symbols of every word.
Polynomial divisor_of(const Matrix& generator, size_t length) {
    std::mt19937 random;  // NOLINT(cert-*): plans must be the same everywhere
    std::vector<uint8_t> message(generator.rows());
    Polynomial divisor;
    for (size_t trial = 0; trial < kCertaintyBits && divisor.size() != 1; ++trial) {
        for (uint8_t& symbol : message) symbol = random() % generator.field().q();
        Polynomial word(generator.columns());
        generator.accumulate(message.data(), word.data());
        word.resize(length);
        divisor = common_factor(generator.field(), std::move(word), std::move(divisor));
    }
    return divisor;
}

/// Replaces `best` if the divisor has more roots in geometric progression in this field.
void find_run(const Polynomial& divisor, size_t length, size_t polynomial, Roots& best) {
    const BinaryField field(polynomial);
    const size_t order = field.order();
    const std::vector<Element> coefficients(divisor.rbegin(), divisor.rend());
    std::vector<size_t> roots;
    std::vector<uint8_t> is_root(order);
    for (size_t exponent = 0; exponent < order; ++exponent) {
        if (field.evaluate(coefficients.data(), divisor.size(), field.power(exponent)) != 0)
            continue;
        roots.push_back(exponent);
        is_root[exponent] = 1;
    }
    for (size_t step = 1; step <= order / 2 && roots.size() > best.checks; ++step) {
        if (order / std::gcd(order, step) < length) continue;  // two locators would be equal
        for (const size_t first : roots) {
            if (is_root[first >= step ? first - step : first + order - step] != 0) continue;
            size_t run = 1;
            while (is_root[(first + run * step) % order] != 0) ++run;
            if (run <= best.checks) continue;
            best = {polynomial, run, {}, {}};
            for (size_t degree = length; degree-- > 0;) {
                best.locators.push_back(field.power(step * degree % order));
                best.multipliers.push_back(field.power(first * degree % order));
            }
        }
    }
}

bool has_independent_bits(const Roots& roots) {
    std::map<Element, std::vector<Element>> bases;
    for (size_t i = 0; i < roots.locators.size(); ++i) {
        if (roots.locators[i] == 0) continue;
        std::vector<Element>& basis = bases[roots.locators[i]];
        Element rest = roots.multipliers[i];
        for (const Element each : basis) rest = std::min<Element>(rest, rest ^ each);
        if (rest == 0) return false;
        basis.push_back(rest);
    }
    return true;
}

/// Tries random combinations of the checks that leave the punctured symbols out.
bool meets_checks(const Roots& roots, const BinaryField& field, const Matrix& generator) {
    const size_t n = generator.columns();
    const std::vector<Element> punctured = roots.punctured(n);
    std::mt19937 random;  // NOLINT(cert-*): plans must be the same everywhere
    std::vector<Element> mix(roots.checks - punctured.size());
    std::vector<Element> factors(n);
    const std::vector<uint8_t> rows = generator.symbols();
    for (size_t bits = 0; bits < kCertaintyBits; bits += lowest_bit(field.order() + 1)) {
        for (Element& each : mix) each = random() & field.order();
        for (const size_t i : roots.located(n)) {
            const Element x = roots.locators[i];
            factors[i] =
                field.multiply(roots.multipliers[i], field.evaluate(mix.data(), mix.size(), x));
            for (const Element gone : punctured) factors[i] = field.multiply(factors[i], x ^ gone);
        }
        for (size_t row = 0; row < generator.rows(); ++row) {
            Element sum = 0;
            for (size_t i = 0; i < n; ++i) sum ^= field.multiply(rows[row * n + i], factors[i]);
            if (sum != 0) return false;
        }
        poll_interrupt();
    }
    return true;
}

}  // namespace

std::optional<Roots> Roots::find(const Matrix& generator) {
    const Field& symbols = generator.field();
    const size_t n = generator.columns();
    const size_t q = symbols.q();
    if (!symbols.adds_by_xor()) return std::nullopt;
    std::vector<size_t> fields(kFields.begin(), kFields.end());
    if (q > 2) fields.assign(1, q | symbols.multiply(q / 2, 2));
    Roots best{0, kLeastChecks - 1, {}, {}};
    for (size_t length = n; length + 1 >= n && length > generator.rows(); --length) {
        const Polynomial divisor = divisor_of(generator, length);
        for (const size_t field : fields) {
            const size_t size = size_t{1} << (63 - __builtin_clzll(field));
            if (size > length && divisor.size() > best.checks + 1)
                find_run(divisor, length, field, best);
        }
    }
    best.locators.resize(n);
    best.multipliers.resize(n);
    const bool is_whole =
        best.field != 0 &&
        generator.select_columns(best.located(n)).reduce().size() == generator.rows();
    return is_whole ? std::optional(best) : std::nullopt;
}

void Roots::check(const Matrix& generator) const {
    const BinaryField arithmetic(field);
    const size_t n = generator.columns();
    const size_t q = generator.field().q();
    const auto fits = [&](const std::vector<Element>& values) {
        return values.size() == locators.size() && values.size() >= n &&
               *std::max_element(values.begin(), values.end()) <= arithmetic.order();
    };
    const bool holds = fits(locators) && fits(multipliers) &&
                       (q == 2 || q == arithmetic.order() + 1) && checks < arithmetic.order() &&
                       punctured(n).size() <= checks && has_independent_bits(*this) &&
                       meets_checks(*this, arithmetic, generator) &&
                       generator.select_columns(located(n)).reduce().size() == generator.rows();
    if (!holds) refuse("roots: they are not those of this code");
}

std::vector<size_t> Roots::located(size_t n) const {
    std::vector<size_t> positions;
    for (size_t i = 0; i < n; ++i) {
        if (locators[i] != 0) positions.push_back(i);
    }
    return positions;
}

std::vector<Element> Roots::punctured(size_t n) const {
    std::vector<Element> symbols;
    for (size_t i = n; i < locators.size(); ++i) {
        if (locators[i] != 0 && std::count(symbols.begin(), symbols.end(), locators[i]) == 0)
            symbols.push_back(locators[i]);
    }
    return symbols;
}

}  // namespace gr::mailman::detail
