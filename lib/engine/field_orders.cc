#include "engine/field_orders.h"

#include "support/bits.h"

namespace gr::mailman::detail {

std::vector<Order> field_orders(size_t n) {
    const size_t size = n + n % 2;
    std::vector<Order> orders;
    if (size < 8 || !is_power_of_two(size)) return orders;
    for (size_t polynomial = size + 1; polynomial < 2 * size; polynomial += 2) {
        Order exponents(size, size - 1);
        size_t period = 0;
        for (size_t element = 1; period == 0 || element != 1;) {
            exponents[element] = period++;
            element = element < size / 2 ? 2 * element : (2 * element) ^ polynomial;
        }
        if (period != size - 1) continue;
        orders.emplace_back(exponents.end() - static_cast<std::ptrdiff_t>(n), exponents.end());
        if (n < size) continue;
        for (size_t& position : exponents) position = (position + 1) % size;
        orders.push_back(exponents);
    }
    return orders;
}

}  // namespace gr::mailman::detail
