#include "engine/polar/plan.h"

#include <gnuradio/mailman/limits.h>

#include <algorithm>
#include <array>

#include "support/bits.h"
#include "support/lanes.h"

namespace gr::mailman::detail {
namespace {

// `doubt` is for a channel that erases this share of as many positions as the code has checks.
constexpr double kErasedShare = 0.75;
// Further readings are tried while all their eliminations take at most about a second.
constexpr double kMostSteps = 5e10;
constexpr size_t kLongestCrc = 32;

/// Calls `join` on the pairs of each stage, from the outputs to the inputs.
template <class T, class Join>
void each_butterfly(T* values, size_t size, const Join& join) {
    for (size_t half = size / 2; half > 0; half /= 2) {
        for (size_t start = 0; start < size; start += 2 * half) {
            for (size_t i = start; i < start + half; ++i) join(values[i], values[i + half]);
        }
    }
}

void to_inputs(uint8_t* outputs, size_t size) {
    each_butterfly(outputs, size, [](uint8_t& first, uint8_t second) { first ^= second; });
}

/// The outputs at `punctured` may be anything. Its rows are what they add to the inputs.
Matrix open_outputs(const Field& field, const std::vector<size_t>& punctured, size_t size) {
    std::vector<uint8_t> rows(punctured.size() * size);
    for (size_t r = 0; r < punctured.size(); ++r) {
        rows[r * size + punctured[r]] = 1;
        to_inputs(&rows[r * size], size);
    }
    return {field, punctured.size(), size, rows.data()};
}

/// Each generator row's inputs, and then its message. Punctured outputs get the values that clear
/// the inputs of which the channel says nothing.
Matrix input_rows(const Linear& code, const PolarPlan& plan, const std::vector<size_t>& punctured) {
    const size_t k = code.generator().rows();
    const size_t size = plan.size();
    Matrix open = open_outputs(code.field(), punctured, size);
    const std::vector<size_t> blind = open.reduce();
    std::vector<uint8_t> rows(k * (size + k));
    std::vector<uint8_t> factors(blind.size());
    for (size_t r = 0; r < k; ++r) {
        uint8_t* row = &rows[r * (size + k)];
        for (const auto& position : plan.positions)
            row[position.place] = code.generator().at(r, position.index);
        to_inputs(row, size);
        for (size_t i = 0; i < blind.size(); ++i) factors[i] = row[blind[i]];
        if (!blind.empty()) open.accumulate(factors.data(), row);
        row[size + r] = 1;
    }
    return {code.field(), k, size + k, rows.data()};
}

std::vector<uint64_t> first_columns(const Matrix& matrix, size_t count) {
    const size_t words = divide_up(count, 64);
    std::vector<uint64_t> packed(matrix.rows() * words);
    for (size_t r = 0; r < matrix.rows(); ++r) {
        for (size_t c = 0; c < count; ++c)
            packed[r * words + c / 64] |= uint64_t{matrix.at(r, c)} << c % 64;
    }
    return packed;
}

void add_leaves(PolarPlan& plan, size_t start, size_t level) {
    const size_t last = start + (size_t{1} << level) - 1;
    const auto next = std::lower_bound(plan.pivots.begin(), plan.pivots.end(), start);
    if (next != plan.pivots.end() && *next < last) {
        add_leaves(plan, start, level - 1);
        add_leaves(plan, (start + last + 1) / 2, level - 1);
        return;
    }
    const bool is_free = next != plan.pivots.end() && *next == last;
    plan.leaves.push_back(
        {static_cast<uint16_t>(start), static_cast<uint16_t>(level),
         is_free ? static_cast<int32_t>(next - plan.pivots.begin()) : PolarPlan::kFrozen});
}

/// On erasures, a free input that is lost adds an unknown, and a frozen one that is not lost can
/// remove one.
double doubt_of(const PolarPlan& plan) {
    const auto n = static_cast<double>(plan.positions.size());
    std::vector<double> lost(plan.size(), plan.unsent == 0 ? 1 : 0);
    for (const auto& position : plan.positions)
        lost[position.place] = kErasedShare * (1 - static_cast<double>(plan.pivots.size()) / n);
    each_butterfly(lost.data(), lost.size(), [](double& first, double& second) {
        const double both = first * second;
        first += second - both;
        second = both;
    });
    double unknowns = 0;
    double most = 0;
    for (size_t i = 0; i < lost.size(); ++i) {
        const bool is_free = std::binary_search(plan.pivots.begin(), plan.pivots.end(), i);
        // A shortened input is never lost, and says nothing of the others either.
        if (lost[i] > 0) unknowns = std::max(0.0, unknowns + lost[i] - (is_free ? 0 : 1));
        most = std::max(most, unknowns);
    }
    return most;
}

PolarPlan placed(const Linear& code, const std::vector<size_t>& places, size_t levels,
                 bool shortened) {
    PolarPlan plan;
    plan.levels = levels;
    plan.words = divide_up(plan.size(), 64);
    plan.unsent = shortened ? kInfinity : 0;
    std::vector<bool> taken(plan.size());
    for (size_t i = 0; i < places.size(); ++i) {
        if (places[i] == Linear::kNoPlace) continue;
        (taken[places[i]] ? plan.repeats : plan.positions)
            .push_back(
                {static_cast<uint16_t>(i), static_cast<uint16_t>(places[i]), code.offset()[i]});
        taken[places[i]] = true;
    }
    std::vector<size_t> punctured;
    for (size_t place = 0; place < plan.size() && !shortened; ++place) {
        if (!taken[place]) punctured.push_back(place);
    }
    Matrix rows = input_rows(code, plan, punctured);
    plan.pivots = rows.reduce();
    // Positions without a place may be all that tells two messages apart.
    while (!plan.pivots.empty() && plan.pivots.back() >= plan.size()) plan.pivots.pop_back();
    plan.rows = first_columns(rows, plan.size());
    plan.messages = rows.select_columns(complement(complement({}, plan.size()), rows.columns()));
    add_leaves(plan, 0, levels);
    plan.doubt = doubt_of(plan);
    return plan;
}

/// The inputs that are not 0 in every word.
std::vector<size_t> active_inputs(const PolarPlan& plan) {
    std::vector<uint64_t> any(plan.words);
    for (size_t i = 0; i < plan.rows.size(); ++i) any[i % plan.words] |= plan.rows[i];
    std::vector<size_t> inputs;
    for_each_bit(any.data(), plan.words, [&](size_t input) { inputs.push_back(input); });
    return inputs;
}

size_t bit_reversed(size_t place, size_t levels) {
    if (place == Linear::kNoPlace) return place;
    size_t reversed = 0;
    for (size_t bit = 0; bit < levels; ++bit) reversed = 2 * reversed + (place >> bit & 1);
    return reversed;
}

}  // namespace

std::vector<PolarPlan> PolarPlan::readings(const Linear& code) {
    std::vector<size_t> places = code.polar_places();
    size_t levels = 0;
    for (const size_t place : places) {
        while (place != Linear::kNoPlace && place >> levels != 0) ++levels;
    }
    std::vector<PolarPlan> all = {placed(code, places, levels, false)};
    const size_t size = all[0].size();
    const size_t unsent = size - all[0].positions.size();
    const auto rows = static_cast<double>(all[0].pivots.size() + unsent);
    const double steps = rows * rows * static_cast<double>(size);
    const auto add = [&](bool is_reversed, bool shortened) {
        if (static_cast<double>(all.size() + 1) * steps > kMostSteps) return;
        all.emplace_back(placed(code, places, levels, shortened)).is_reversed = is_reversed;
    };
    if (unsent > 0) add(false, true);
    for (size_t& place : places) place = bit_reversed(place, levels);
    add(true, false);
    if (unsent > 0) add(true, true);
    return all;
}

const PolarPlan& PolarPlan::best_of(const std::vector<PolarPlan>& readings) {
    return *std::min_element(readings.begin(), readings.end(),
                             [](const auto& a, const auto& b) { return a.doubt < b.doubt; });
}

PolarPlan PolarPlan::without_checks() const {
    PolarPlan inner = *this;
    inner.pivots = active_inputs(*this);
    inner.rows.assign(inner.pivots.size() * words, 0);
    for (size_t r = 0; r < inner.pivots.size(); ++r)
        inner.rows[r * words + inner.pivots[r] / 64] = uint64_t{1} << inner.pivots[r] % 64;
    inner.messages.reset();
    inner.leaves.clear();
    add_leaves(inner, 0, levels);
    return inner;
}

size_t PolarPlan::outer_checks() const { return active_inputs(*this).size() - pivots.size(); }

bool PolarPlan::is_polar() const {
    return outer_checks() <= std::max(kLongestCrc, (positions.size() - pivots.size()) / 2);
}

void PolarPlan::write_message(const uint64_t* inputs, uint8_t* message) const {
    const size_t k = messages->rows();
    std::array<uint8_t, limits::length> free;  // NOLINT(*-member-init): filled just below
    for (size_t r = 0; r < k; ++r)
        free[r] = r < pivots.size() ? inputs[pivots[r] / 64] >> pivots[r] % 64 & 1 : 0;
    std::fill_n(message, k, 0);
    messages->accumulate(free.data(), message);
}

}  // namespace gr::mailman::detail
