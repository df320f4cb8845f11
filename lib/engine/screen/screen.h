// A **screen** is a quick method for soft bits that settles most frames, and passes the rest on.
// It settles a frame only when one word leads by more than any rounding, so the engine behind it
// would name the same word.
#pragma once

#include "engine/engine.h"

namespace gr::mailman::detail {

class Screen {
public:
    virtual ~Screen() = default;
    virtual bool gives(Result result) const { return result == Result::decision; }
    /// For at most kWideLanes frames. Row i of `samples` has soft bit i of the first 16, and row
    /// n + i that of the others. Returns a bit for each frame that is left in doubt.
    virtual uint32_t run(const Job& job, const Row* samples) = 0;
};

std::unique_ptr<Searcher> screened(Shortcut shortcut, std::unique_ptr<Screen> screen,
                                   std::unique_ptr<Searcher> rest);

/// Outside these, a frame's summed magnitudes are too near to underflow or overflow for a screen.
constexpr float kLeastTotal = 1e-25F;
constexpr float kMostTotal = 1e30F;

}  // namespace gr::mailman::detail
