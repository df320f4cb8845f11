#include "engine/trellis/tree.h"

#include <map>

#include "support/interrupt.h"

namespace gr::mailman::detail {
namespace {

// With this many entries, noting the choices of all takes longer than redoing one for each frame.
constexpr size_t kLeastLazyEntries = 32;

/// A basis of a node's entries, by what each basis vector adds to the checks that are still open.
struct Basis {
    std::vector<size_t> open;      // ascending
    Matrix syndromes;              // a row for each vector, a column for each open check
    std::vector<uint32_t> places;  // the entry that each vector is
    uint32_t origin;               // the entry of the code's offset
    size_t node;
};

class Builder {
public:
    Builder(Tree& tree, const Constraints& constraints, const Sectioning& sectioning)
        : tree_(tree),
          constraints_(constraints),
          sectioning_(sectioning),
          field_(tree.code.field()),
          touching_(constraints.leaves()) {
        for (size_t check = 0; check < constraints.check_spans.size(); ++check) {
            const Span span = constraints.check_spans[check];
            for (size_t i = span.first; i <= span.last; ++i) touching_[i].push_back(check);
        }
    }

    /// Works from a stack of its own, since a long code makes a tree thousands of nodes deep.
    void build() {
        struct Visit {
            size_t first;
            size_t end;
            bool children_done;
        };
        std::vector<Visit> steps = {{0, constraints_.leaves(), false}};
        std::vector<Basis> done;
        while (!steps.empty()) {
            const auto [first, end, children_done] = steps.back();
            steps.pop_back();
            if (end - first == 1) {
                done.push_back(leaf(first));
            } else if (!children_done) {
                const size_t split = sectioning_.split(first, end);
                steps.insert(steps.end(),
                             {{first, end, true}, {split, end, false}, {first, split, false}});
            } else {
                Basis joined = join(done[done.size() - 2], done.back(), first, end);
                done.pop_back();
                done.back() = std::move(joined);
            }
        }
    }

private:
    Basis leaf(size_t index) {
        const Layout& layout = tree_.layout;
        Node node;
        node.term = constraints_.terms[index];
        node.wiring.entries = node.term < layout.terms ? layout.columns : 1;
        const size_t first = constraints_.first_copy[index];
        const size_t copies = constraints_.first_copy[index + 1] - first;
        const auto& open = touching_[index];
        Basis basis{open, Matrix(field_, copies, open.size()), {}, 0, tree_.nodes.size()};
        for (size_t i = 0; i < copies; ++i) {
            const size_t position = constraints_.positions[first + i];
            basis.places.push_back(layout.place(node.term, position));
            basis.origin += basis.places.back() * tree_.code.offset()[position];
            for (size_t c = 0; c < open.size(); ++c) {
                basis.syndromes.set(i, c, constraints_.checks.at(open[c], first + i));
            }
        }
        tree_.nodes.push_back(std::move(node));
        return basis;
    }

