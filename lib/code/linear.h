#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "code/roots.h"

namespace gr::mailman::detail {

/// A linear code or a coset of one: codeword = message * generator + offset.
class Linear {
public:
    /// The polar place of a position that extends the code.
    static constexpr size_t kNoPlace = SIZE_MAX;

    /// Throws if the rows are dependent. `positions` says where the message sits, if that is known.
    Linear(Matrix generator, std::vector<uint8_t> offset, std::vector<size_t> positions = {});

    const Field& field() const { return generator_.field(); }
    const Matrix& generator() const { return generator_; }
    const Matrix& parity_check() const { return parity_check_; }
    const std::vector<uint8_t>& offset() const { return offset_; }

    /// k positions whose symbols determine the message.
    const std::vector<size_t>& information_set() const { return information_set_; }
    bool systematic() const { return !inverse_; }

    /// What message symbol `digit` gains per unit of the symbol at information_set()[index].
    uint8_t recovery(size_t index, size_t digit) const {
        return inverse_ ? inverse_->at(index, digit) : static_cast<uint8_t>(index == digit);
    }

    /// Generators of larger codes that hold this one, less its offset, and are shift registers.
    const std::vector<Matrix>& inner_codes() const { return inner_codes_; }
    /// Ignores `rows` unless they make a shift register, and then throws if they miss the code.
    void add_inner_code(const Matrix& rows);

    /// Each position's place among a polar transform's outputs. Unless they are set, a binary code
    /// of length 2^m has them in order, and any other has none.
    const std::vector<size_t>& polar_places() const { return polar_places_; }
    bool has_all_polar_places() const {
        return !polar_places_.empty() &&
               std::count(polar_places_.begin(), polar_places_.end(), kNoPlace) == 0;
    }
    /// Throws unless positions that share a place have the same column.
    void set_polar_places(std::vector<size_t> places);

    /// Those that it was told, or else any that Roots::find() shows.
    const std::optional<Roots>& roots() const;
    /// Throws unless they are the code's.
    void set_roots(Roots roots);

    void encode(const uint8_t* message, uint8_t* word) const;
    void recover(const uint8_t* word, uint8_t* message) const;

    /// For a binary code with k <= 32: the packed message that the generator alone, without the
    /// offset, turns into `word`, if there is one.
    std::optional<uint32_t> number_of(std::vector<uint8_t> word) const;

    /// For a binary code: each position's column of the 32 checks from `first` on, with the first
    /// in the lowest bit. Then comes the offset's syndrome.
    std::vector<uint32_t> check_columns(size_t first) const;

    /// For a binary code with k <= 64: the packed message is the xor of these over the positions
    /// where the word differs from the offset.
    std::vector<uint64_t> message_masks() const;

private:
    void tabulate_words();

    Matrix generator_;
    Matrix parity_check_;
    std::vector<uint8_t> offset_;
    std::vector<size_t> information_set_;
    std::optional<Matrix> inverse_;
    std::vector<Matrix> inner_codes_;
    std::vector<size_t> polar_places_;
    struct KnownRoots {
        std::mutex mutex;
        bool is_sought = false;
        std::optional<Roots> roots;
    };
    std::shared_ptr<KnownRoots> roots_ = std::make_shared<KnownRoots>();  // copies share them
    // Binary codes with n <= 64 only: for each eight rows, the packed word of each byte of the
    // message. The last table takes the message's last byte, for the rows left over and the offset.
    std::vector<std::array<uint64_t, 256>> words_by_byte_;
};

}  // namespace gr::mailman::detail
