#pragma once

#include "engine/findings.h"

namespace gr::mailman::detail {

/// A binary code's Roots, sorted into symbols.
struct AlgebraicPlan {
    using Element = BinaryField::Element;

    AlgebraicPlan(const Linear& code, const Roots& roots);

    /// Four checks, so that adding them takes one instruction.
    using Checks = uint64_t;

    size_t symbols() const { return locators.size(); }

    const Linear& code;
    size_t n;
    BinaryField field;
    size_t checks;
    std::vector<Element> locators;  ///< of each symbol
    /// Symbol s has the bits from starts[s] up to starts[s + 1] in the next two.
    std::vector<uint32_t> starts;
    std::vector<uint16_t> positions;  ///< n for a bit that is punctured
    std::vector<Element> multipliers;
    std::vector<Element> punctured;  ///< the locators of the symbols that have such a bit
    std::vector<size_t> located;
    Linear core;                      ///< the code at those positions, which fix the message
    std::vector<Checks> syndromes;    ///< of each position, for the first four checks, and so on
    std::vector<uint16_t> exponents;  ///< of each locator's inverse, then of its square, and so on
};

/// The Berlekamp-Massey decoder with erasures, for BCH codes and for Reed-Solomon codes as bits.
class AlgebraicDecoder {
public:
    explicit AlgebraicDecoder(const AlgebraicPlan& plan);

    /// For a frame with as many errors as it can correct.
    static double cycles(const Roots& roots);

    /// Slices the frame. A sample of weight 0 is tried as an erasure, and as either bit.
    void decode(Findings& findings);
    /// Hands in what the designed distance says of all words but the decision.
    void bound(Findings& findings);

private:
    using Element = BinaryField::Element;

    void slice(float tie);
    bool find_locator(const std::vector<Element>& erased);
    bool correct(size_t symbol, Element error);
    void attempt(const std::vector<Element>& erased, Findings& findings);

    const AlgebraicPlan& plan_;
    std::vector<float> leans_;  // towards a 1, at each position; then a 0 for punctured ones
    std::vector<uint8_t> sliced_;
    std::vector<uint8_t> word_;
    std::vector<uint16_t> ones_;
    std::vector<Element> erased_;
    std::vector<Element> syndromes_;
    // Polynomials, with the lowest power first.
    std::vector<Element> locator_;
    std::vector<Element> earlier_;
    std::vector<Element> evaluator_;
    std::vector<Element> slope_;
    size_t degree_ = 0;
    std::vector<Element> values_;  // of the locator, at each symbol
    std::vector<float> weights_;
};

}  // namespace gr::mailman::detail
