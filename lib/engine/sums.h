#pragma once

#include "engine/engine.h"
#include "engine/mass.h"

namespace gr::mailman::detail {

/// Posteriors and bit LLRs for an engine that visits every word, in any order, a tile at a time.
class Sums {
public:
    /// The planner's cycles for one word in 16 lanes.
    static double cycles_per_word(const Code& code, Result result);

    void reset(const Job& job, const Row& scale);
    void add(const Row* costs, const uint32_t* messages, size_t count);
    void emit(const Job& job);

private:
    void flush();

    Row scale_{};
    size_t bits_ = 0;  // 0 for a posterior, which takes a single bin
    size_t pending_ = 0;
    // Words gather in `recent_` first: added straight to a large total, they would round away.
    std::vector<Mass> recent_;
    std::vector<Mass> total_;
};

}  // namespace gr::mailman::detail
