#include <gnuradio/mailman/code.h>
#include <gnuradio/mailman/limits.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <string_view>

#include "code/linear.h"
#include "support/bits.h"
#include "support/error.h"
#include "support/interrupt.h"

namespace gr::mailman {
using namespace detail;

namespace {

void check_size(size_t n, size_t q) {
    if (n < 1 || n > limits::length) {
        refuse("n=", n, ": the length must be from 1 to the limit of ", limits::length);
    }
    if (q < 2 || q > limits::alphabet) {
        refuse("q=", q, ": the alphabet must be from 2 to the limit of ", limits::alphabet);
    }
}

/// Returns the number of rows.
size_t check_matrix(const char* name, const Code::Symbols& symbols, size_t n, size_t q) {
    check_size(n, q);
    if (symbols.size() % n != 0) {
        refuse(name, ": ", symbols.size(), " symbols do not make whole rows of n=", n);
    }
    for (size_t i = 0; i < symbols.size(); ++i) {
        if (symbols[i] >= q) {
            refuse(name, "[", i / n, ", ", i % n, "]=", +symbols[i],
                   " is outside the alphabet of q=", q);
        }
    }
    return symbols.size() / n;
}

void check_distinct(const Code::Symbols& words, size_t n) {
    const size_t count = words.size() / n;
    const auto word = [&](size_t row) {
        return std::string_view(reinterpret_cast<const char*>(&words[row * n]), n);
    };
    std::vector<uint32_t> slots(2 * count, count);  // an open-addressed set of rows
    for (size_t row = 0; row < count; ++row) {
        size_t slot = std::hash<std::string_view>{}(word(row)) % slots.size();
        for (; slots[slot] != count; slot = (slot + 1) % slots.size()) {
            if (word(slots[slot]) == word(row)) {
                refuse("words: rows ", slots[slot], " and ", row, " are duplicate codewords");
            }
        }
        slots[slot] = row;
        if (row % 4096 == 0) poll_interrupt();
    }
}

/// All positions, backwards: first those outside the message, then the message's own.
std::vector<size_t> checks_first(const std::vector<size_t>& message_positions, size_t n) {
    for (const size_t position : message_positions) {
        if (position >= n) refuse("message_positions: ", position, " is past the length n=", n);
    }
    std::vector<size_t> order = complement(message_positions, n);
    if (order.size() + message_positions.size() != n) {
        refuse("message_positions: it names a position twice");
    }
    order.insert(order.begin(), message_positions.begin(), message_positions.end());
    std::reverse(order.begin(), order.end());
    return order;
}

}  // namespace

Code::Code(std::shared_ptr<const Linear> linear)
    : n_(linear->generator().columns()),
      k_(linear->generator().rows()),
      q_(linear->field().q()),
      linear_(std::move(linear)) {}

Code::Code(Symbols words, size_t n, size_t q)
    : n_(n), k_(1), q_(q), words_(std::make_shared<const Symbols>(std::move(words))) {
    while (power(q, k_) < words_->size() / n) ++k_;
}

size_t Code::field() const { return linear_ ? linear_->field().polynomial() : 0; }

Code Code::from_generator(const Symbols& generator, size_t n, size_t q, const Symbols& offset,
                          size_t field) {
    const size_t k = check_matrix("generator", generator, n, q);
    if (k == 0) refuse("generator: it has no rows");
    if (k > n) refuse("generator: its ", k, " rows of ", n, " are dependent; is it transposed?");
    if (!offset.empty() && offset.size() != n) {
        refuse("offset: it has ", offset.size(), " symbols, but n=", n);
    }
    check_matrix("offset", offset, n, q);
    return Code(std::make_shared<Linear>(Matrix(Field::of(q, field), k, n, generator.data()),
                                         offset.empty() ? Symbols(n) : offset));
}

Code Code::from_parity_check(const Symbols& parity_check, size_t n, size_t q,
                             const std::vector<size_t>& message_positions, size_t field) {
    const size_t rows = check_matrix("parity_check", parity_check, n, q);
    const Matrix given(Field::of(q, field), rows, n, parity_check.data());
    // Pivots come from the front of this order, which leaves its end free for the message.
    const std::vector<size_t> order = checks_first(message_positions, n);
    Matrix checks = given.select_columns(order);
    const auto pivots = checks.reduce();
    if (pivots.size() == n) {
        refuse("parity_check: its rank is n=", n, ", which leaves no message; is it transposed?");
    }
    const auto free = complement(pivots, n);
    const size_t k = free.size();
    if (!message_positions.empty() && message_positions.size() != k) {
        refuse("message_positions: it has ", message_positions.size(), ", but the code has k=", k);
    }
    if (!message_positions.empty() && free[0] != n - k) {
        refuse("message_positions: a parity check ties position ", order[pivots.back()],
               " to the others, so they cannot hold every message");
    }
    // The null space has a row for each free column, and so the last message symbol's is first.
    const Matrix basis = checks.null_space(pivots);
    Matrix generator(given.field(), k, n);
    std::vector<size_t> positions(k);
    for (size_t row = 0; row < k; ++row) {
        positions[row] = order[free[k - 1 - row]];
        for (size_t c = 0; c < n; ++c) generator.set(row, order[c], basis.at(k - 1 - row, c));
    }
    return Code(std::make_shared<Linear>(std::move(generator), Symbols(n), std::move(positions)));
}

Code Code::from_polynomial(size_t n, const Symbols& coefficients, size_t q, size_t field) {
    check_size(n, q);
    if (coefficients.empty() || coefficients[0] == 0) {
        refuse("polynomial: its leading coefficient must not be 0");
    }
    const size_t degree = coefficients.size() - 1;
    if (degree >= n) refuse("polynomial: its degree ", degree, " leaves no message in n=", n);
    check_matrix("polynomial", coefficients, degree + 1, q);
    const Field& arithmetic = Field::of(q, field);
    const size_t k = n - degree;
    Matrix generator(arithmetic, k, n);
    // Each row's check symbols are those of the row below, times x, modulo the polynomial.
    Symbols checks(degree + 1);
    checks[0] = arithmetic.negate(1);
    for (size_t row = k; row-- > 0;) {
        const uint8_t carry = arithmetic.multiply(checks[0], arithmetic.invert(coefficients[0]));
        generator.set(row, row, 1);
        for (size_t i = 0; i < degree; ++i) {
            checks[i] =
                arithmetic.subtract(checks[i + 1], arithmetic.multiply(carry, coefficients[i + 1]));
            generator.set(row, k + i, checks[i]);
        }
    }
    return Code(std::make_shared<Linear>(std::move(generator), Symbols(n), complement({}, k)));
}

Code Code::from_codewords(Symbols words, size_t n, size_t q) {
    check_size(n, q);
    if (words.empty() || words.size() / n > limits::codewords) {
        refuse("words: ", words.size() / n, " codewords; a list must have from 1 to the limit of ",
               limits::codewords, " (2^24)");
    }
    check_matrix("words", words, n, q);
    check_distinct(words, n);
    return {std::move(words), n, q};
}

Code Code::inside(const Symbols& generator) const {
    const size_t rows = check_matrix("generator", generator, n_, q_);
    if (!linear_ || q_ != 2 || rows > limits::length) return *this;
    auto linear = std::make_shared<Linear>(*linear_);
    linear->add_inner_code(Matrix(linear->field(), rows, n_, generator.data()));
    return Code(std::move(linear));
}

std::vector<Code::Symbols> Code::inner_generators() const {
    std::vector<Symbols> generators;
    if (!linear_) return generators;
    for (const Matrix& inner : linear_->inner_codes()) generators.push_back(inner.symbols());
    return generators;
}

Code Code::with_polar_places(const std::vector<size_t>& places) const {
    if (!linear_ || q_ != 2) return *this;
    auto linear = std::make_shared<Linear>(*linear_);
    linear->set_polar_places(places);
    return Code(std::move(linear));
}

std::vector<size_t> Code::polar_places() const {
    return linear_ ? linear_->polar_places() : std::vector<size_t>();
}

Code Code::with_roots(const Roots& roots) const {
    auto linear = std::make_shared<Linear>(*linear_);
    linear->set_roots(roots);
    return Code(std::move(linear));
}

double Code::size() const {
    if (linear_)
        return q_ == 2 && k_ < 64 ? static_cast<double>(uint64_t{1} << k_) : std::pow(q_, k_);
    const size_t rows = words_->size() / n_;
    return static_cast<double>(rows);
}

Code::Symbols Code::generator() const {
    return linear_ ? linear_->generator().symbols() : Symbols();
}

Code::Symbols Code::parity_check() const {
    return linear_ ? linear_->parity_check().symbols() : Symbols();
}

Code::Symbols Code::offset() const { return linear_ ? linear_->offset() : Symbols(); }

std::vector<size_t> Code::message_positions() const {
    return linear_ && linear_->systematic() ? linear_->information_set() : std::vector<size_t>();
}

uint64_t Code::number_of(const uint8_t* message) const {
    uint64_t number = 0;
    for (size_t i = 0; i < k_; ++i) number = number * q_ + message[i];
    return number;
}

bool Code::is_message(const uint8_t* message) const {
    return std::all_of(message, message + k_, [&](uint8_t symbol) { return symbol < q_; }) &&
           (linear_ || number_of(message) * n_ < words_->size());
}

void Code::encode(const uint8_t* messages, size_t count, uint8_t* words) const {
    uint8_t largest = 0;
    for (size_t i = 0; i < count * k_; ++i) largest = std::max(largest, messages[i]);
    if (largest >= q_) refuse("messages: symbol ", +largest, " is outside the alphabet of q=", q_);
    for (size_t i = 0; i < count; ++i, messages += k_, words += n_) {
        if (linear_) {
            linear_->encode(messages, words);
        } else if (is_message(messages)) {
            write_word(number_of(messages), words);
        } else {
            refuse("messages: number ", number_of(messages), " is past the code's ",
                   words_->size() / n_, " words");
        }
        if (i % 1024 == 1023) poll_interrupt();
    }
}

void Code::write_message(uint64_t number, uint8_t* message) const {
    if (q_ == 2) return unpack_bits(number, k_, message);
    for (size_t i = k_; i-- > 0; number /= q_) message[i] = number % q_;
}

void Code::write_word(uint64_t number, uint8_t* word) const {
    if (!linear_) {
        std::copy_n(&(*words_)[number * n_], n_, word);
        return;
    }
    std::array<uint8_t, 64> message{};
    write_message(number, message.data());
    linear_->encode(message.data(), word);
}

}  // namespace gr::mailman
