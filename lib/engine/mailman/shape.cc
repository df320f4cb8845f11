#include "engine/mailman/shape.h"

#include <gnuradio/mailman/limits.h>

#include <bitset>
#include <cmath>

#include "code/linear.h"
#include "engine/mailman/sections.h"

namespace gr::mailman::detail {
namespace {

/// Look-ups slow down as the tables outgrow a 32 KiB and then a 1 MiB cache.
double cycles_per_lookup(double entries) {
    const double bytes = entries * kRowBytes;
    return 1.1 + 1.3 * std::max(0.0, 1 - 28e3 / bytes) + 4 * std::max(0.0, 1 - 8e5 / bytes);
}

/// The positions that a subcode of kGroup words leaves alone, and then the others. A coset of it
/// is a group, so the more it leaves alone, the more look-ups the group shares.
std::pair<Order, size_t> order_around_subcode(const Code& code) {
    using Bits = std::bitset<128>;
    std::vector<Bits> rows(code.k());
    for (size_t r = 0; r < code.k(); ++r) {
        for (size_t i = 0; i < code.n(); ++i) rows[r][i] = code.linear().generator().at(r, i) != 0;
    }
    std::vector<Bits> words(1, rows[0]);
    for (size_t i = 2; i < size_t{1} << std::min<size_t>(code.k(), 14); ++i) {
        words.push_back(words.back() ^ rows[lowest_bit(i)]);
    }
    std::stable_sort(words.begin(), words.end(),
                     [](const Bits& a, const Bits& b) { return a.count() < b.count(); });
    words.resize(std::min<size_t>(words.size(), 1024));
    Bits narrowest = ~Bits();
    for (size_t seed = 0; seed < std::min<size_t>(words.size(), 32); ++seed) {
        std::vector<Bits> subcode = {Bits()};
        Bits support;
        for (Bits next = words[seed]; subcode.size() < kGroup;) {
            for (size_t i = 0, size = subcode.size(); i < size; ++i)
                subcode.push_back(subcode[i] ^ next);
            support |= next;
            size_t least = SIZE_MAX;
            for (const Bits& word : words) {
                const size_t grown = (support | word).count();
                if (grown >= least || std::count(subcode.begin(), subcode.end(), word) != 0)
                    continue;
                least = grown;
                next = word;
            }
        }
        if (support.count() < narrowest.count()) narrowest = support;
    }
    Order order = complement({}, code.n());
    const auto split =
        std::stable_partition(order.begin(), order.end(), [&](size_t i) { return !narrowest[i]; });
    const size_t prefix = split - order.begin();
    return {std::move(order), prefix};
}

/// Sets the keys and the number of groups that go with a prefix of shared terms.
void group_by(const Code& code, const Layout& layout, size_t prefix, MailmanShape& shape) {
    shape.keys = complement({}, prefix == 0 ? 0 : layout.end(prefix - 1));
    if (code.is_linear()) {
        if (layout.is_bitwise()) std::copy_n(shape.order.begin(), prefix, shape.keys.begin());
        shape.keys = code.linear().generator().select_columns(shape.keys).reduce();
    }
    const double buckets = std::pow(layout.q, shape.keys.size());
    const double members = code.size() / buckets;
    shape.groups = code.is_linear() || prefix == 0
                       ? buckets * std::ceil(members / kGroup)
                       : buckets * (members + (kGroup - 1) / 2.0) / kGroup;
    if (code.is_linear() && layout.is_bitwise() && !shape.keys.empty() && members >= kGroup) {
        shape.ones = code.linear().number_of(std::vector<uint8_t>(code.n(), 1));
    }
}

}  // namespace

MailmanShape choose_shape(const Code& code, const Layout& layout) {
    std::vector<std::pair<Order, size_t>> prefixes = {{complement({}, layout.terms), 0}};
    for (size_t prefix = 1; prefix < layout.terms; ++prefix) {
        if (std::pow(layout.q, layout.end(prefix - 1)) * kGroup > code.size()) break;
        prefixes.emplace_back(prefixes[0].first, prefix);
    }
    if (code.is_linear() && layout.is_bitwise() && code.n() <= 128 && code.k() > 4) {
        prefixes.push_back(order_around_subcode(code));
    }
    MailmanShape best;
    double least = 0;
    for (const auto& [order, prefix] : prefixes) {
        MailmanShape shape;
        shape.order = order;
        group_by(code, layout, prefix, shape);
        for (size_t width = widest(layout, limits::columns); width > 0; --width) {
            shape.cuts = {0};
            cut_evenly(shape.cuts, prefix, width);
            shape.shared = shape.sections();
            cut_evenly(shape.cuts, layout.terms, width);
            shape.table_entries = 0;
            for (size_t s = 0; s < shape.sections(); ++s) {
                shape.table_entries +=
                    Sections::entries_for(layout, shape.cuts[s], shape.cuts[s + 1]);
            }
            shape.lookups = shape.groups * static_cast<double>(shape.indices_per_group());
            shape.cycles =
                shape.lookups * cycles_per_lookup(shape.table_entries) + 6 * shape.groups;
            const double total = shape.search_cycles() + 4 * shape.table_entries;
            if (best.cuts.empty() || total < least) {
                best = shape;
                least = total;
            }
        }
    }
    return best;
}

void cut_evenly(std::vector<size_t>& cuts, size_t end, size_t width) {
    const size_t first = cuts.back();
    const size_t count = divide_up(end - first, width);
    for (size_t s = 1; s <= count; ++s) cuts.push_back(first + (end - first) * s / count);
}

size_t widest(const Layout& layout, double entries) {
    size_t width = 1;
    while (std::pow(layout.q, (width + 1 + layout.memory) * layout.per_sample) <= entries) ++width;
    return width;
}

}  // namespace gr::mailman::detail
