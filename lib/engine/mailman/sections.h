#pragma once

#include "channel/layout.h"
#include "engine/combine.h"

namespace gr::mailman::detail {

/// The first half of the Mailman product. The frame is cut into sections, and each gets a table
/// with the cost of every pattern of its symbols, as the product of its two halves' tables.
class Sections {
public:
    /// Section s has the terms from cuts[s] up to cuts[s + 1]. The tables take the rows of a cost
    /// block from `first_row` up to end_row().
    Sections(const Layout& layout, const std::vector<size_t>& cuts, size_t first_row);

    /// The size of the table for these terms; a double, since the planner asks about huge ones.
    static double entries_for(const Layout& layout, size_t first_term, size_t end_term);

    size_t count() const { return roots_.size(); }
    size_t row(size_t section) const { return tables_[roots_[section]].row; }
    size_t entries(size_t section) const { return tables_[roots_[section]].wiring.entries; }
    size_t end_row() const { return end_row_; }

    /// The entry of a section's table that a codeword uses.
    size_t entry(size_t section, const uint8_t* word) const {
        return tables_[roots_[section]].entry(word);
    }

    void fill(Row* rows, size_t lanes) const;

    /// One entry for the frame in lane 0, without fill(), and rounded exactly as fill() would.
    float evaluate(size_t section, size_t entry, const Row* rows) const {
        return evaluate(tables_[roots_[section]], entry, rows);
    }

private:
    /// A single term's table is its rows of the cost block, and has no pairs.
    struct Table {
        size_t entry(const uint8_t* word) const {
            uint32_t index = 0;
            for (size_t i = 0; i < places.size(); ++i) index += places[i] * word[first_symbol + i];
            return index;
        }

        size_t first_symbol = 0;
        std::vector<uint16_t> places;
        size_t row = 0;
        size_t left = 0;
        size_t right = 0;
        Wiring wiring;
    };

    size_t add_table(const Layout& layout, size_t first_term, size_t end_term);
    float evaluate(const Table& table, size_t entry, const Row* rows) const;

    std::vector<Table> tables_;  // halves before their product
    std::vector<size_t> roots_;
    size_t end_row_;
};

}  // namespace gr::mailman::detail
