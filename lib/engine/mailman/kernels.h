// The Mailman engine's vector loops: steps 2 and 3 of the paper's section II-A, the product and the
// scan for its best entry, in one. A list keeps the best few (section II-B).
//
// Its search has two passes. The first adds up table entries that were rounded down to small
// integers, so a word's bound b satisfies b <= cost * gain < b + slack, unless it saturates.
// That rules out nearly every word. The second pass scores the few that remain in float.
#pragma once

#include <array>

#include "engine/mailman/plan.h"

namespace gr::mailman::detail {

/// For each frame, the gain that takes an average word's cost to `average`, and the sum of all its
/// costs.
void choose_gain(const Row* costs, const Layout& layout, float average, Row& gain, Row& total);

/// The state of a first pass over 32 frames, with bounds of type T.
template <class T>
struct Scan {
    using Line = Lanes<T, kWideLanes>;
    static constexpr T kSaturated = std::numeric_limits<T>::max();
    /// A longer list can only be pruned by the caller's limit.
    static constexpr size_t kMostRanked = 32;

    std::array<Line, kMostRanked> lowest;  ///< the bounds of the best groups so far, ascending
    Line limit;                            ///< groups with a higher bound are of no interest
    /// A word's cost and its complement's add up to the frame's total, so where nothing saturates,
    /// `ceiling` less one's bound is a bound for the other. That takes 16 bits.
    Line ceiling;
    bool mirror;
    uint32_t active;  ///< a bit for each lane that holds a frame
    size_t wanted;    ///< words a frame
    size_t error;     ///< the most steps by which a cost can lie above its bound

    std::vector<Line> entries;  ///< of all sections' tables
    std::vector<Line*> tables;
    std::vector<Line> halves;  // scratch

    /// A group of the last scan_groups() with words that may be wanted, and in which lanes.
    struct Hit {
        uint32_t group;
        uint64_t lanes;  ///< at bit lane << lane_shift
    };
    std::vector<Hit> hits;
    std::vector<Line> members;  ///< for each hit, a bit for each such word, from its first slot
    size_t lane_shift;
};

/// Makes the tables of bounds from the rounded halves, for one or two blocks of frames.
void bound_tables(const Sections& sections, const Row* const* rows, const Row* gains, size_t blocks,
                  Scan<uint8_t>& scan);
void bound_tables(const Sections& sections, const Row* const* rows, const Row* gains, size_t blocks,
                  Scan<uint16_t>& scan);

/// Returns the number of hits. Both `first_group` and `count` are even in a mirrored plan.
size_t scan_groups(const MailmanPlan& plan, size_t first_group, size_t count, Scan<uint8_t>& scan);
size_t scan_groups(const MailmanPlan& plan, size_t first_group, size_t count, Scan<uint16_t>& scan);

}  // namespace gr::mailman::detail
