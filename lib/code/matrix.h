#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "code/field.h"

namespace gr::mailman::detail {

/// Columns first to last, both included.
struct Span {
    size_t first;
    size_t last;
};

/// A matrix over GF(q). Binary rows are packed, which keeps a 4096-column elimination quick.
class Matrix {
public:
    Matrix(const Field& field, size_t rows, size_t columns);
    Matrix(const Field& field, size_t rows, size_t columns, const uint8_t* symbols);

    const Field& field() const { return *field_; }
    size_t rows() const { return rows_; }
    size_t columns() const { return columns_; }

    uint8_t at(size_t row, size_t column) const {
        const size_t bit = column * width_;
        return (words_[row * stride_ + bit / 64] >> (bit % 64)) & ((1U << width_) - 1);
    }
    void set(size_t row, size_t column, uint8_t value) {
        const size_t bit = column * width_;
        words_[row * stride_ + bit / 64] ^= static_cast<uint64_t>(at(row, column) ^ value)
                                            << (bit % 64);
    }
    std::vector<uint8_t> symbols() const;
    Matrix select_columns(const std::vector<size_t>& columns) const;

    /// out += factors * this, with one symbol a byte on both sides.
    void accumulate(const uint8_t* factors, uint8_t* out) const;

    /// Goes to reduced row echelon form, and returns the pivot columns in row order.
    std::vector<size_t> reduce();

    /// For a reduced matrix: a basis of its null space, with the identity in the other columns.
    Matrix null_space(const std::vector<size_t>& pivots) const;

    /// Makes independent rows as short as they can be: no two start, or end, in the same column.
    std::vector<Span> minimize_spans();

private:
    uint64_t* row_words(size_t row) { return words_.data() + row * stride_; }
    /// In both, the source row is zero outside `span`.
    void add_multiple(size_t target, uint8_t factor, size_t source, Span span);
    void cancel(size_t target, size_t source, size_t column, Span span);

    const Field* field_;
    size_t rows_;
    size_t columns_;
    size_t width_;  // bits a symbol
    size_t stride_;
    std::vector<uint64_t> words_;
};

/// The numbers below `count` that are not in `taken`, ascending.
std::vector<size_t> complement(const std::vector<size_t>& taken, size_t count);

}  // namespace gr::mailman::detail
