#include "engine/ordinary/algebraic.h"

#include <algorithm>
#include <cfloat>
#include <cstring>
#include <map>
#include <numeric>
#include <utility>

namespace gr::mailman::detail {
namespace {

constexpr size_t kPackedChecks = sizeof(AlgebraicPlan::Checks) / sizeof(BinaryField::Element);

Linear at_positions(const Linear& code, const std::vector<size_t>& positions) {
    std::vector<uint8_t> offset;
    offset.reserve(positions.size());
    for (const size_t position : positions) offset.push_back(code.offset()[position]);
    return {code.generator().select_columns(positions), std::move(offset)};
}

}  // namespace

AlgebraicPlan::AlgebraicPlan(const Linear& code, const Roots& roots)
    : code(code),
      n(code.offset().size()),
      field(roots.field),
      checks(roots.checks),
      starts(1),
      punctured(roots.punctured(n)),
      located(roots.located(n)),
      core(at_positions(code, located)),
      syndromes(divide_up(checks, kPackedChecks) * n) {
    std::map<Element, std::vector<size_t>> bits;
    for (const size_t i : roots.located(roots.locators.size()))
        bits[roots.locators[i]].push_back(i);
    for (const auto& [locator, own] : bits) {
        locators.push_back(locator);
        for (const size_t i : own) {
            positions.push_back(std::min(i, n));
            multipliers.push_back(roots.multipliers[i]);
        }
        starts.push_back(positions.size());
    }
    for (const size_t i : located) {
        Element term = roots.multipliers[i];
        for (size_t j = 0; j < checks; ++j, term = field.multiply(term, roots.locators[i]))
            syndromes[j / kPackedChecks * n + i] |= Checks{term} << j % kPackedChecks * 16;
    }
    for (size_t power = 1; power <= checks; ++power) {
        for (const Element locator : locators)
            exponents.push_back(power * field.log(field.invert(locator)) % field.order());
    }
}

AlgebraicDecoder::AlgebraicDecoder(const AlgebraicPlan& plan)
    : plan_(plan),
      leans_(plan.n + 1),
      sliced_(plan.n + 1),
      ones_(plan.n + 1),
      syndromes_(plan.syndromes.size() / plan.n * kPackedChecks),
      values_(plan.symbols()),
      weights_(plan.symbols()) {}

double AlgebraicDecoder::cycles(const Roots& roots) {
    constexpr double kPositionCycles = 20;
    const auto n = static_cast<double>(roots.locators.size());
    const auto checks = static_cast<double>(roots.checks);
    return kPositionCycles * n + (n / 2 + 2 * checks) * checks;
}

/// A bit becomes 1 where it leans that way by more than `tie`.
void AlgebraicDecoder::slice(float tie) {
    const size_t n = plan_.n;
    const uint8_t* offset = plan_.code.offset().data();
    uint16_t* ones = ones_.data();
    size_t count = 0;
    for (size_t i = 0; i < n; ++i) {
        const uint8_t bit = leans_[i] > tie ? 1 : 0;
        sliced_[i] = bit;
        ones[count] = i;
        count += bit ^ offset[i];
    }
    for (size_t part = 0; part * kPackedChecks < syndromes_.size(); ++part) {
        const AlgebraicPlan::Checks* columns = &plan_.syndromes[part * n];
        AlgebraicPlan::Checks sum = 0;
        for (size_t i = 0; i < count; ++i) sum ^= columns[ones[i]];
        std::memcpy(&syndromes_[part * kPackedChecks], &sum, sizeof sum);
    }
}

void AlgebraicDecoder::decode(Findings& findings) {
    size_t blanks = 0;
    for (size_t i = 0; i < plan_.n; ++i) {
        leans_[i] = findings.cost_of(i, 0) - findings.cost_of(i, 1);
        blanks += leans_[i] == 0 ? 1 : 0;
    }
    slice(0);
    attempt(plan_.punctured, findings);
    if (blanks == 0 || findings.is_proved()) return;
    erased_.clear();
    for (size_t s = 0; s < plan_.symbols(); ++s) {
        if (std::any_of(&plan_.positions[plan_.starts[s]],
                        &plan_.positions[plan_.starts[s + 1] - 1] + 1,
                        [&](size_t i) { return leans_[i] == 0; }))
            erased_.push_back(plan_.locators[s]);
    }
    attempt(erased_, findings);
    if (findings.is_proved()) return;
    slice(-FLT_MIN);
    attempt(plan_.punctured, findings);
}

/// The polynomial with a root at the inverse of each wrong or erased symbol's locator.
bool AlgebraicDecoder::find_locator(const std::vector<Element>& erased) {
    const BinaryField& field = plan_.field;
    const size_t checks = plan_.checks;
    if (erased.size() > checks) return false;
    locator_.assign(checks + 2, 0);
    locator_[0] = 1;
    degree_ = 0;
    for (const Element locator : erased) {
        for (size_t i = ++degree_; i > 0; --i)
            locator_[i] ^= field.multiply(locator_[i - 1], locator);
    }
    earlier_ = locator_;
    size_t earlier_degree = degree_;
    Element earlier_miss = 1;
    for (size_t j = erased.size(), shift = 1; j < checks; ++j, ++shift) {
        Element miss = 0;
        for (size_t i = 0; i <= degree_; ++i)
            miss ^= field.multiply(locator_[i], syndromes_[j - i]);
        if (miss == 0) continue;
        const bool grows = 2 * degree_ <= j + erased.size();
        if (grows) slope_ = locator_;
        const Element factor = field.multiply(miss, field.invert(earlier_miss));
        for (size_t i = 0; i <= earlier_degree; ++i)
            locator_[i + shift] ^= field.multiply(factor, earlier_[i]);
        if (!grows) continue;
        earlier_.swap(slope_);
        earlier_degree = std::exchange(degree_, j + 1 + erased.size() - degree_);
        earlier_miss = miss;
        shift = 0;
    }
    return 2 * degree_ <= checks + erased.size();
}

/// Flips the bits whose multipliers add up to `error`. Returns whether there are such.
bool AlgebraicDecoder::correct(size_t symbol, Element error) {
    for (size_t step = 1; error != 0; ++step) {  // in the order of a Gray code
        const size_t bit = plan_.starts[symbol] + lowest_bit(step);
        if (bit == plan_.starts[symbol + 1]) return false;
        error ^= plan_.multipliers[bit];
        word_[plan_.positions[bit]] ^= 1;
    }
    return true;
}

void AlgebraicDecoder::attempt(const std::vector<Element>& erased, Findings& findings) {
    if (!find_locator(erased)) return;
    const BinaryField& field = plan_.field;
    const size_t symbols = plan_.symbols();
    // Chien's search tries every symbol.
    Element* values = values_.data();
    std::fill_n(values, symbols, 1);
    for (size_t i = 1; i <= degree_; ++i) {
        const uint16_t* exponents = &plan_.exponents[(i - 1) * symbols];
        const size_t log = field.log(locator_[i]);
        for (size_t s = 0; s < symbols; ++s) values[s] ^= field.power(log + exponents[s]);
    }
    if (static_cast<size_t>(std::count(values_.begin(), values_.end(), 0)) != degree_) return;

    // Forney's formula gives each error from the evaluator, and from the locator's derivative.
    evaluator_.assign(degree_, 0);
    slope_.assign(degree_, 0);
    for (size_t j = 0; j < degree_; ++j) {
        for (size_t i = 0; i <= j; ++i)
            evaluator_[j] ^= field.multiply(locator_[i], syndromes_[j - i]);
        if (j % 2 == 0) slope_[j] = locator_[j + 1];
    }
    word_ = sliced_;
    for (size_t s = 0; s < symbols; ++s) {
        if (values_[s] != 0) continue;
        const Element root = field.invert(plan_.locators[s]);
        const Element below = field.multiply(root, field.evaluate(slope_.data(), degree_, root));
        const Element above = field.evaluate(evaluator_.data(), degree_, root);
        if (!correct(s, field.multiply(above, field.invert(below)))) return;
    }
    for (size_t i = 0; i < plan_.located.size(); ++i) word_[i] = word_[plan_.located[i]];
    plan_.core.recover(word_.data(), findings.draft());
    if (findings.propose()) bound(findings);
}

/// Another word differs from the decision in more than `checks` symbols. In each one where the
/// decision costs nothing, it pays for at least the lightest bit.
void AlgebraicDecoder::bound(Findings& findings) {
    const uint8_t* word = findings.word();
    size_t free = 0;
    float lightest = kInfinity;
    const size_t n = plan_.n;
    const uint32_t* starts = plan_.starts.data();
    const uint16_t* positions = plan_.positions.data();
    for (size_t s = 0, bit = 0; s < weights_.size(); ++s) {
        float least = kInfinity;
        for (; bit < starts[s + 1]; ++bit) {
            const size_t i = positions[bit];
            least = std::min(least, i < n ? findings.cost_of(i, 1 - word[i]) : 0);
        }
        weights_[s] = least;
    }
    for (const float weight : weights_) {
        free += weight == 0 ? 1 : 0;
        if (weight < lightest && weight > 0) lightest = weight;
    }
    if (free > plan_.checks) return;
    // On hard bits this is the whole bound, and on a strong signal it is all that is needed.
    findings.bound_rivals(static_cast<double>(plan_.checks + 1 - free) * lightest);
    if (findings.is_complete()) return;
    const auto end = weights_.begin() + static_cast<std::ptrdiff_t>(plan_.checks + 1);
    std::partial_sort(weights_.begin(), end, weights_.end());
    findings.bound_rivals(std::accumulate(weights_.begin(), end, 0.0));
}

}  // namespace gr::mailman::detail
