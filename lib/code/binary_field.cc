#include "code/binary_field.h"

#include "support/error.h"

namespace gr::mailman::detail {
namespace {

size_t product_modulo(size_t a, size_t b, size_t polynomial, size_t size) {
    size_t product = 0;
    for (; b != 0; b /= 2) {
        product ^= a * (b % 2);
        a = 2 * a < size ? 2 * a : 2 * a ^ polynomial;
    }
    return product;
}

}  // namespace

BinaryField::BinaryField(size_t polynomial) {
    size_t size = 4;
    while (2 * size <= polynomial && size < size_t{1} << kMostBits) size *= 2;
    for (size_t base = 2; base < size && polynomial / size == 1; ++base) {
        powers_.assign(1, 1);
        for (size_t next = base; next != 1 && powers_.size() < size;
             next = product_modulo(next, base, polynomial, size))
            powers_.push_back(next);
        const size_t order = powers_.size();
        if (order != size - 1) continue;
        logs_.assign(size, 2 * order);
        powers_.resize(4 * order + 1);
        for (size_t exponent = 0; exponent < order; ++exponent) {
            logs_[powers_[exponent]] = exponent;
            powers_[order + exponent] = powers_[exponent];
        }
        return;
    }
    refuse("field=", polynomial, ": it must be an irreducible polynomial of degree 2 to ",
           kMostBits);
}

}  // namespace gr::mailman::detail
