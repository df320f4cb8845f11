#include "engine/mailman/shape.h"

#include <gnuradio/mailman/limits.h>

#include <cmath>

#include "engine/mailman/sections.h"

namespace gr::mailman::detail {
namespace {

/// Appends the fewest even sections of at most `width` terms that reach `end`.
void cut_evenly(std::vector<size_t>& cuts, size_t end, size_t width) {
    const size_t first = cuts.back();
    const size_t count = divide_up(end - first, width);
    for (size_t s = 1; s <= count; ++s) cuts.push_back(first + (end - first) * s / count);
}

/// The most terms that any section can have with a table of at most `entries`; at least 1.
size_t widest(const Layout& layout, double entries) {
    size_t width = 1;
    while (std::pow(layout.q, (width + 1 + layout.memory) * layout.per_sample) <= entries) ++width;
    return width;
}

/// Look-ups slow down as the tables outgrow a 32 KiB and then a 1 MiB cache.
double cycles_per_lookup(double entries) {
    const double bytes = entries * kRowBytes;
    return 1.1 + 1.3 * std::max(0.0, 1 - 28e3 / bytes) + 4 * std::max(0.0, 1 - 8e5 / bytes);
}

double expected_groups(const Code& code, const Layout& layout, size_t prefix) {
    const double buckets = prefix == 0 ? 1 : std::pow(layout.q, layout.end(prefix - 1));
    const double members = code.size() / buckets;
    if (code.is_linear() || prefix == 0) return buckets * std::ceil(members / kGroup);
    return buckets * (members + (kGroup - 1) / 2.0) / kGroup;
}

}  // namespace

MailmanShape choose_shape(const Code& code, const Layout& layout) {
    MailmanShape best;
    double least = 0;
    for (size_t prefix = 0; prefix < layout.terms; ++prefix) {
        if (prefix > 0 && std::pow(layout.q, layout.end(prefix - 1)) * kGroup > code.size()) break;
        for (size_t width = widest(layout, limits::columns); width > 0; --width) {
            MailmanShape shape;
            shape.cuts = {0};
            cut_evenly(shape.cuts, prefix, width);
            shape.shared = shape.sections();
            cut_evenly(shape.cuts, layout.terms, width);
            for (size_t s = 0; s < shape.sections(); ++s) {
                shape.table_entries +=
                    Sections::entries_for(layout, shape.cuts[s], shape.cuts[s + 1]);
            }
            shape.groups = expected_groups(code, layout, prefix);
            shape.lookups = shape.groups * static_cast<double>(shape.indices_per_group());
            shape.cycles =
                shape.lookups * cycles_per_lookup(shape.table_entries) + 6 * shape.groups;
            const double total = shape.cycles + 4 * shape.table_entries;
            if (best.cuts.empty() || total < least) {
                best = std::move(shape);
                least = total;
            }
        }
    }
    return best;
}

std::vector<size_t> nibble_cuts(const Code& code, const Layout& layout) {
    std::vector<size_t> cuts = {0};
    cut_evenly(cuts, layout.terms, widest(layout, 16));
    // Each section's rounding takes one of a byte's 255 steps, and the index has a byte for each.
    const bool pays = layout.columns <= 16 && cuts.size() <= 33 && code.size() <= (1 << 20);
    return pays ? cuts : std::vector<size_t>();
}

}  // namespace gr::mailman::detail
