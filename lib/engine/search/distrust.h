#pragma once

#include "engine/engine.h"

namespace gr::mailman::detail {

/// Posteriors and LLRs under a budget take the words not seen to be those of a random code. A code
/// with more light words than a random one has can hide that many times more likelihood near a
/// decision (Shulman and Feder's bound). Where no proof rules that out, the estimate must allow it.
class Distrust {
public:
    Distrust() = default;
    /// Looks for light words among the generator's rows, and with the searcher.
    Distrust(const Code& code, Searcher& searcher);

    /// For a frame without a proof. Both are the log of the unseen words' likelihood over the
    /// decision's.
    double raise(double log_unseen) const;

private:
    double excess_ = 0;  // the log of that many times
};

}  // namespace gr::mailman::detail
