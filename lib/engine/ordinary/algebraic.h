#pragma once

#include "engine/findings.h"

namespace gr::mailman::detail {

/// A binary code's Roots, sorted into symbols.
struct AlgebraicPlan {
    using Element = BinaryField::Element;

    AlgebraicPlan(const Linear& code, const Roots& roots);

    struct Bit {
        size_t position;  ///< n or more if it is punctured
        Element multiplier;
    };
    struct Symbol {
        Element locator;
        std::vector<Bit> bits;
    };

    const Linear& code;
    BinaryField field;
    size_t checks;
    std::vector<Symbol> symbols;
    std::vector<size_t> located;
    Linear core;                     ///< the code at those positions, which fix the message
    size_t stride;                   ///< the checks, padded to whole vectors
    std::vector<Element> syndromes;  ///< of each position, `stride` apart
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

    void flip(size_t position);
    bool find_locator(const std::vector<Element>& erased);
    bool correct(const AlgebraicPlan::Symbol& symbol, Element error);
    void attempt(const std::vector<Element>& erased, Findings& findings);

    const AlgebraicPlan& plan_;
    std::vector<uint8_t> sliced_;
    std::vector<uint8_t> word_;
    std::vector<size_t> blanks_;
    std::vector<Element> punctured_;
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