    /// Row-reduces the children's vectors over [checks that close | checks left open | identity].
    /// A row that leads in the first part breaks a check. One that leads in the second is a new
    /// basis vector. The others change no syndrome, and so span the choices within an entry.
    Basis join(const Basis& left, const Basis& right, size_t first, size_t end) {
        std::vector<size_t> checks;
        std::set_union(left.open.begin(), left.open.end(), right.open.begin(), right.open.end(),
                       std::back_inserter(checks));
        const auto open = std::stable_partition(checks.begin(), checks.end(), [&](size_t check) {
            const Span span = constraints_.check_spans[check];
            return span.first >= first && span.last < end;
        });
        const size_t closing = open - checks.begin();
        Matrix work = stack(left, right, checks);
        const auto pivots = work.reduce();
        const auto rows_before = [&](size_t column) -> size_t {
            return std::lower_bound(pivots.begin(), pivots.end(), column) - pivots.begin();
        };
        const size_t first_kept = rows_before(closing);
        const size_t kept = rows_before(checks.size()) - first_kept;

        Basis basis{{open, checks.end()},
                    Matrix(field_, kept, checks.size() - closing),
                    {},
                    0,
                    tree_.nodes.size()};
        std::vector<size_t> rows;  // the choices take the low digits of a pair's number
        for (size_t r = first_kept + kept; r < work.rows(); ++r) rows.push_back(r);
        for (size_t i = 0; i < kept; ++i) {
            rows.push_back(first_kept + i);
            basis.places.push_back(power(field_.q(), i));
            for (size_t c = 0; c < basis.open.size(); ++c) {
                basis.syndromes.set(i, c, work.at(first_kept + i, closing + c));
            }
        }

        Node node;
        node.left = left.node;
        node.right = right.node;
        node.wiring.entries = power(field_.q(), kept);
        node.wiring.fan = power(field_.q(), rows.size() - kept);
        node.table =
            node.wiring.fan == 1 && tree_.nodes[left.node].table && tree_.nodes[right.node].table;
        const auto lefts = entries_of(left, work, rows, checks.size());
        const auto rights = entries_of(right, work, rows, checks.size() + left.places.size());
        node.wiring.pairs.reserve(lefts.size());
        for (size_t i = 0; i < lefts.size(); ++i) {
            node.wiring.pairs.emplace_back(lefts[i], rights[i]);
        }
        if (field_.adds_by_xor())
            node.wiring.find_butterflies(tree_.nodes[right.node].wiring.entries);
        tree_.nodes.push_back(std::move(node));
        poll_interrupt();
        return basis;
    }

    Matrix stack(const Basis& left, const Basis& right, const std::vector<size_t>& checks) const {
        std::map<size_t, size_t> column_of;
        for (size_t c = 0; c < checks.size(); ++c) column_of[checks[c]] = c;
        const size_t vectors = left.places.size() + right.places.size();
        Matrix work(field_, vectors, checks.size() + vectors);
        size_t row = 0;
        for (const Basis* child : {&left, &right}) {
            for (size_t i = 0; i < child->places.size(); ++i, ++row) {
                work.set(row, checks.size() + row, 1);
                for (size_t c = 0; c < child->open.size(); ++c) {
                    work.set(row, column_of[child->open[c]], child->syndromes.at(i, c));
                }
            }
        }
        return work;
    }

    /// A child's entry in each combination of `rows`; its factors start at `first_column`.
    std::vector<uint32_t> entries_of(const Basis& child, const Matrix& work,
                                     const std::vector<size_t>& rows, size_t first_column) const {
        std::vector<uint32_t> vectors;
        for (const size_t row : rows) {
            uint32_t entry = 0;
            for (size_t i = 0; i < child.places.size(); ++i) {
                entry += child.places[i] * work.at(row, first_column + i);
            }
            vectors.push_back(entry);
        }
        return field_.span(vectors, child.origin);
    }

