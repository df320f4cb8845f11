#include "engine/mailman/sections.h"

#include <cmath>

namespace gr::mailman::detail {

Sections::Sections(const Layout& layout, Order order, const std::vector<size_t>& cuts,
                   size_t first_row)
    : order_(std::move(order)), end_row_(first_row) {
    for (size_t s = 0; s + 1 < cuts.size(); ++s) {
        wholes_.push_back(make_table(layout, cuts[s], cuts[s + 1], true));
    }
    for (Table& whole : wholes_) take_rows(whole);
    half_steps_ = fuse_tables(steps_for(parts_), fused_halves_);
    whole_steps_ = steps_for(wholes_);
    steps_ = half_steps_;
    steps_.insert(steps_.end(), whole_steps_.begin(), whole_steps_.end());
}

double Sections::entries_for(const Layout& layout, size_t first_term, size_t end_term) {
    if (end_term - first_term == 1) return static_cast<double>(layout.columns);
    return std::pow(layout.q, layout.end(end_term - 1) - layout.begin(first_term));
}

Sections::Table Sections::make_table(const Layout& layout, size_t first_term, size_t end_term,
                                     bool whole) {
    Table table;
    if (first_term == end_term) {
        table.row = layout.rows();
        table.wiring.entries = 1;
        return table;
    }
    table.first_symbol = layout.begin(first_term);
    table.wiring.entries = static_cast<size_t>(entries_for(layout, first_term, end_term));
    const bool single = end_term - first_term == 1;
    const size_t end = layout.end(end_term - 1);
    for (size_t i = table.first_symbol; i < end; ++i) {
        table.places.push_back(single ? layout.place(first_term, i) : power(layout.q, end - 1 - i));
    }
    if (single && !whole) {
        table.row = order_[first_term] * layout.columns;
        return table;
    }
    const size_t middle = (first_term + end_term + 1) / 2;
    parts_.push_back(make_table(layout, first_term, middle, false));
    table.left = parts_.size() - 1;
    parts_.push_back(make_table(layout, middle, end_term, false));
    table.right = parts_.size() - 1;
    std::vector<uint8_t> word(end);
    for (size_t entry = 0; entry < table.wiring.entries; ++entry) {
        for (size_t i = 0; i < table.places.size(); ++i) {
            word[table.first_symbol + i] = entry / table.places[i] % layout.q;
        }
        table.wiring.pairs.emplace_back(parts_[table.left].entry(word.data()),
                                        parts_[table.right].entry(word.data()));
    }
    if (!whole) take_rows(table);
    return table;
}

void Sections::take_rows(Table& table) {
    table.row = end_row_;
    end_row_ += table.wiring.entries;
}

Steps Sections::steps_for(const std::vector<Table>& tables) const {
    Steps steps;
    for (const Table& table : tables) {
        if (table.wiring.pairs.empty()) continue;
        steps.emplace_back(table.wiring, parts_[table.left].row, parts_[table.right].row,
                           table.row);
    }
    return steps;
}

}  // namespace gr::mailman::detail
