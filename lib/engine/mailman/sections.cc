#include "engine/mailman/sections.h"

#include <cmath>

namespace gr::mailman::detail {

Sections::Sections(const Layout& layout, const std::vector<size_t>& cuts, size_t first_row)
    : end_row_(first_row) {
    for (size_t s = 0; s + 1 < cuts.size(); ++s) {
        roots_.push_back(add_table(layout, cuts[s], cuts[s + 1]));
    }
}

double Sections::entries_for(const Layout& layout, size_t first_term, size_t end_term) {
    if (end_term - first_term == 1) return static_cast<double>(layout.columns);
    return std::pow(layout.q, layout.end(end_term - 1) - layout.begin(first_term));
}

size_t Sections::add_table(const Layout& layout, size_t first_term, size_t end_term) {
    Table table;
    table.first_symbol = layout.begin(first_term);
    table.wiring.entries = static_cast<size_t>(entries_for(layout, first_term, end_term));
    const bool single = end_term - first_term == 1;
    const size_t end = layout.end(end_term - 1);
    for (size_t i = table.first_symbol; i < end; ++i) {
        table.places.push_back(single ? layout.place(first_term, i) : power(layout.q, end - 1 - i));
    }
    if (single) {
        table.row = first_term * layout.columns;
    } else {
        const size_t middle = (first_term + end_term) / 2;
        table.left = add_table(layout, first_term, middle);
        table.right = add_table(layout, middle, end_term);
        std::vector<uint8_t> word(end);
        for (size_t entry = 0; entry < table.wiring.entries; ++entry) {
            for (size_t i = 0; i < table.places.size(); ++i) {
                word[table.first_symbol + i] = entry / table.places[i] % layout.q;
            }
            table.wiring.pairs.emplace_back(tables_[table.left].entry(word.data()),
                                            tables_[table.right].entry(word.data()));
        }
        table.row = end_row_;
        end_row_ += table.wiring.entries;
    }
    tables_.push_back(std::move(table));
    return tables_.size() - 1;
}

void Sections::fill(Row* rows, size_t lanes) const {
    for (const Table& table : tables_) {
        if (table.wiring.pairs.empty()) continue;
        combine(table.wiring, rows + tables_[table.left].row, rows + tables_[table.right].row,
                lanes, rows + table.row);
    }
}

float Sections::evaluate(const Table& table, size_t entry, const Row* rows) const {
    if (table.wiring.pairs.empty()) return rows[table.row + entry].lane[0];
    const Pair pair = table.wiring.pairs[entry];
    return evaluate(tables_[table.left], pair.left(), rows) +
           evaluate(tables_[table.right], pair.right(), rows);
}

}  // namespace gr::mailman::detail
