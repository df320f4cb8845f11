#pragma once

#include "channel/layout.h"
#include "engine/combine.h"

namespace gr::mailman::detail {

/// The first half of the Mailman product. The frame is cut into sections, and each gets a table
/// with the cost of every pattern of its symbols, as the product of its two halves' tables.
class Sections {
public:
    struct Table {
        /// The entry that a codeword uses.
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

    /// Section s has the terms from cuts[s] up to cuts[s + 1]. The tables take the rows of a cost
    /// block from `first_row` up to end_row().
    Sections(const Layout& layout, const std::vector<size_t>& cuts, size_t first_row);

    /// The size of the table for these terms; a double, since the planner asks about huge ones.
    static double entries_for(const Layout& layout, size_t first_term, size_t end_term);

    size_t count() const { return wholes_.size(); }
    size_t end_row() const { return end_row_; }

    /// A section's own table always has two halves; the second may be the row of zeros.
    const Table& operator[](size_t section) const { return wholes_[section]; }
    const Table& half(size_t index) const { return parts_[index]; }

    /// The sections' own tables are most of the work, and a search needs only the halves.
    void fill_halves(Row* rows, size_t lanes) const { fill(parts_, rows, lanes); }
    void fill_wholes(Row* rows, size_t lanes) const { fill(wholes_, rows, lanes); }

    /// One entry for the frame in lane 0, with no table filled, and rounded as in the tables.
    float evaluate(const Table& table, size_t entry, const Row* rows) const;

private:
    Table make_table(const Layout& layout, size_t first_term, size_t end_term, bool whole);
    void fill(const std::vector<Table>& tables, Row* rows, size_t lanes) const;

    std::vector<Table> parts_;  // halves before their product
    std::vector<Table> wholes_;
    size_t end_row_;
};

}  // namespace gr::mailman::detail
