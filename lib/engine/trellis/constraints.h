#pragma once

#include "channel/layout.h"
#include "code/linear.h"
#include "engine/field_orders.h"

namespace gr::mailman::detail {

/// The code as the trellis sees it: one leaf for each term, in a chosen order, and each with its
/// own copy of every symbol that it depends on. With ISI a symbol has several copies, and checks
/// keep them equal; so one construction serves every channel.
struct Constraints {
    Constraints(const Linear& code, const Layout& layout, Order terms);

    size_t leaves() const { return terms.size(); }

    Order terms;                     ///< of each leaf
    std::vector<size_t> first_copy;  ///< of each leaf, and one past the last
    std::vector<size_t> positions;   ///< in the codeword, of each copy
    Matrix checks;                   ///< on the copies, as short as they can be
    std::vector<Span> check_spans;   ///< in leaves
    std::vector<Span> word_spans;    ///< in leaves, of the shortest generator rows
};

}  // namespace gr::mailman::detail
