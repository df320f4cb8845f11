#include "engine/hadamard/subcode.h"

#include <algorithm>
#include <optional>

#include "code/linear.h"
#include "support/bits.h"
#include "support/error.h"

namespace gr::mailman::detail {
namespace {

using Word = std::vector<uint8_t>;

/// The messages of the m words that spell out each position's place; fewer if one is no codeword.
std::vector<uint32_t> place_messages(const Linear& code, const Order& positions) {
    std::vector<uint32_t> messages;
    Word word(positions.size());
    for (size_t bit = 1; bit < positions.size(); bit *= 2) {
        for (size_t i = 0; i < positions.size(); ++i) word[positions[i]] = (i & bit) != 0 ? 1 : 0;
        const auto message = code.number_of(word);
        if (!message) break;
        messages.push_back(*message);
    }
    return messages;
}

/// Looks for a shuffled subcode: m words, each of which halves every cell that the words before it
/// made. The search backtracks, within a fixed budget.
class Splitter {
public:
    explicit Splitter(const Linear& code) : n_(code.generator().columns()) {
        const size_t k = code.generator().rows();
        const auto rows = code.generator().symbols();
        Word word(n_);
        for (size_t i = 1; i < size_t{1} << k && i * n_ <= kBudget; ++i) {
            for (size_t c = 0; c < n_; ++c) word[c] ^= rows[lowest_bit(i) * n_ + c];
            words_.push_back(word);
        }
        for (size_t r = 0; r < k; ++r) words_.emplace_back(&rows[r * n_], &rows[r * n_] + n_);
        std::rotate(words_.begin(), words_.end() - static_cast<std::ptrdiff_t>(k), words_.end());
    }

    /// Empty if it finds none.
    Order find() { return extend(std::vector<size_t>(n_), 1, complement({}, words_.size())); }

private:
    static constexpr size_t kBudget = 1 << 22;

    Order extend(const std::vector<size_t>& cell_of, size_t cells, std::vector<size_t> words) {
        if (cells == n_) {
            Order positions(n_);
            for (size_t i = 0; i < n_; ++i) positions[cell_of[i]] = i;
            return positions;
        }
        std::vector<size_t> ones(cells);
        const auto uneven = [&](size_t word) {
            std::fill(ones.begin(), ones.end(), 0);
            for (size_t i = 0; i < n_; ++i) ones[cell_of[i]] += words_[word][i];
            return std::any_of(ones.begin(), ones.end(),
                               [&](size_t count) { return 2 * count * cells != n_; });
        };
        spent_ += (words.size() + 1) * n_;
        words.erase(std::remove_if(words.begin(), words.end(), uneven), words.end());
        for (auto word = words.begin(); word != words.end() && spent_ < 4 * kBudget; ++word) {
            auto halved = cell_of;
            for (size_t i = 0; i < n_; ++i) halved[i] += cells * words_[*word][i];
            Order found = extend(halved, 2 * cells, {word + 1, words.end()});
            if (!found.empty()) return found;
        }
        return {};
    }

    size_t n_;
    std::vector<Word> words_;
    size_t spent_ = 0;
};

Order find_positions(const Linear& code, size_t n) {
    auto orders = field_orders(n);
    orders.insert(orders.begin(), complement({}, n));
    for (const Order& order : orders) {
        if (place_messages(code, order).size() == lowest_bit(n)) return order;
    }
    return Splitter(code).find();
}

}  // namespace

Cosets::Cosets(const Code& code) {
    const size_t n = code.n();
    const Linear& linear = code.linear();
    const auto ones = linear.number_of(Word(n, 1));
    if (ones) positions = find_positions(linear, n);
    if (!ones || positions.empty()) {
        refuse("the generator matrix shows no first-order Reed-Muller subcode");
    }
    ones_message = *ones;
    auto subcode = place_messages(linear, positions);
    row_messages = linear.field().span(subcode);
    subcode.push_back(ones_message);

    // The generator rows that the subcode's messages leave without a pivot span the cosets.
    Word digits(subcode.size() * code.k());
    for (size_t i = 0; i < subcode.size(); ++i)
        code.write_message(subcode[i], &digits[i * code.k()]);
    const auto pivots = Matrix(linear.field(), subcode.size(), code.k(), digits.data()).reduce();
    for (const size_t row : complement(pivots, code.k())) {
        leader_messages.push_back(1U << (code.k() - 1 - row));
        auto& leader = leaders.emplace_back();
        for (const size_t i : positions) {
            leader.push_back(static_cast<uint32_t>(linear.generator().at(row, i)) << 31);
        }
    }
    for (const size_t i : positions) {
        offset.push_back(static_cast<uint32_t>(linear.offset()[i]) << 31);
    }
}

}  // namespace gr::mailman::detail
