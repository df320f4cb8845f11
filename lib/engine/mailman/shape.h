#pragma once

#include <gnuradio/mailman/code.h>

#include "channel/layout.h"

namespace gr::mailman::detail {

/// Words that agree on the first few sections are scored in groups, which look those up once.
constexpr size_t kGroup = 8;

/// Where to cut a frame into sections, and what that costs.
struct MailmanShape {
    std::vector<size_t> cuts;
    size_t shared = 0;         ///< leading sections that a group has in common
    double groups = 0;         ///< expected; padding makes the true number depend on the words
    double table_entries = 0;  ///< over all sections
    double lookups = 0;        ///< a frame
    double cycles = 0;         ///< for those look-ups, in one vector of frames

    size_t sections() const { return cuts.size() - 1; }
    size_t indices_per_group() const { return shared + (sections() - shared) * kGroup; }
};

MailmanShape choose_shape(const Code& code, const Layout& layout);

/// Cuts for the one-frame scan, whose tables have 16 entries. Empty where that scan does not pay.
std::vector<size_t> nibble_cuts(const Code& code, const Layout& layout);

}  // namespace gr::mailman::detail
