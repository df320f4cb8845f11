// The vector loops that turn float samples into costs.
#pragma once

#include "support/lanes.h"

namespace gr::mailman::detail {

/// Moves `count` frames of `width` floats into the lanes of `width` rows; other lanes get zeros.
void transpose_frames(const float* frames, size_t count, size_t width, Row* rows);

/// Two cost rows for each sample row. A frame that is tiny throughout is multiplied by a power of
/// two, which `scale` undoes.
void antipodal_costs(Row* samples, size_t n, bool positive_is_one, Row* costs, Row& scale);

/// A noiseless sample x, as the cost `bias - re * Re(y) - im * Im(y)`.
struct Point {
    float re;
    float im;
    float bias;
};

/// One term's costs. `im` is null for real samples.
void gaussian_costs(const Row& re, const Row* im, const Point* points, size_t columns, Row* costs);

}  // namespace gr::mailman::detail
