#pragma once

#include <gnuradio/tags.h>

#include <algorithm>

#include "support/error.h"

namespace gr::mailman::detail {

inline pmt::pmt_t tag_key(const std::string& name) {
    if (name.empty()) refuse("tag_key='': it must name the tag that marks a start");
    return pmt::intern(name);
}

/// The scheduler promises no order.
inline void sort_by_offset(std::vector<gr::tag_t>& tags) {
    std::stable_sort(tags.begin(), tags.end(), gr::tag_t::offset_compare);
}

}  // namespace gr::mailman::detail
