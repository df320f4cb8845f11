#include "engine/trellis/order.h"

#include <array>
#include <cmath>
#include <random>

#include "support/interrupt.h"

namespace gr::mailman::detail {
namespace {

/// Counts the states of the minimal trellis, over all cuts, for an order of the terms.
///
/// At a cut there are q^(a + b - r) states, where a and b are the ranks of the columns before and
/// after it, and r is the whole rank. The code and its dual agree, so the thinner matrix serves.
class StateCounter {
public:
    StateCounter(const Linear& code, const Layout& layout)
        : matrix_(code.generator().rows() <= code.parity_check().rows() ? code.generator()
                                                                        : code.parity_check()),
          per_term_(layout.per_sample),
          before_(layout.terms),
          after_(layout.terms),
          powers_(rank() + 1, 1) {
        for (size_t i = 1; i <= rank(); ++i) {
            powers_[i] = powers_[i - 1] * static_cast<double>(layout.q);
        }
        if (layout.q != 2 || rank() > 64) return;
        packed_.resize(layout.n);
        for (size_t c = 0; c < layout.n; ++c) {
            for (size_t r = 0; r < rank(); ++r) packed_[c] = packed_[c] << 1 | matrix_.at(r, c);
        }
    }

    size_t rank() const { return matrix_.rows(); }

    /// Roughly, nanoseconds for one count.
    size_t effort() const {
        const size_t n = matrix_.columns();
        return packed_.empty() ? 2000 + n * rank() * (8 + rank()) : 60 + 4 * n + rank() * rank();
    }

    double operator()(const Order& order) {
        ranks(order.begin(), before_);
        ranks(order.rbegin(), after_);
        double states = 0;
        for (size_t cut = 1; cut < order.size(); ++cut) {
            states += powers_[before_[cut - 1] + after_[order.size() - cut - 1] - rank()];
        }
        return states;
    }

private:
    /// out[i] = the rank of the first i + 1 terms.
    template <class Terms>
    void ranks(Terms terms, std::vector<size_t>& out) const {
        if (packed_.empty()) return general_ranks(terms, out);
        std::array<uint64_t, 64> basis;  // NOLINT(*-member-init): only `size` are ever read
        size_t size = 0;
        for (size_t t = 0; t < out.size(); ++t, ++terms) {
            for (size_t i = 0; i < per_term_ && size < rank(); ++i) {
                uint64_t column = packed_[*terms * per_term_ + i];
                for (size_t b = 0; b < size; ++b) column = std::min(column, column ^ basis[b]);
                basis[size] = column;
                size += column != 0 ? 1 : 0;
            }
            out[t] = size;
        }
    }

    template <class Terms>
    void general_ranks(Terms terms, std::vector<size_t>& out) const {
        std::vector<size_t> columns;
        for (size_t t = 0; t < out.size(); ++t, ++terms) {
            for (size_t i = 0; i < per_term_; ++i) columns.push_back(*terms * per_term_ + i);
        }
        const auto pivots = matrix_.select_columns(columns).reduce();
        for (size_t t = 0, size = 0; t < out.size(); ++t) {
            while (size < pivots.size() && pivots[size] < (t + 1) * per_term_) ++size;
            out[t] = size;
        }
    }

    const Matrix& matrix_;
    size_t per_term_;
    std::vector<uint64_t> packed_;
    std::vector<size_t> before_;
    std::vector<size_t> after_;
    std::vector<double> powers_;
};

/// Threshold accepting: takes any move that is at most a shrinking factor worse.
Order anneal(Order order, StateCounter& count, size_t steps, double tolerance,
             std::mt19937& random) {
    double states = count(order);
    double fewest = states;
    Order best = order;
    Order trial;
    for (size_t step = 0; step < steps; ++step) {
        trial = order;
        auto from = trial.begin() + static_cast<std::ptrdiff_t>(random() % order.size());
        auto to = trial.begin() + static_cast<std::ptrdiff_t>(random() % order.size());
        if (step % 2 == 0) {
            std::iter_swap(from, to);
        } else if (from < to) {
            std::rotate(from, from + 1, to + 1);
        } else {
            std::rotate(to, from, from + 1);
        }
        const double tried = count(trial);
        const double heat = static_cast<double>(steps - step) / static_cast<double>(steps);
        if (tried > states * (1 + tolerance * heat)) continue;
        order.swap(trial);
        states = tried;
        if (states < fewest) {
            fewest = states;
            best = order;
        }
    }
    poll_interrupt();
    return best;
}

}  // namespace

std::vector<Order> promising_orders(const Linear& code, const Layout& layout) {
    constexpr size_t kRuns = 8;
    constexpr double kMostEffort = 2e7;  // a run
    std::vector<Order> orders = {complement({}, layout.terms)};
    StateCounter count(code, layout);
    if (layout.memory > 0 || layout.terms < 4 || count.effort() > 200000) return orders;

    Order start = orders[0];
    double states = count(start);
    for (const Order& order : field_orders(layout.is_bitwise() ? layout.terms : 0)) {
        if (const double tried = count(order); tried < states) {
            start = order;
            states = tried;
        }
    }
    if (start != orders[0]) orders.push_back(start);
    if (layout.terms > 256) return orders;  // moving a few positions no longer changes much

    // A trellis that is small already does not repay a long search.
    const auto steps = static_cast<size_t>(std::min(kMostEffort, 1000 * states)) / count.effort();
    std::mt19937 random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp): plans must be repeatable
    for (size_t run = 0; run < kRuns; ++run) {
        orders.push_back(anneal(start, count, steps, run == 0 ? 0 : 0.1, random));
    }
    return orders;
}

}  // namespace gr::mailman::detail
