#include "engine/search/basis.h"

#include <algorithm>

#include "support/bits.h"

namespace gr::mailman::detail {

Basis::Basis(const SearchPlan& plan)
    : plan(plan),
      syndrome(plan.width),
      weights(plan.k + 1),
      floors(plan.k + 1),
      columns((plan.k + 1) * plan.width),
      row_weights(plan.rows),
      sums(256 * divide_up(plan.rows, 8)),
      tableau_(plan),
      positions_(plan.k + 1),
      word_(plan.n + 32),
      flipped_(plan.width),
      other_(divide_up(plan.k, 64)) {}

float Basis::floor_at(size_t rank) const {
    const uint32_t bits = sliced_->keys[rank].lane[lane_] & ~plan.position_mask;
    float floor = 0;
    std::memcpy(&floor, &bits, sizeof floor);
    return floor;
}

void Basis::start(const Sliced& sliced, size_t lane) {
    sliced_ = &sliced;
    lane_ = lane;
    first_rank_ = reduce(plan, sliced, lane, tableau_);
    lightest = floor_at(first_rank_);
    for (size_t w = 0; w < plan.width; ++w) syndrome[w] = tableau_.words[w * plan.stride + plan.k];
    float cost = 0;
    float heaviest = 0;
    for_each_bit(syndrome.data(), plan.width, [&](size_t row) {
        const float weight = weight_at(tableau_.checks[row]);
        cost += weight;
        heaviest = std::max(heaviest, weight);
    });
    first_cost = cost;
    // A check is flipped only by heavier positions, so nothing can mend a pinned one.
    impossible = heaviest == kInfinity;
}

void Basis::expand() {
    const size_t k = plan.k;
    for (size_t rank = first_rank_, j = 0; j < k; ++rank) {
        const size_t position = sliced_->keys[rank].lane[lane_] & plan.position_mask;
        positions_[j] = position;
        floors[j] = floor_at(rank);
        j += tableau_.places[position] >= 0 ? 1 : 0;
    }
    floors[k] = kInfinity;
    for (free = 0; floors[free] == 0;) ++free;
    for (size_t j = 0; j < k; ++j) weights[j] = weight_at(positions_[j]);
    for (size_t w = 0, width = plan.width; w < width; ++w) {
        const uint64_t* words = &tableau_.words[w * plan.stride];
        for (size_t j = 0; j < k; ++j)
            columns[j * width + w] = words[tableau_.places[positions_[j]]];
    }
    for (size_t row = 0; row < plan.rows; ++row) row_weights[row] = weight_at(tableau_.checks[row]);
    for (size_t row = 0; row < plan.rows; row += 8) {
        sum_table(&row_weights[row], std::min<size_t>(8, plan.rows - row), &sums[32 * row]);
    }
}

float Basis::cost_of(const uint64_t* pattern, uint64_t* flipped) const {
    float cost = apply(pattern, flipped);
    for (size_t row = 0; row < plan.rows; row += 8) {
        cost += sums[32 * row + (flipped[row / 64] >> row % 64 & 255)];
    }
    return cost;
}

float Basis::cost_beside(const uint64_t* pattern, size_t j) {
    std::copy_n(pattern, other_.size(), other_.begin());
    other_[j / 64] ^= uint64_t{1} << j % 64;
    const float own = std::exchange(weights[j], 0);
    const float cost = cost_of(other_.data(), flipped_.data());
    weights[j] = own;
    return cost;
}

float Basis::apply(const uint64_t* pattern, uint64_t* flipped) const {
    std::copy(syndrome.begin(), syndrome.end(), flipped);
    float cost = 0;
    for_each_bit(pattern, divide_up(plan.k, 64), [&](size_t j) {
        for (size_t w = 0; w < plan.width; ++w) flipped[w] ^= columns[j * plan.width + w];
        cost += weights[j];
    });
    return cost;
}

void Basis::heaviest_rows(size_t count, uint32_t* rows) const {
    for (size_t rank = plan.n; count > 0;) {
        const int place = tableau_.places[sliced_->keys[--rank].lane[lane_] & plan.position_mask];
        if (place < 0) rows[--count] = ~place;
    }
}

void Basis::unpack(const Sliced& sliced, size_t lane) {
    for (size_t i = 0; i < plan.n; i += 32)
        unpack_bits(sliced.bits[i / 32].lane[lane], 32, &word_[i]);
}

void Basis::write_sliced(const Sliced& sliced, size_t lane, uint8_t* message) {
    unpack(sliced, lane);
    plan.code.recover(word_.data(), message);
}

const uint8_t* Basis::word_of(const uint64_t* pattern) {
    unpack(*sliced_, lane_);
    if (pattern != nullptr) {
        apply(pattern, flipped_.data());
        for_each_bit(pattern, divide_up(plan.k, 64), [&](size_t j) { word_[positions_[j]] ^= 1; });
    }
    for_each_bit(pattern != nullptr ? flipped_.data() : syndrome.data(), plan.width,
                 [&](size_t row) { word_[tableau_.checks[row]] ^= 1; });
    return word_.data();
}

void Basis::write_message(const uint64_t* pattern, uint8_t* message) {
    plan.code.recover(word_of(pattern), message);
}

const uint64_t* Basis::pattern_of(const uint8_t* message) {
    plan.code.encode(message, word_.data());
    std::fill(other_.begin(), other_.end(), 0);
    for (size_t j = 0; j < plan.k; ++j) {
        const bool flips = (word_[positions_[j]] != 0) != bit_at(positions_[j]);
        other_[j / 64] |= uint64_t{flips} << j % 64;
    }
    return other_.data();
}

}  // namespace gr::mailman::detail
