#include "engine/trellis/constraints.h"

namespace gr::mailman::detail {

Constraints::Constraints(const Linear& code, const Layout& layout, Order terms)
    : terms(std::move(terms)), checks(code.field(), 0, 0) {
    std::vector<size_t> leaf_of;
    for (size_t leaf = 0; leaf < leaves(); ++leaf) {
        first_copy.push_back(positions.size());
        const size_t term = this->terms[leaf];
        if (term >= layout.terms) continue;  // the empty partner of a lone term
        for (size_t i = layout.begin(term); i < layout.end(term); ++i) {
            positions.push_back(i);
            leaf_of.push_back(leaf);
        }
    }
    const size_t copies = positions.size();
    first_copy.push_back(copies);

    const Matrix& own = code.parity_check();
    checks = Matrix(code.field(), own.rows() + copies - layout.n, copies);
    std::vector<size_t> latest(layout.n, copies);
    for (size_t copy = 0, row = 0; copy < copies; ++copy) {
        size_t& previous = latest[positions[copy]];
        if (previous == copies) {
            for (size_t r = 0; r < own.rows(); ++r) {
                checks.set(copies - layout.n + r, copy, own.at(r, positions[copy]));
            }
        } else {
            checks.set(row, previous, 1);
            checks.set(row++, copy, code.field().negate(1));
        }
        previous = copy;
    }

    check_spans = checks.minimize_spans();
    word_spans = code.generator().select_columns(positions).minimize_spans();
    for (auto* spans : {&check_spans, &word_spans}) {
        for (Span& span : *spans) span = {leaf_of[span.first], leaf_of[span.last]};
    }
}

}  // namespace gr::mailman::detail