    Tree& tree_;
    const Constraints& constraints_;
    const Sectioning& sectioning_;
    const Field& field_;
    std::vector<std::vector<size_t>> touching_;  // the checks that span each leaf
};

}  // namespace

Tree::Tree(const Linear& code, const Layout& layout, const Constraints& constraints,
           const Sectioning& sectioning)
    : code(code), layout(layout), packed(packs(code)) {
    Builder(*this, constraints, sectioning).build();
    assign_rows();
    assign_own_rows();
    if (packed) pack_messages();
    order_forks();
}

/// The smaller child goes first, so that few forks wait.
void Tree::order_forks() {
    std::vector<size_t> sizes;
    size_t widest = 0;
    for (Node& node : nodes) {
        node.left_first = !node.is_leaf() && sizes[node.left] <= sizes[node.right];
        sizes.push_back(node.is_leaf() ? 1 : sizes[node.left] + sizes[node.right]);
        widest = std::max(widest, node.wiring.entries);
    }
    std::vector<size_t> waiting;
    const auto reach = [&](size_t node) {
        if (!(packed ? nodes[node].table : nodes[node].is_leaf())) waiting.push_back(node);
    };
    size_t most_waiting = 0;
    for (reach(root()); !waiting.empty(); most_waiting = std::max(most_waiting, waiting.size())) {
        const Node& node = nodes[forks.emplace_back(waiting.back())];
        waiting.pop_back();
        reach(node.left_first ? node.right : node.left);
        reach(node.left_first ? node.left : node.right);
    }
    shallow = packed && widest - 1 <= kEntryMask && most_waiting * kEntryBits <= 64;
}

void Tree::assign_rows() {
    pass_rows = layout.rows() + 1;
    std::map<size_t, size_t> live;  // first row -> one past the last
    for (Node& node : nodes) {
        if (node.is_leaf()) {
            node.own_row = node.pass_row = node.term * layout.columns;
            continue;
        }
        const size_t entries = node.wiring.entries;
        node.first_choice = choice_rows;
        if (node.wiring.fan > 1) choice_rows += entries;

        node.pass_row = layout.rows() + 1;
        for (const auto& [first, end] : live) {
            if (node.pass_row + entries <= first) break;
            node.pass_row = end;
        }
        pass_rows = std::max(pass_rows, node.pass_row + entries);
        live[node.pass_row] = node.pass_row + entries;
        live.erase(nodes[node.left].pass_row);
        live.erase(nodes[node.right].pass_row);

        const Node& left = nodes[node.left];
        const Node& right = nodes[node.right];
        const size_t fewest = std::min({entries, left.wiring.entries, right.wiring.entries});
        longest_sum = std::max(longest_sum, node.wiring.pairs.size() / fewest);
        pass_steps.emplace_back(node.wiring, left.pass_row, right.pass_row, node.pass_row,
                                node.wiring.fan > 1 ? node.first_choice : Step::kNoChoices);
    }
}

/// The tables come first, so that they can be one step.
void Tree::assign_own_rows() {
    own_rows = layout.rows() + 1;
    size_t all = 0;
    for (const Node& node : nodes) all += node.wiring.entries;
    lazy = all <= kMostLazyRows;
    for (const bool tables : {true, false}) {
        for (Node& node : nodes) {
            if (node.is_leaf() || node.table != tables) continue;
            node.own_row = own_rows;
            own_rows += node.wiring.entries;
            node.lazy = lazy && node.wiring.entries >= kLeastLazyEntries;
            const bool chooses = node.wiring.fan > 1 && !node.lazy;
            own_steps.emplace_back(node.wiring, nodes[node.left].own_row, nodes[node.right].own_row,
                                   node.own_row, chooses ? node.first_choice : Step::kNoChoices);
        }
    }
    own_steps = fuse_tables(own_steps, fused_tables_);
}

/// The message is linear in the choices.
void Tree::pack_messages() {
    const auto masks = code.message_masks();
    // Each entry's share of the message, with each first choice below it.
    std::vector<std::vector<uint64_t>> shares(nodes.size());
    for (size_t i = 0; i < nodes.size(); ++i) {
        Node& node = nodes[i];
        shares[i].resize(node.wiring.entries);
        for (size_t e = 0; node.is_leaf() && e < node.wiring.entries; ++e) {
            for_each_symbol(node, e, [&](size_t position, size_t bit) {
                if (bit != code.offset()[position]) shares[i][e] ^= masks[position];
            });
        }
        if (node.is_leaf()) continue;
        const auto left = std::move(shares[node.left]);
        const auto right = std::move(shares[node.right]);
        const auto share = [&](const Pair& pair) {
            return left[pair.left()] ^ right[pair.right()];
        };
        for (size_t e = 0; e < node.wiring.entries; ++e) shares[i][e] = share(node.pair(e, 0));
        for (size_t choice = 0; choice < node.wiring.fan; ++choice)
            node.message_changes.push_back(share(node.pair(0, choice)) ^ shares[i][0]);
    }
    first_message = shares.back()[0];
}

void Tree::write_message(const uint32_t* entries, size_t stride, uint8_t* word,
                         uint8_t* message) const {
    for (size_t i = 0; i < nodes.size(); ++i) {
        if (!nodes[i].is_leaf()) continue;
        for_each_symbol(nodes[i], entries[i * stride],
                        [&](size_t position, size_t symbol) { word[position] = symbol; });
    }
    code.recover(word, message);
}

}  // namespace gr::mailman::detail
