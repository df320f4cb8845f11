#include "code/linear.h"

#include <gnuradio/mailman/limits.h>

#include <algorithm>
#include <array>

#include "code/shift_register.h"
#include "support/bits.h"
#include "support/error.h"

namespace gr::mailman::detail {
namespace {

/// For each row, a column that copies its message symbol. Empty if some row has none.
/// A block of adjacent columns wins over scattered ones, as that is where protocols put the data.
std::vector<size_t> identity_columns(const Matrix& generator) {
    const size_t k = generator.rows();
    const size_t n = generator.columns();
    std::vector<size_t> weight(n);
    std::vector<size_t> copies(n, k);
    for (size_t r = 0; r < k; ++r) {
        for (size_t c = 0; c < n; ++c) {
            if (generator.at(r, c) == 0) continue;
            copies[c] = ++weight[c] == 1 && generator.at(r, c) == 1 ? r : k;
        }
    }
    std::vector<size_t> columns(k, n);
    for (size_t c = 0, run = 0; c < n; ++c) {
        run = copies[c] == run ? run + 1 : static_cast<size_t>(copies[c] == 0);
        if (run == k) {
            for (size_t r = 0; r < k; ++r) columns[r] = c + 1 - k + r;
            return columns;
        }
        if (copies[c] < k) columns[copies[c]] = std::min(columns[copies[c]], c);
    }
    if (std::count(columns.begin(), columns.end(), n) != 0) columns.clear();
    return columns;
}

}  // namespace

Linear::Linear(Matrix generator, std::vector<uint8_t> offset, std::vector<size_t> positions)
    : generator_(std::move(generator)),
      parity_check_(generator_.field(), 0, 0),
      offset_(std::move(offset)),
      information_set_(positions.empty() ? identity_columns(generator_) : std::move(positions)) {
    const size_t k = generator_.rows();
    const size_t n = generator_.columns();
    if (!information_set_.empty()) {
        parity_check_ = generator_.null_space(information_set_);
    } else {
        Matrix reduced(field(), k, n + k);
        for (size_t r = 0; r < k; ++r) {
            for (size_t c = 0; c < n; ++c) reduced.set(r, c, generator_.at(r, c));
            reduced.set(r, n + r, 1);
        }
        information_set_ = reduced.reduce();
        const auto rank = std::count_if(information_set_.begin(), information_set_.end(),
                                        [&](size_t column) { return column < n; });
        if (static_cast<size_t>(rank) < k) {
            refuse("generator: its ", k, " rows are linearly dependent (rank ", rank, ")");
        }
        const auto word_columns = complement({}, n);
        parity_check_ = reduced.select_columns(word_columns).null_space(information_set_);
        inverse_ = reduced.select_columns(complement(word_columns, n + k));
    }
    if (field().q() == 2 && is_power_of_two(n)) polar_places_ = complement({}, n);
    if (field().q() == 2 && n <= 64) tabulate_words();
}

void Linear::tabulate_words() {
    const size_t k = generator_.rows();
    const size_t n = generator_.columns();
    const std::vector<uint8_t> rows = generator_.symbols();
    words_by_byte_.resize(divide_up(k, 8));
    words_by_byte_.back().fill(pack_bits(offset_.data(), n));
    for (size_t r = 0; r < k; ++r) {
        const size_t bit = std::min(k, r / 8 * 8 + 8) - 1 - r;
        const uint64_t word = pack_bits(&rows[r * n], n);
        for (size_t byte = 0; byte < 256; ++byte)
            words_by_byte_[r / 8][byte] ^= word * (byte >> bit & 1);
    }
}

void Linear::add_inner_code(const Matrix& rows) {
    std::optional<Matrix> narrow = as_shift_register(rows);
    if (!narrow) return;
    std::vector<uint8_t> both = rows.symbols();
    const std::vector<uint8_t> own = generator_.symbols();
    both.insert(both.end(), own.begin(), own.end());
    Matrix stacked(field(), rows.rows() + generator_.rows(), rows.columns(), both.data());
    if (stacked.reduce().size() != Matrix(rows).reduce().size()) {
        refuse("generator: its rows do not span the code");
    }
    inner_codes_.push_back(std::move(*narrow));
}

void Linear::set_polar_places(std::vector<size_t> places) {
    const size_t n = offset_.size();
    if (places.size() != n) refuse("places: it has ", places.size(), ", but n=", n);
    std::vector<size_t> first_at(limits::length, n);
    for (size_t i = 0; i < n; ++i) {
        if (places[i] == kNoPlace) continue;
        if (places[i] >= limits::length)
            refuse("places: ", places[i], " is not under the limit of ", limits::length);
        const size_t first = first_at[places[i]] = std::min(first_at[places[i]], i);
        for (size_t r = 0; first != i && r < generator_.rows(); ++r) {
            if (generator_.at(r, i) != generator_.at(r, first))
                refuse("places: positions ", first, " and ", i, " share one, but are no repeats");
        }
    }
    polar_places_ = std::move(places);
}

void Linear::set_roots(Roots roots) {
    roots.check(generator_);
    roots_ = std::make_shared<KnownRoots>();
    roots_->roots = std::move(roots);
    roots_->is_sought = true;
}

const std::optional<Roots>& Linear::roots() const {
    const std::lock_guard lock(roots_->mutex);
    if (!roots_->is_sought) roots_->roots = Roots::find(generator_);
    roots_->is_sought = true;
    return roots_->roots;
}

void Linear::encode(const uint8_t* message, uint8_t* word) const {
    if (!words_by_byte_.empty()) {
        const size_t k = generator_.rows();
        const auto byte_at = [&](size_t i) { return pack_eight(load_eight(message + i)); };
        uint64_t sum = words_by_byte_.back()[k < 8 ? pack_bits(message, k) : byte_at(k - 8)];
        for (size_t i = 0; i + 8 < k; i += 8) sum ^= words_by_byte_[i / 8][byte_at(i)];
        return unpack_bits(sum, offset_.size(), word);
    }
    std::copy(offset_.begin(), offset_.end(), word);
    generator_.accumulate(message, word);
}

void Linear::recover(const uint8_t* word, uint8_t* message) const {
    std::array<uint8_t, limits::length> scratch;  // NOLINT(*-member-init): filled just below
    uint8_t* symbols = inverse_ ? scratch.data() : message;
    const size_t k = information_set_.size();
    const size_t* positions = information_set_.data();
    const uint8_t* offset = offset_.data();
    const bool by_xor = field().adds_by_xor();
    for (size_t i = 0; i < k; ++i) {
        const size_t at = positions[i];
        symbols[i] = by_xor ? word[at] ^ offset[at] : field().subtract(word[at], offset[at]);
    }
    if (!inverse_) return;
    std::fill_n(message, k, 0);
    inverse_->accumulate(symbols, message);
}

std::optional<uint32_t> Linear::number_of(std::vector<uint8_t> word) const {
    for (size_t i = 0; i < word.size(); ++i) word[i] ^= offset_[i];
    std::vector<uint8_t> message(generator_.rows());
    std::vector<uint8_t> encoded(word.size());
    recover(word.data(), message.data());
    encode(message.data(), encoded.data());
    if (encoded != word) return std::nullopt;
    return pack_bits(message.data(), message.size());
}

std::vector<uint32_t> Linear::check_columns(size_t first) const {
    const size_t n = offset_.size();
    std::vector<uint32_t> columns(n + 1);
    for (size_t i = 0; i < n; ++i) {
        for (size_t row = first; row < std::min(first + 32, parity_check_.rows()); ++row)
            columns[i] |= uint32_t{parity_check_.at(row, i)} << (row - first);
        columns[n] ^= columns[i] * offset_[i];
    }
    return columns;
}

std::vector<uint64_t> Linear::message_masks() const {
    const size_t k = information_set_.size();
    std::vector<uint64_t> masks(offset_.size());
    for (size_t i = 0; i < k; ++i) {
        uint64_t& mask = masks[information_set_[i]];
        for (size_t digit = 0; digit < k; ++digit) mask = mask << 1 | recovery(i, digit);
    }
    return masks;
}

}  // namespace gr::mailman::detail
