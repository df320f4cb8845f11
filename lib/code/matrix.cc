#include "code/matrix.h"

#include <algorithm>

#include "support/bits.h"
#include "support/interrupt.h"

namespace gr::mailman::detail {

Matrix::Matrix(const Field& field, size_t rows, size_t columns)
    : field_(&field),
      rows_(rows),
      columns_(columns),
      width_(field.q() == 2 ? 1 : 8),
      stride_(divide_up(columns * width_, 64)),
      words_(rows * stride_) {}

Matrix::Matrix(const Field& field, size_t rows, size_t columns, const uint8_t* symbols)
    : Matrix(field, rows, columns) {
    for (size_t r = 0; r < rows; ++r) {
        for (size_t c = 0; c < columns; ++c) set(r, c, symbols[r * columns + c]);
    }
}

std::vector<uint8_t> Matrix::symbols() const {
    std::vector<uint8_t> all(rows_ * columns_);
    for (size_t r = 0; r < rows_; ++r) {
        for (size_t c = 0; c < columns_; ++c) all[r * columns_ + c] = at(r, c);
    }
    return all;
}

Matrix Matrix::select_columns(const std::vector<size_t>& columns) const {
    Matrix selected(*field_, rows_, columns.size());
    for (size_t r = 0; r < rows_; ++r) {
        for (size_t c = 0; c < columns.size(); ++c) selected.set(r, c, at(r, columns[c]));
    }
    return selected;
}

void Matrix::accumulate(const uint8_t* factors, uint8_t* out) const {
    if (width_ == 1) {
        for (size_t w = 0; w < stride_; ++w) {
            uint64_t sum = 0;
            for (size_t r = 0; r < rows_; ++r) sum ^= words_[r * stride_ + w] * factors[r];
            const size_t end = std::min(columns_, (w + 1) * 64);
            for (size_t c = w * 64; c < end; ++c, sum >>= 1) out[c] ^= sum & 1;
        }
        return;
    }
    for (size_t r = 0; r < rows_; ++r) {
        if (factors[r] == 0) continue;
        for (size_t c = 0; c < columns_; ++c) {
            out[c] = field_->add(out[c], field_->multiply(factors[r], at(r, c)));
        }
    }
}

void Matrix::add_multiple(size_t target, uint8_t factor, size_t source, Span span) {
    uint64_t* to = row_words(target);
    const uint64_t* from = row_words(source);
    if (factor == 1 && field_->adds_by_xor()) {
        const size_t end = span.last * width_ / 64 + 1;
        for (size_t w = span.first * width_ / 64; w < end; ++w) to[w] ^= from[w];
        return;
    }
    auto* sum = reinterpret_cast<uint8_t*>(to);
    const auto* term = reinterpret_cast<const uint8_t*>(from);
    for (size_t c = span.first; c <= span.last; ++c) {
        sum[c] = field_->add(sum[c], field_->multiply(factor, term[c]));
    }
}

void Matrix::cancel(size_t target, size_t source, size_t column, Span span) {
    const uint8_t ratio = field_->multiply(at(target, column), field_->invert(at(source, column)));
    add_multiple(target, field_->negate(ratio), source, span);
}

std::vector<size_t> Matrix::reduce() {
    std::vector<size_t> pivots;
    for (size_t column = 0; column < columns_ && pivots.size() < rows_; ++column) {
        const size_t top = pivots.size();
        size_t found = top;
        while (found < rows_ && at(found, column) == 0) ++found;
        if (found == rows_) continue;
        if (found != top) std::swap_ranges(row_words(top), row_words(top + 1), row_words(found));
        const uint8_t inverse = field_->invert(at(top, column));
        const Span rest{column, columns_ - 1};
        if (inverse != 1) add_multiple(top, field_->subtract(inverse, 1), top, rest);
        for (size_t r = 0; r < rows_; ++r) {
            if (r != top && at(r, column) != 0) cancel(r, top, column, rest);
        }
        pivots.push_back(column);
        if (rows_ > 64) poll_interrupt();
    }
    return pivots;
}

Matrix Matrix::null_space(const std::vector<size_t>& pivots) const {
    const auto free = complement(pivots, columns_);
    Matrix basis(*field_, free.size(), columns_);
    for (size_t r = 0; r < free.size(); ++r) {
        basis.set(r, free[r], 1);
        for (size_t i = 0; i < pivots.size(); ++i) {
            basis.set(r, pivots[i], field_->negate(at(i, free[r])));
        }
    }
    return basis;
}

std::vector<Span> Matrix::minimize_spans() {
    std::vector<size_t> starts_at(columns_, rows_);
    for (size_t r = 0; r < rows_; ++r) {
        for (size_t c = 0;; ++c) {
            if (at(r, c) == 0) continue;
            if (starts_at[c] == rows_) {
                starts_at[c] = r;
                break;
            }
            cancel(r, starts_at[c], c, {c, columns_ - 1});
        }
        poll_interrupt();
    }
    // Taking late starters first means that shortening a row's end never moves its start.
    std::vector<Span> spans(rows_);
    std::vector<size_t> ends_at(columns_, rows_);
    for (size_t first = columns_; first-- > 0;) {
        const size_t r = starts_at[first];
        if (r == rows_) continue;
        size_t last = columns_ - 1;
        for (; at(r, last) == 0 || ends_at[last] != rows_; --last) {
            if (at(r, last) != 0) cancel(r, ends_at[last], last, spans[ends_at[last]]);
        }
        ends_at[last] = r;
        spans[r] = {first, last};
        poll_interrupt();
    }
    return spans;
}

std::vector<size_t> complement(const std::vector<size_t>& taken, size_t count) {
    std::vector<bool> used(count);
    for (const size_t i : taken) used[i] = true;
    std::vector<size_t> rest;
    for (size_t i = 0; i < count; ++i) {
        if (!used[i]) rest.push_back(i);
    }
    return rest;
}

}  // namespace gr::mailman::detail
