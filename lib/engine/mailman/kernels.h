// The Mailman engine's vector loops.
//
// Its search has two passes. The first adds up table entries that were rounded down to small
// integers, so a word's bound b satisfies b <= cost * gain < b + slack, unless it saturates.
// That rules out nearly every word. The second pass scores the few that remain in float.
#pragma once

#include "engine/mailman/plan.h"

namespace gr::mailman::detail {

/// For each frame, the gain that takes an average word's cost to `average`, and the sum of all its
/// costs.
void choose_gain(const Row* costs, const Layout& layout, float average, Row& gain, Row& total);

/// Makes a section's table of bounds from its rounded halves, for one or two blocks of frames.
/// `halves` is scratch, with room for both halves.
void bound_table(const Sections& sections, size_t section, const Row* const* rows, const Row* gains,
                 size_t blocks, Bounds* halves, Bounds* table);

/// The state of a first pass over 32 frames.
struct Scan {
    Bounds best;      ///< the lowest bound of any group so far
    Bounds second;    ///< the next lowest
    Bounds limit;     ///< the caller's: groups with a higher bound are of no interest
    uint32_t active;  ///< a bit for each lane that holds a frame
    size_t wanted;    ///< words a frame
    std::vector<Bounds*> tables;

    size_t error;  ///< the most steps by which a cost can lie above its bound

    /// A word's cost and its complement's add up to the frame's total, so where nothing saturates,
    /// `ceiling` less one's bound is a bound for the other.
    bool mirror;
    Bounds ceiling;

    std::vector<Bounds> group_bounds;  // scratch
    std::vector<uint32_t> groups;      // scratch
    /// The words of the last scan_groups() that may be wanted, and in which lanes.
    struct Hit {
        uint32_t slot;
        uint64_t lanes;  ///< at bit lane << lane_shift
    };
    size_t lane_shift;
    std::vector<Hit> hits;
};

/// Returns the number of hits. Both `first_group` and `count` are even in a mirrored plan.
size_t scan_groups(const MailmanPlan& plan, size_t first_group, size_t count, Scan& scan);

}  // namespace gr::mailman::detail
