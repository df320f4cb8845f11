// The Mailman engine's vector loops.
//
// Its search has two passes. The first adds up table entries that were rounded down to small
// integers, so a word's bound b satisfies b <= cost * gain < b + slack, unless it saturates.
// That rules out nearly every word. The second pass scores the few that remain in float.
#pragma once

#include "engine/mailman/plan.h"

namespace gr::mailman::detail {

constexpr size_t kWideLanes = 2 * kLanes;
using Bounds = Lanes<uint16_t, kWideLanes>;

/// The integer steps by which a cost can lie above its bound, with room for float rounding.
inline size_t slack(size_t roundings) { return roundings * 65 / 64 + 1; }

/// For each frame, the gain that takes an average word's cost close to `full_scale`.
void choose_gain(const Row* costs, const Layout& layout, float full_scale, Row& gain);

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

    /// The groups of the last scan_groups() that may hold a wanted word.
    std::vector<Bounds> found_bounds;
    std::vector<uint32_t> found_groups;
    std::vector<uint32_t> found_lanes;
};

/// Returns how many groups it found.
size_t scan_groups(const MailmanPlan& plan, size_t first_group, size_t count, Scan& scan);

/// The exact costs of `count` groups, in 16 lanes; padding costs infinity.
void score_groups(const MailmanPlan& plan, size_t first_group, size_t count, const Row* rows,
                  Row* costs);

/// A first pass for the frame in lane 0, which looks up 64 words at a time in byte tables held in
/// registers. For each 64 messages, `found` gets a mask of those that may be among the cheapest
/// `wanted` <= 2. Returns false on an instruction set with no byte shuffle.
bool scan_nibbles(const MailmanPlan& plan, const Row* rows, float gain, size_t wanted,
                  Nibbles* bounds, uint64_t* found);

}  // namespace gr::mailman::detail
