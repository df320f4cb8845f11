#include "engine/listing/plan.h"

#include <gnuradio/mailman/limits.h>

#include <algorithm>
#include <array>
#include <random>

#include "support/bits.h"
#include "support/interrupt.h"

namespace gr::mailman::detail {
namespace {

/// The inputs that make each row of the generator. Where puncturing leaves a choice, any will do.
Linear outer_code(const Matrix& generator, const Matrix& inner) {
    const size_t n = inner.columns();
    const size_t steps = inner.rows();
    Matrix reduced(inner.field(), steps, n + steps);
    for (size_t r = 0; r < steps; ++r) {
        for (size_t c = 0; c < n; ++c) reduced.set(r, c, inner.at(r, c));
        reduced.set(r, n + r, 1);
    }
    const std::vector<size_t> pivots = reduced.reduce();
    const Matrix inverse = reduced.select_columns(complement(complement({}, n), n + steps));
    std::vector<uint8_t> inputs(generator.rows() * steps);
    std::vector<uint8_t> factors(steps);
    for (size_t r = 0; r < generator.rows(); ++r) {
        for (size_t i = 0; i < steps; ++i)
            factors[i] = pivots[i] < n ? generator.at(r, pivots[i]) : 0;
        inverse.accumulate(factors.data(), &inputs[r * steps]);
        poll_interrupt();
    }
    return {Matrix(inner.field(), generator.rows(), steps, inputs.data()),
            std::vector<uint8_t>(steps)};
}

/// The bits of a row's number, as taps on a branch's group and input.
class RowBits {
public:
    /// Gives the output a bit of its own, unless those so far determine it.
    void add(uint32_t taps, ListingPlan::Output& output) {
        uint32_t rest = taps;
        for (const auto& [reduced, bits] : basis_) {
            if ((rest ^ reduced) > rest) continue;
            rest ^= reduced;
            output.row_taps ^= bits;
        }
        output.doubles = rest != 0;
        if (!output.doubles) return;
        basis_.emplace_back(rest, output.row_taps | 1U << taps_.size());
        taps_.push_back(taps);
    }

    size_t rows() const { return size_t{1} << taps_.size(); }

    uint32_t row(uint32_t branch) const {
        uint32_t number = 0;
        for (size_t i = 0; i < taps_.size(); ++i)
            number |= static_cast<uint32_t>(__builtin_parity(branch & taps_[i])) << i;
        return number;
    }

private:
    std::vector<uint32_t> taps_;
    std::vector<std::pair<uint32_t, uint32_t>> basis_;
};

}  // namespace

ListingPlan::ListingPlan(const Linear& code, const Chain& chain)
    : code(code),
      steps(chain.encoder.steps),
      states(chain.states()),
      starts(chain.starts()),
      checks(chain.checks),
      outer(outer_code(code.generator(), *chain.inner)),
      syndromes(steps),
      first_output(1) {
    const size_t words = divide_up(steps, 64);
    further.resize((checks - std::min(checks, kSyndromeBits)) * words);
    std::mt19937 random;  // NOLINT(cert-*): plans must be the same everywhere
    for (size_t check = 0; check < checks; ++check) {
        const uint32_t mark = check < kSyndromeBits ? 1U << check : random();
        for (size_t step = 0; step < steps; ++step) {
            if (outer.parity_check().at(check, step) == 0) continue;
            syndromes[step] ^= mark;
            if (check >= kSyndromeBits)
                further[(check - kSyndromeBits) * words + step / 64] |= uint64_t{1} << step % 64;
        }
    }
    for (size_t step = 0; step < steps; ++step) {
        RowBits bits;
        for (size_t position = 0; position < chain.encoder.outputs.size(); ++position) {
            const auto [own_step, taps] = chain.encoder.outputs[position];
            if (own_step != step) continue;
            outputs.push_back({static_cast<uint16_t>(position), code.offset()[position],
                               static_cast<uint8_t>(taps / 2 % kGroup), false, 0});
            bits.add(taps / 2 / kGroup * 2 + taps % 2, outputs.back());
        }
        first_output.push_back(outputs.size());
        for (uint32_t branch = 0; branch < 2 * states / kGroup; ++branch)
            rows.push_back(row_count + bits.row(branch));
        row_count += bits.rows();
    }
}

bool ListingPlan::passes_checks(const uint64_t* inputs) const {
    const size_t words = divide_up(steps, 64);
    for (size_t first = 0; first < further.size(); first += words) {
        uint64_t sum = 0;
        for (size_t w = 0; w < words; ++w) sum ^= further[first + w] & inputs[w];
        if (__builtin_parityll(sum) != 0) return false;
    }
    return true;
}

void ListingPlan::write_message(const uint64_t* inputs, uint8_t* message) const {
    std::array<uint8_t, limits::length> bits;  // NOLINT(*-member-init): filled just below
    for (size_t i = 0; i < steps; ++i) bits[i] = inputs[i / 64] >> i % 64 & 1;
    outer.recover(bits.data(), message);
}

}  // namespace gr::mailman::detail
