#include "code/shift_register.h"

#include <algorithm>

namespace gr::mailman::detail {
namespace {

// Other rows replace the given ones only if they are narrower by this many bits. One is no sure
// gain: a tail-biting width counts every start state, and most frames need only a few.
constexpr size_t kLeastNarrowing = 2;

std::optional<ShiftRegister> read(const Matrix& rows, bool tail_biting) {
    const size_t steps = rows.rows();
    ShiftRegister encoder{steps, 0, tail_biting, {}};
    std::vector<size_t> inputs;
    for (size_t column = 0; column < rows.columns(); ++column) {
        inputs.clear();
        for (size_t row = 0; row < steps; ++row) {
            if (rows.at(row, column) != 0) inputs.push_back(row);
        }
        size_t step = inputs.empty() ? 0 : inputs.back();
        size_t memory = inputs.empty() ? 0 : step - inputs.front();
        for (size_t i = 1; tail_biting && i < inputs.size(); ++i) {
            if (const size_t around = inputs[i - 1] + steps - inputs[i]; around < memory) {
                memory = around;
                step = inputs[i - 1];
            }
        }
        if (memory > ShiftRegister::kMostMemory) return std::nullopt;
        encoder.memory = std::max(encoder.memory, memory);
        uint32_t taps = 0;
        for (const size_t input : inputs) taps |= 1U << (step + steps - input) % steps;
        encoder.outputs.push_back({step, taps});
    }
    return encoder;
}

/// Independent rows, as short as the order of the columns allows, and sorted by their starts.
Matrix shortest_rows(Matrix rows) {
    const size_t rank = rows.reduce().size();
    Matrix basis(rows.field(), rank, rows.columns(), rows.symbols().data());
    basis.minimize_spans();  // it keeps the starts of reduced rows, which are in order
    return basis;
}

}  // namespace

std::optional<ShiftRegister> ShiftRegister::of(const Matrix& rows) {
    auto plain = read(rows, false);
    auto ring = read(rows, true);
    return ring && (!plain || ring->width() <= plain->width()) && ring->width() > 0 ? ring : plain;
}

std::optional<Matrix> as_shift_register(const Matrix& rows) {
    const auto given = ShiftRegister::of(rows);
    Matrix shortest = shortest_rows(rows);
    const auto other = ShiftRegister::of(shortest);
    if (other && (!given || other->width() + kLeastNarrowing <= given->width())) return shortest;
    return given ? std::optional(rows) : std::nullopt;
}

}  // namespace gr::mailman::detail
