#include "engine/syndrome/cosets.h"

#include <algorithm>
#include <array>

#include "support/bits.h"
#include "support/interrupt.h"

namespace gr::mailman::detail {
namespace {
constexpr uint8_t kUnreached = 200;  // true weights stay below 2 (n - k) + 2
// A binary table is updated in runs of this many cosets, which vectorise and stay in the cache.
constexpr size_t kRun = 512;
}  // namespace

CosetTable::CosetTable(const Linear& code)
    : field_(code.field()),
      n_(code.generator().columns()),
      weights_(power(field_.q(), code.parity_check().rows()), {kUnreached, kUnreached}),
      last_errors_(size()) {
    const Matrix& checks = code.parity_check();
    for (size_t position = 0; position < n_; ++position) {
        uint32_t column = 0;
        for (size_t r = 0; r < checks.rows(); ++r) {
            column = column * field_.q() + checks.at(r, position);
        }
        for (size_t value = 0; value < field_.q(); ++value) {
            multiples_.push_back(field_.scale_packed(value, column));
        }
    }
    weights_[0].leader = 0;
    for (size_t position = 0; position < n_; ++position) {
        if (builds_in_runs(field_.q(), size())) {
            admit_flips_at(position);
        } else {
            admit_errors_at(position);
        }
    }
}

bool CosetTable::builds_in_runs(size_t q, size_t cosets) { return q == 2 && cosets >= kRun; }

/// A line is the q syndromes that differ by an error at `position`: line[a] = line[0] + a * column.
/// For a column of zeros they are all the same one.
template <class Visit>
void CosetTable::for_each_line(size_t position, const Visit& visit) const {
    const size_t q = field_.q();
    const uint32_t column = syndrome(position, 1);
    size_t place = 1;  // of a digit that the column changes, and that is 0 in line[0]
    while (column != 0 && place * q <= column) place *= q;
    std::array<uint32_t, 256> line{};
    for (size_t high = 0, lines = 0; high < size(); high += column != 0 ? place * q : 1) {
        for (size_t low = 0; low < place; ++low) {
            if (q == 2) {
                line[0] = high + low;
                line[1] = line[0] ^ column;
                visit(line.data(), 2);
            } else {
                for (size_t a = 0; a < q; ++a) {
                    line[a] = field_.add_packed(high + low, syndrome(position, a));
                }
                visit(line.data(), q);
            }
            if (++lines % 4096 == 0) poll_interrupt();
        }
    }
}

/// Extends the table from errors before `position` to errors up to it.
void CosetTable::admit_errors_at(size_t position) {
    for_each_line(
        position, [&](const uint32_t* line, size_t q) __attribute__((always_inline)) {
            // The three members with the lightest leaders: each member draws on the best two
            // others.
            std::array<Weights, 3> top{};
            top.fill({kUnreached, kUnreached});
            std::array<size_t, 3> member = {q, q, q};
            for (size_t a = 0; a < q; ++a) {
                Weights weights = weights_[line[a]];
                for (size_t rank = 0, from = a; rank < 3; ++rank) {
                    if (weights.leader >= top[rank].leader) continue;
                    std::swap(weights, top[rank]);
                    std::swap(from, member[rank]);
                }
            }
            for (size_t a = 0; a < q && member[0] < q; ++a) {
                const size_t first = member[0] == a ? 1 : 0;
                const size_t next = member[0] == a || member[1] == a ? 2 : 1;
                const int lightest = top[first].leader + 1;
                const int second = std::min(top[first].runner_up, top[next].leader) + 1;
                Weights& own = weights_[line[a]];
                if (lightest < own.leader) {
                    own = {static_cast<uint8_t>(lightest),
                           static_cast<uint8_t>(std::min<int>(own.leader, second))};
                    last_errors_[line[a]] = {static_cast<uint16_t>(position),
                                             field_.subtract(a, member[first])};
                } else {
                    own.runner_up = std::min<int>(own.runner_up, lightest);
                }
            }
        });
}

/// The same for a binary code, where a line is a pair, and each run of cosets faces one other.
void CosetTable::admit_flips_at(size_t position) {
    const size_t column = syndrome(position, 1);
    using Run = std::array<Weights, kRun>;
    const auto facing = [&](size_t first) {
        Run run;  // NOLINT(*-member-init): filled just below
        const Weights* others = &weights_[(first ^ column) / kRun * kRun];
        for (size_t i = 0; i < kRun; ++i) run[i] = others[i ^ (column % kRun)];
        return run;
    };
    const auto admit = [&](size_t first, const Run& others) {
        Weights* own = &weights_[first];
        std::array<uint8_t, kRun> lighter;  // NOLINT(*-member-init): filled just below
        for (size_t i = 0; i < kRun; ++i) {
            const auto [leader, runner_up] = own[i];
            const uint8_t lightest = others[i].leader + 1;
            const uint8_t second = others[i].runner_up + 1;
            lighter[i] = lightest < leader ? 1 : 0;
            own[i].leader = std::min(leader, lightest);
            own[i].runner_up = std::min(std::max(leader, lightest), std::min(runner_up, second));
        }
        for (size_t i = 0; i < kRun; i += 8) {
            for (uint64_t bits = load_eight(&lighter[i]); bits != 0; bits &= bits - 1)
                last_errors_[first + i + lowest_bit(bits) / 8] = {static_cast<uint16_t>(position),
                                                                  1};
        }
    };
    for (size_t first = 0; first < size(); first += kRun) {
        const size_t other = (first ^ column) / kRun * kRun;
        if (other < first) continue;
        const Run before = facing(first);
        if (other != first) admit(other, facing(other));
        admit(first, before);
    }
    poll_interrupt();
}

std::vector<double> CosetTable::probabilities(double odds) const {
    const double right = 1 / (1 + static_cast<double>(field_.q() - 1) * odds);
    std::vector<double> table(size());
    table[0] = 1;
    for (size_t position = 0; position < n_; ++position) {
        if (syndrome(position, 1) == 0) continue;
        for_each_line(position, [&](const uint32_t* line, size_t q) {
            double sum = 0;
            for (size_t a = 0; a < q; ++a) sum += table[line[a]];
            for (size_t a = 0; a < q; ++a) {
                table[line[a]] = right * ((1 - odds) * table[line[a]] + odds * sum);
            }
        });
    }
    return table;
}

}  // namespace gr::mailman::detail
