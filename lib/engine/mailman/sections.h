#pragma once

#include "channel/layout.h"
#include "engine/combine.h"
#include "engine/field_orders.h"

namespace gr::mailman::detail {

/// The first half of the Mailman product. The frame is cut into sections, and each gets a table
/// with the cost of every pattern of its symbols, as the product of its two halves' tables.
///
/// That is V U, where U has every pattern for a column (the paper's appendix). With ISI, a term's
/// pattern includes the symbols before it (section II-E).
class Sections {
public:
    struct Table {
        /// The entry that a codeword uses; its symbols are in the order of the terms.
        size_t entry(const uint8_t* word) const {
            uint32_t index = 0;
            for (size_t i = 0; i < places.size(); ++i) index += places[i] * word[first_symbol + i];
            return index;
        }

        size_t first_symbol = 0;
        std::vector<uint16_t> places;
        size_t row = 0;
        /// A single term's table is its rows of the cost block, and has no pairs.
        Wiring wiring;
        size_t left = 0;
        size_t right = 0;
    };

    /// Section s has the terms from cuts[s] up to cuts[s + 1], counted in `order`, which may differ
    /// from the frame's only where each term is one symbol. The tables take the rows of a cost
    /// block from `first_row` up to end_row().
    Sections(const Layout& layout, Order order, const std::vector<size_t>& cuts, size_t first_row);
    Sections(const Sections&) = delete;  // the steps point into the tables
    Sections& operator=(const Sections&) = delete;

    /// The size of the table for these terms; a double, since the planner asks about huge ones.
    static double entries_for(const Layout& layout, size_t first_term, size_t end_term);

    size_t count() const { return wholes_.size(); }
    size_t end_row() const { return end_row_; }

    /// A section's own table always has two halves; the second may be the row of zeros.
    const Table& operator[](size_t section) const { return wholes_[section]; }
    const Table& half(size_t index) const { return parts_[index]; }

    /// The sections' own tables are most of the work, and a search needs only the halves.
    void fill_halves(Row* rows, size_t lanes) const { combine(half_steps_, rows, lanes); }
    /// For all tables, halves first.
    const Steps& steps() const { return steps_; }

    /// An entry from the filled halves. `lane` points at one frame's value in row 0.
    float cost(size_t section, size_t entry, const float* lane) const {
        const Step& step = whole_steps_[section];
        const Pair pair = step.pairs[entry];
        return lane[step.left * kLanes + pair.left_offset()] +
               lane[step.right * kLanes + pair.right_offset()];
    }

private:
    Table make_table(const Layout& layout, size_t first_term, size_t end_term, bool whole);
    void take_rows(Table& table);
    Steps steps_for(const std::vector<Table>& tables) const;

    Order order_;
    std::vector<Table> parts_;  // halves before their product
    std::vector<Table> wholes_;
    Wiring fused_halves_;
    Steps half_steps_;
    Steps whole_steps_;
    Steps steps_;
    size_t end_row_;
};

}  // namespace gr::mailman::detail
