// Sums of likelihoods over sets of words, for posteriors and bit LLRs.
#pragma once

#include "engine/combine.h"

namespace gr::mailman::detail {

/// The likelihood exp(excess - cost * scale). `cost` is that of the set's cheapest word, and
/// `excess` lies between 0 and the log of the set's size, so neither can overflow or underflow.
struct Mass {
    Row cost;
    Row excess;
};

/// Makes each the mass of the empty set.
void clear_masses(Mass* masses, size_t count);

float posterior(const Mass& all, size_t lane);
float log_ratio(const Mass& one, const Mass& zero, const Row& scale, size_t lane);

/// exp(-cost * scale) for each row, and 0 where that is below 10^-37.
void likelihoods(const Row* costs, size_t count, const Row& scale, Row* out);

/// out += the words with these costs.
void add_costs(const Row* costs, size_t count, const Row& scale, Mass& out);
/// bins[(messages[i] >> shift) & mask] += the word with costs[i].
void add_costs_by_message(const Row* costs, const uint32_t* messages, size_t count, size_t shift,
                          uint32_t mask, const Row& scale, Mass* bins);
/// out += a * b, where a null `b` stands for 1.
void add_product(const Mass& a, const Mass* b, const Row& scale, Mass& out);

/// The sum-product form of combine(). It overwrites `out` unless `accumulate` is set.
void gather_masses(const Wiring& wiring, const Mass* left, const Mass* right, const Row& scale,
                   bool accumulate, Mass* out);
/// Its transpose: from the masses outside a node to those outside its two children.
void scatter_masses(const Wiring& wiring, const Mass* outside, const Mass* left, const Mass* right,
                    const Row& scale, Mass* outside_left, Mass* outside_right);

}  // namespace gr::mailman::detail
