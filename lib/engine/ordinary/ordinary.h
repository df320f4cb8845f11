// The decoders that a textbook has for each family. A frame that a budget leaves unproved goes
// through those of its code, so that no budget makes the result worse than theirs.
#pragma once

#include <functional>

#include "engine/findings.h"
#include "engine/polar/plan.h"

namespace gr::mailman::detail {

/// One thread's workspace.
class Ordinary {
public:
    virtual ~Ordinary() = default;
    /// Proposes the words that it finds, and hands in any bound that it has.
    virtual void decode(Findings& findings) = 0;
};

/// It holds the decoder's tables.
using MakeOrdinary = std::function<std::unique_ptr<Ordinary>()>;

/// Empty if the code has no convolutional structure.
MakeOrdinary viterbi_decoder(const Linear& code);
/// One for each reading that a textbook could take. The polar engine's own tree has the best one.
std::vector<MakeOrdinary> cancellation_decoders(const std::vector<PolarPlan>& readings,
                                                bool has_tree);

}  // namespace gr::mailman::detail
