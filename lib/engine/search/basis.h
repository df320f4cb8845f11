#pragma once

#include "engine/search/kernels.h"

namespace gr::mailman::detail {

/// One frame, reduced. Each **pattern** of flips on its k most reliable independent positions gives
/// one codeword, which costs the pattern's own weights plus those of the checks that it flips.
/// Bit j of a pattern is the j-th lightest of those positions.
class Basis {
public:
    explicit Basis(const SearchPlan& plan);

    /// Finds the word of the empty pattern.
    void start(const Sliced& sliced, size_t lane);
    /// Fills the public arrays, which most frames never need.
    void expand();

    /// It adds in the order that the walk does. `flipped` is scratch.
    float cost_of(const uint64_t* pattern, uint64_t* flipped) const;
    /// The cost of the word that differs from a pattern's in bit j, without that position's own.
    float cost_beside(const uint64_t* pattern, size_t j);
    /// A null pattern is the empty one, and needs no expand(). The word lasts until the next call.
    const uint8_t* word_of(const uint64_t* pattern);
    void write_message(const uint64_t* pattern, uint8_t* message);
    /// Its inverse. The pattern lasts until the next call, or one of cost_beside().
    const uint64_t* pattern_of(const uint8_t* message);
    /// write_message() for a frame whose bits are a codeword as they are. It needs no start().
    void write_sliced(const Sliced& sliced, size_t lane, uint8_t* message);
    /// The checks that a pattern flips; returns its own cost.
    float apply(const uint64_t* pattern, uint64_t* flipped) const;

    size_t position_of(size_t j) const { return positions_[j]; }
    float weight_at(size_t position) const { return sliced_->weights[position].lane[lane_]; }
    bool bit_at(size_t position) const {
        return (sliced_->bits[position / 32].lane[lane_] << position % 32 >> 31) != 0;
    }
    /// The `count` heaviest checks.
    void heaviest_rows(size_t count, uint32_t* rows) const;

    const SearchPlan& plan;
    float first_cost = 0;     ///< of the empty pattern
    float lightest = 0;       ///< no other pattern costs less by itself
    bool impossible = false;  ///< whether every word contradicts a pinned bit
    std::vector<uint64_t> syndrome;

    size_t free = 0;  ///< the first positions, which weigh nothing and flip no check that does
    std::vector<float> weights;
    std::vector<float> floors;  ///< ascending, none above its weight, and then infinity
    std::vector<uint64_t> columns;
    std::vector<float> row_weights;
    std::vector<float> sums;  ///< a Mailman table for each byte of checks

private:
    void unpack(const Sliced& sliced, size_t lane);
    float floor_at(size_t rank) const;

    const Sliced* sliced_ = nullptr;
    size_t lane_ = 0;
    size_t first_rank_ = 0;
    Tableau tableau_;
    std::vector<uint16_t> positions_;
    std::vector<uint8_t> word_;
    std::vector<uint64_t> flipped_;
    std::vector<uint64_t> other_;
};

}  // namespace gr::mailman::detail
