#include "engine/search/lookahead.h"

#include <algorithm>
#include <cmath>

namespace gr::mailman::detail {

void Lookahead::build(const Basis& basis, size_t new_depth, size_t first, size_t new_end,
                      double new_reach) {
    depth = new_depth;
    first_ = first;
    end = new_end;
    reach = new_reach;
    // With so few digits in the gain, whole weights make whole steps, and ties are pruned too.
    int exponent = 0;
    gain = std::floor(16 * std::frexp(255 / reach, &exponent)) / 16;
    gain = std::ldexp(gain, exponent);
    const auto rounded = [&](float weight) {
        return static_cast<uint8_t>(std::min(weight * gain, 255.0));
    };

    const size_t width = basis.plan.width;
    const size_t used = std::min(depth, basis.plan.rows);
    basis.heaviest_rows(used, checks.data());
    first_state = 0;
    for (size_t j = first; j < end; ++j) {
        steps[j] = rounded(basis.weights[j]);
        states[j] = 0;
    }
    for (size_t bit = 0; bit < used; ++bit) {
        const size_t shift = checks[bit] % 64;
        const uint64_t* column = &basis.columns[checks[bit] / 64];
        uint32_t* out = states.data();
        first_state |= (basis.syndrome[checks[bit] / 64] >> shift & 1) << bit;
        for (size_t j = first; j < new_end; ++j) out[j] |= (column[j * width] >> shift & 1) << bit;
    }

    const size_t size = size_t{1} << depth;
    stride = size + (size > 256 ? 64 : 0);  // or a state's rows would share one set of the cache
    rows_ = at_least(storage_, (end - first + 1) * stride / 64)->lane;
    uint8_t* last = rows_ + (end - first) * stride;
    last[0] = 0;
    for (size_t bit = 0; bit < depth; ++bit) {
        const uint8_t step = bit < used ? rounded(basis.row_weights[checks[bit]]) : 0;
        const uint8_t most = 255 - step;
        for (size_t s = 0, half = size_t{1} << bit; s < half; ++s) {
            last[half + s] = std::min(last[s], most) + step;
        }
    }
    bound_rows(&steps[first], &states[first], end - first, size, stride, rows_);
}

}  // namespace gr::mailman::detail
