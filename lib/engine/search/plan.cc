#include "engine/search/plan.h"

#include <algorithm>

#include "support/bits.h"

namespace gr::mailman::detail {
namespace {

/// Batcher's merge exchange, which works for any count.
std::vector<std::pair<uint16_t, uint16_t>> sorting_network(size_t count, size_t top) {
    std::vector<std::pair<uint16_t, uint16_t>> network;
    for (size_t bit = top; bit > 0; bit /= 2) {
        for (size_t span = 2 * top; span > bit; span /= 2) {
            const size_t distance = span == 2 * top ? bit : span - bit;
            for (size_t i = 0; i + distance < count; ++i) {
                if (((i & bit) != 0) == (span != 2 * top)) network.emplace_back(i, i + distance);
            }
        }
    }
    return network;
}

}  // namespace

SearchPlan::SearchPlan(const Linear& code)
    : code(code),
      n(code.generator().columns()),
      k(code.generator().rows()),
      rows(n - k),
      width(std::max<size_t>(1, divide_up(rows, 64))),
      stride(divide_up(k + 1, 8) * 8),
      position_mask(1),
      tableau(width * stride),
      places(n) {
    while (position_mask < n - 1) position_mask = 2 * position_mask + 1;
    network = sorting_network(n, (position_mask + 1) / 2);
    const std::vector<size_t>& information = code.information_set();
    for (const size_t position : complement(information, n)) {
        places[position] = static_cast<int16_t>(~checks.size());
        checks.push_back(position);
    }
    for (size_t slot = 0; slot < k; ++slot) places[information[slot]] = static_cast<int16_t>(slot);
    for (size_t half = 0; half < 2 * width; ++half) {
        const std::vector<uint32_t> some = code.check_columns(32 * half);
        columns.insert(columns.end(), some.begin(), some.end() - 1);
        offset_syndrome.push_back(some.back());
        for (size_t slot = 0; slot < k; ++slot)
            tableau[half / 2 * stride + slot] |= uint64_t{some[information[slot]]} << half % 2 * 32;
    }
}

}  // namespace gr::mailman::detail
