// The search engine's vector loops.
#pragma once

#include "engine/search/plan.h"

namespace gr::mailman::detail {

/// Sixteen frames, as the search sees them. A position's **weight** is what it costs to flip.
struct Sliced {
    explicit Sliced(const SearchPlan& plan)
        : weights(plan.n), keys(plan.n), bits(2 * plan.n / 64 + 2), syndromes(2 * plan.width) {}

    Rows weights;
    /// A weight's bit pattern, with the position in place of its lowest bits.
    std::vector<Words> keys;
    /// Each position's cheaper bit, 32 to a word, the first on top.
    std::vector<Words> bits;
    std::vector<Words> syndromes;
};

void slice_costs(const SearchPlan& plan, const Row* costs, size_t lanes, Sliced& sliced);
void sort_keys(const SearchPlan& plan, size_t lanes, Sliced& sliced);

/// One frame's copy of the plan's checks.
struct Tableau {
    explicit Tableau(const SearchPlan& plan)
        : words(plan.tableau), checks(plan.checks), places(plan.places), masks(2 * plan.width) {}

    std::vector<uint64_t> words;
    std::vector<uint16_t> checks;
    std::vector<int16_t> places;
    std::vector<uint64_t> masks;  // scratch
};

/// Exchanges positions until the checks sit on the lightest independent ones. Slot k then has the
/// checks that must flip when nothing else does. Returns the rank of the lightest other position.
size_t reduce(const SearchPlan& plan, const Sliced& sliced, size_t lane, Tableau& tableau);

/// sums[byte] = the sum of the weights of its bits, for each of `count` <= 8 bits.
void sum_table(const float* weights, size_t count, float* sums);

/// All 64 patterns of six positions, side by side, with costs in bytes that are rounded down. It
/// serves up to 64 checks, a nibble at a time.
struct Bundle {
    static constexpr size_t kPositions = 6;

    /// A bit for each pattern whose bound, with these checks flipped too, is at most `room`.
    uint64_t (*within)(const Bundle& bundle, uint64_t flipped, uint8_t room);
    size_t nibbles;
    Lanes<uint8_t, 64> own;
    Lanes<uint8_t, 64> flips[16];
    /// For each nibble and each value that other flips give it, the costs of 16 further changes.
    Lanes<uint8_t, 256> costs[16];
};

void fill_bundle(const uint64_t* columns, const float* weights, const float* row_weights,
                 size_t rows, float gain, Bundle& bundle);

/// Row j, `stride` bytes after row j - 1, becomes min(next[s], steps[j] + next[s ^ states[j]]),
/// where `next` is row j + 1. Row `count` is given. `size` is a power of two, and at least 64.
void bound_rows(const uint8_t* steps, const uint32_t* states, size_t count, size_t size,
                size_t stride, uint8_t* rows);

}  // namespace gr::mailman::detail
