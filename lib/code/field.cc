#include "code/field.h"

#include <map>
#include <memory>
#include <mutex>

#include "support/bits.h"
#include "support/error.h"
#include "support/interrupt.h"

namespace gr::mailman::detail {
namespace {

/// The Conway polynomial of GF(q) without its leading term, as a base-p number.
size_t conway_remainder(size_t q) {
    static const std::map<size_t, size_t> table = {
        {4, 3},  {8, 3},   {16, 3},  {32, 5},  {64, 27},  {128, 3}, {256, 29}, {9, 8},
        {27, 7}, {81, 56}, {243, 7}, {25, 22}, {125, 18}, {49, 45}, {121, 79}, {169, 158}};
    const auto found = table.find(q);
    return found == table.end() ? 0 : found->second;
}

}  // namespace

const Field& Field::of(size_t q, size_t polynomial) {
    size_t p = 2;
    while (p < q && q % p != 0) ++p;
    if (p != q && conway_remainder(q) == 0) {
        refuse("q=", q, ": a linear code needs a prime power; from_codewords takes any alphabet");
    }
    if (polynomial != 0 && polynomial / q != 1) {
        refuse("field=", polynomial, ": with its leading term, the polynomial of GF(", q,
               ") is from ", q, " to ", 2 * q - 1);
    }
    if (p == q || polynomial == q + conway_remainder(q)) polynomial = 0;
    static std::mutex mutex;
    static std::map<std::pair<size_t, size_t>, std::unique_ptr<Field>> fields;
    const std::lock_guard lock(mutex);
    auto& field = fields[{q, polynomial}];
    if (!field) field.reset(new Field(p, q, polynomial));
    return *field;
}

Field::Field(size_t p, size_t q, size_t polynomial)
    : p_(p), q_(q), polynomial_(polynomial), sums_(q * q), products_(q * q) {
    for (size_t a = 0; a < q; ++a) {
        for (size_t b = 0; b < q; ++b) sums_[a * q + b] = add_digits(a, b);
    }
    const size_t remainder = polynomial != 0 ? polynomial - q : conway_remainder(q);
    const auto times_x = [&](size_t a) {
        size_t shifted = a * p % q;
        for (size_t i = 0; i < (p - a * p / q) % p; ++i) shifted = add(shifted, remainder);
        return shifted;
    };
    for (size_t a = 1; a < q; ++a) {
        for (size_t b = 1; b < q; ++b) {
            const uint8_t product =
                a % p != 0 ? add(multiply(a - 1, b), b) : times_x(multiply(a / p, b));
            products_[a * q + b] = product;
            if (product == 1) inverses_[a] = b;
            if (product == 0) refuse("field=", polynomial, ": that polynomial has factors");
        }
    }
}

uint32_t Field::add_digits(uint32_t a, uint32_t b) const {
    const uint32_t p = p_;
    uint32_t sum = 0;
    for (uint32_t place = 1; (a | b) != 0; place *= p, a /= p, b /= p) {
        sum += (a % p + b % p) % p * place;
    }
    return sum;
}

uint32_t Field::scale_packed(uint8_t factor, uint32_t vector) const {
    if (factor <= 1) return factor * vector;
    uint32_t product = 0;
    for (uint32_t place = 1; vector != 0; place *= q_, vector /= q_) {
        product += multiply(factor, vector % q_) * place;
    }
    return product;
}

std::vector<uint32_t> Field::span(const std::vector<uint32_t>& basis, uint32_t origin) const {
    std::vector<uint32_t> all(power(q_, basis.size()), origin);
    size_t known = 1;
    for (const uint32_t vector : basis) {
        for (size_t factor = 1; factor < q_; ++factor) {
            const uint32_t step = scale_packed(factor, vector);
            for (size_t i = 0; i < known; ++i) all[factor * known + i] = add_packed(all[i], step);
            if (known > 4096) poll_interrupt();
        }
        known *= q_;
    }
    return all;
}

}  // namespace gr::mailman::detail
