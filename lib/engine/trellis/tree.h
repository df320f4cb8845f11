#pragma once

#include "engine/trellis/sectioning.h"
#include "engine/wiring.h"

namespace gr::mailman::detail {

/// A run of leaves. Its entries are the partial syndromes that the run can have: patterns with the
/// same one fit the same rest of a codeword, so only the cheapest matters. A leaf's entries are its
/// term's columns, and the root has a single entry.
struct Node {
    bool is_leaf() const { return wiring.pairs.empty(); }
    const Pair& pair(size_t entry, size_t choice) const {
        return wiring.pairs[entry * wiring.fan + choice];
    }

    Wiring wiring;
    size_t left = 0;
    size_t right = 0;
    size_t term = 0;      ///< of a leaf
    bool table = true;    ///< whether an entry stands for just one pattern
    size_t own_row = 0;   ///< its first row, where every node keeps its rows
    size_t pass_row = 0;  ///< its first row, where rows are reused once the parent has read them
    size_t first_choice = 0;
    /// Whether a decision notes no choices here, and adds the winning entry's pairs again instead.
    bool lazy = false;
    bool left_first = true;  ///< whether a trace takes the left child's forks before the right's
    /// In a packed tree: what each choice changes in the message, which is the same for each entry.
    std::vector<uint64_t> message_changes;
};

/// The sectioned minimal trellis, as a binary tree. Rows count from the start of a cost block.
struct Tree {
    static constexpr size_t kEntryBits = 16;
    static constexpr uint64_t kEntryMask = (1 << kEntryBits) - 1;
    /// Lazy nodes need every node's rows kept, which takes too much memory for more than this.
    static constexpr size_t kMostLazyRows = 1 << 15;

    static bool packs(const Linear& code) {
        return code.field().q() == 2 && code.generator().rows() <= 64;
    }

    Tree(const Linear& code, const Layout& layout, const Constraints& constraints,
         const Sectioning& sectioning);

    size_t root() const { return nodes.size() - 1; }

    /// What a decision runs, the rows that it takes, and where it leaves the least cost.
    const Steps& decision_steps() const { return lazy ? own_steps : pass_steps; }
    size_t decision_rows() const { return lazy ? own_rows : pass_rows; }
    size_t root_row() const { return lazy ? nodes.back().own_row : nodes.back().pass_row; }

    /// Calls visit(position, symbol) for the symbols that a leaf's own sample carries.
    template <class Visit>
    void for_each_symbol(const Node& leaf, size_t column, const Visit& visit) const {
        const size_t first = leaf.term * layout.per_sample;
        if (first >= layout.n) return;
        if (layout.columns == layout.q) return visit(first, column);
        for (size_t i = first; i < first + layout.per_sample; ++i) {
            visit(i, column / layout.place(leaf.term, i) % layout.q);
        }
    }

    /// For a tree that is not packed. entries[node * stride] is a path's entry in each leaf, and
    /// `word` is scratch for n symbols.
    void write_message(const uint32_t* entries, size_t stride, uint8_t* word,
                       uint8_t* message) const;

    const Linear& code;
    Layout layout;
    std::vector<Node> nodes;    ///< children before their parent
    std::vector<size_t> forks;  ///< the nodes that a trace back passes through, root first
    /// Whether a message is the bits of one word. A trace then stops at tables, and else at leaves.
    bool packed;
    uint64_t first_message = 0;  ///< of the path that takes each first choice
    /// Whether it is packed, and one word holds the entries of all forks that a trace has waiting.
    bool shallow = false;
    bool lazy = false;  ///< whether nodes may be, and so need their children's rows kept
    Steps own_steps;
    Steps pass_steps;
    size_t own_rows = 0;
    size_t pass_rows = 0;
    size_t choice_rows = 0;
    size_t longest_sum = 0;  ///< the most pairs that meet in an entry, on the way in or out

private:
    void assign_rows();
    void assign_own_rows();
    void pack_messages();
    void order_forks();

    Wiring fused_tables_;
};

}  // namespace gr::mailman::detail
