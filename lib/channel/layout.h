#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "support/bits.h"

namespace gr::mailman::detail {

/// All that an engine knows of a channel. A word's cost is a sum of `terms` look-ups, one for each
/// sample. A term's column is the base-q number made of the symbols that its sample depends on,
/// with the newest sample's symbols most significant, and zeros for symbols outside the frame.
struct Layout {
    /// Throws if the frame has too many columns.
    Layout(size_t q, size_t n, size_t per_sample = 1, size_t memory = 0, bool tail = false);

    /// Term t depends on the symbols from begin(t) up to end(t).
    size_t begin(size_t term) const { return (term - std::min(term, memory)) * per_sample; }
    size_t end(size_t term) const { return std::min(n, (term + 1) * per_sample); }

    /// The weight in a term's column of the symbol at `position`.
    size_t place(size_t term, size_t position) const {
        const size_t age = term - position / per_sample;
        return power(q, (memory - age + 1) * per_sample - 1 - position % per_sample);
    }
    size_t column(size_t term, const uint8_t* word) const;

    size_t rows() const { return terms * columns; }
    bool is_bitwise() const { return columns == 2; }
    bool operator==(const Layout& other) const;

    size_t q;
    size_t n;
    size_t per_sample;
    size_t memory;
    size_t terms;
    size_t columns;
};

}  // namespace gr::mailman::detail
