#pragma once

#include <gnuradio/mailman/code.h>

#include <optional>

#include "channel/layout.h"
#include "engine/field_orders.h"

namespace gr::mailman::detail {

/// Words that agree on the first few sections are scored in groups, which look those up once.
constexpr size_t kGroup = 8;

/// Where to cut a frame into sections, and what that costs. The paper's appendix ("General Case")
/// gives each log2(words) rows of M. These are sized for the cache instead.
struct MailmanShape {
    Order order;
    std::vector<size_t> cuts;
    /// The symbols, counted in `order`, that tell the groups apart.
    std::vector<size_t> keys;
    /// The message of the all-ones word, where complements can be bounded for free.
    std::optional<uint32_t> ones;
    size_t shared = 0;         ///< leading sections that a group has in common
    double groups = 0;         ///< expected; padding makes the true number depend on the words
    double table_entries = 0;  ///< over all sections
    double lookups = 0;        ///< a frame
    double cycles = 0;         ///< for those look-ups, in one vector of frames

    double search_cycles() const { return ones ? 0.6 * cycles : cycles; }
    size_t sections() const { return cuts.size() - 1; }
    size_t indices_per_group() const { return shared + (sections() - shared) * kGroup; }
};

MailmanShape choose_shape(const Code& code, const Layout& layout);

/// Appends the fewest even sections of at most `width` terms that reach `end`.
void cut_evenly(std::vector<size_t>& cuts, size_t end, size_t width);

/// The most terms that any section can have with a table of at most `entries`; at least 1.
size_t widest(const Layout& layout, double entries);

/// The steps by which a cost can lie above a sum of rounded-down parts, with room for float error.
inline size_t slack(size_t roundings) { return roundings * 65 / 64 + 1; }

}  // namespace gr::mailman::detail
