#include "engine/ordinary/algebraic.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <utility>

namespace gr::mailman::detail {
namespace {

constexpr size_t kVectorElements = 8;

Linear at_positions(const Linear& code, const std::vector<size_t>& positions) {
    std::vector<uint8_t> offset;
    offset.reserve(positions.size());
    for (const size_t position : positions) offset.push_back(code.offset()[position]);
    return {code.generator().select_columns(positions), std::move(offset)};
}

}  // namespace

AlgebraicPlan::AlgebraicPlan(const Linear& code, const Roots& roots)
    : code(code),
      field(roots.field),
      checks(roots.checks),
      located(roots.located(code.offset().size())),
      core(at_positions(code, located)),
      stride(divide_up(checks, kVectorElements) * kVectorElements),
      syndromes(code.offset().size() * stride) {
    std::map<Element, std::vector<Bit>> bits;
    for (const size_t i : roots.located(roots.locators.size()))
        bits[roots.locators[i]].push_back({i, roots.multipliers[i]});
    for (auto& [locator, own] : bits) symbols.push_back({locator, std::move(own)});
    for (const size_t i : located) {
        Element term = roots.multipliers[i];
        for (size_t j = 0; j < checks; ++j, term = field.multiply(term, roots.locators[i]))
            syndromes[i * stride + j] = term;
    }
}

AlgebraicDecoder::AlgebraicDecoder(const AlgebraicPlan& plan)
    : plan_(plan),
      sliced_(plan.code.offset().size()),
      syndromes_(plan.stride),
      values_(plan.symbols.size()),
      weights_(plan.symbols.size()) {
    for (const auto& symbol : plan.symbols) {
        if (symbol.bits.back().position >= sliced_.size()) punctured_.push_back(symbol.locator);
    }
}

double AlgebraicDecoder::cycles(const Roots& roots) {
    constexpr double kPositionCycles = 15;
    const auto n = static_cast<double>(roots.locators.size());
    const auto checks = static_cast<double>(roots.checks);
    return kPositionCycles * n + (n + 2 * checks) * checks;
}

void AlgebraicDecoder::flip(size_t position) {
    const size_t stride = plan_.stride;
    const Element* own = &plan_.syndromes[position * stride];
    Element* sums = syndromes_.data();
    for (size_t j = 0; j < stride; ++j) sums[j] ^= own[j];
}

void AlgebraicDecoder::decode(Findings& findings) {
    std::fill(syndromes_.begin(), syndromes_.end(), 0);
    blanks_.clear();
    erased_.clear();
    for (const auto& symbol : plan_.symbols) {
        bool is_erased = false;
        for (const auto [i, multiplier] : symbol.bits) {
            const bool is_sent = i < sliced_.size();
            const bool is_blank = is_sent && findings.cost_of(i, 0) == findings.cost_of(i, 1);
            is_erased = is_erased || is_blank || !is_sent;
            if (is_blank) blanks_.push_back(i);
            if (!is_sent) continue;
            sliced_[i] = findings.cost_of(i, 1) < findings.cost_of(i, 0) ? 1 : 0;
            if (sliced_[i] != plan_.code.offset()[i]) flip(i);
        }
        if (is_erased) erased_.push_back(symbol.locator);
    }
    attempt(erased_, findings);
    if (blanks_.empty() || findings.is_proved()) return;
    attempt(punctured_, findings);
    for (const size_t i : blanks_) {
        sliced_[i] = 1;
        flip(i);
    }
    attempt(punctured_, findings);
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
bool AlgebraicDecoder::correct(const AlgebraicPlan::Symbol& symbol, Element error) {
    for (size_t step = 1; error != 0; ++step) {  // in the order of a Gray code
        if (lowest_bit(step) == symbol.bits.size()) return false;
        const auto [position, multiplier] = symbol.bits[lowest_bit(step)];
        error ^= multiplier;
        if (position < word_.size()) word_[position] ^= 1;
    }
    return true;
}

void AlgebraicDecoder::attempt(const std::vector<Element>& erased, Findings& findings) {
    if (!find_locator(erased)) return;
    const BinaryField& field = plan_.field;
    const std::vector<AlgebraicPlan::Symbol>& symbols = plan_.symbols;
    // Chien's search, on the reversed polynomial, whose roots are the locators themselves.
    std::fill(values_.begin(), values_.end(), 1);
    for (size_t i = 1; i <= degree_; ++i) {
        for (size_t s = 0; s < symbols.size(); ++s)
            values_[s] = field.multiply(values_[s], symbols[s].locator) ^ locator_[i];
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
    for (size_t s = 0; s < symbols.size(); ++s) {
        if (values_[s] != 0) continue;
        const Element root = field.invert(symbols[s].locator);
        const Element below = field.multiply(root, field.evaluate(slope_.data(), degree_, root));
        const Element above = field.evaluate(evaluator_.data(), degree_, root);
        if (!correct(symbols[s], field.multiply(above, field.invert(below)))) return;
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
    for (size_t s = 0; s < weights_.size(); ++s) {
        float least = kInfinity;
        for (const auto [i, multiplier] : plan_.symbols[s].bits)
            least = std::min(least, i < sliced_.size() ? findings.cost_of(i, 1 - word[i]) : 0);
        weights_[s] = least;
        free += least == 0 ? 1 : 0;
        lightest = least == 0 ? lightest : std::min(lightest, least);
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
