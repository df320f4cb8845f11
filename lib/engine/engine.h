#pragma once

#include <gnuradio/mailman/code.h>
#include <gnuradio/mailman/limits.h>
#include <gnuradio/mailman/result.h>

#include <memory>
#include <string>

#include "channel/metric.h"
#include "support/error.h"
#include "support/shortcuts.h"

namespace gr::mailman::detail {

/// Bits in a message, for q a power of two.
inline size_t message_bits(const Code& code) { return code.k() * lowest_bit(code.q()); }

inline size_t word_bits(const Code& code) { return code.n() * lowest_bit(code.q()); }

inline bool gives_code_llrs(Result result) {
    return result == Result::code_llrs || result == Result::extrinsic_llrs;
}
inline bool gives_llrs(Result result) {
    return result == Result::bit_llrs || gives_code_llrs(result);
}
/// Whether a result adds up the likelihoods of all words.
inline bool is_sum(Result result) { return result == Result::posterior || gives_llrs(result); }

inline size_t values_per_frame(const Code& code, Result result, size_t list_size) {
    if (!gives_llrs(result)) return result == Result::decision ? 0 : list_size;
    return result == Result::bit_llrs ? message_bits(code) : word_bits(code);
}

/// For engines that visit every word.
inline void check_enumerable(const Code& code) {
    if (code.size() <= limits::codewords) return;
    refuse("the code has ", code.q(), "^", code.k(), " codewords; the limit is 2^24 (",
           limits::codewords, ")");
}

/// What a candidate of the search engine takes. A budget is weighed against other engines by it.
constexpr double kCandidateCycles = 17;

/// Turning this many patterns into messages, or back, takes a blink even for the longest code.
constexpr size_t kWordsBetweenPolls = 64;

/// In place of a gap: the search gave up, and the engine behind it must take the frame.
constexpr float kUnfinished = -1;

/// What an engine that visits every word takes to add one to a result's sums, in 16 lanes.
inline double summing_cycles(Result result) { return result == Result::posterior ? 2 : 10; }

/// The candidates that an engine which searches may spend on a frame.
struct Effort {
    size_t best = 0;  ///< until the best word is proved
    size_t rest = 0;  ///< after that, on the runners-up
    size_t all = 0;
    /// Whether another engine takes the frames whose result is not proved, and so kUnfinished.
    bool exact = false;
};

/// Some frames, and where their results go.
///
/// | result    | messages a frame | values a frame |
/// | decision  | 1                | 0              |
/// | margin    | 1                | 1              |
/// | posterior | none written     | 1              |
/// | list      | list_size        | list_size      |
/// | bit_llrs  | none written     | message_bits() |
/// | code LLRs | none written     | word_bits()    |
struct Job {
    const Code* code;
    const Metric* metric;
    Result result;
    size_t list_size;  // 1 unless the result is a list
    const uint8_t* samples;
    size_t frames;
    uint8_t* messages;
    float* values;
    const std::vector<uint8_t>* earlier;
    float* gaps = nullptr;  // only for an engine that searches, which needs them cleared
    Effort effort{};
    // An engine that searches saves work by these three. Any other ignores them.
    float enough = kInfinity;          // nats, above which a margin need not be exact
    const float* gates = nullptr;      // for each frame, the cost from which no word is wanted
    const uint8_t* decided = nullptr;  // each frame's best message, if that is known

    bool is_sum() const { return detail::is_sum(result); }
    size_t width() const { return values_per_frame(*code, result, list_size); }
    uint8_t* message(size_t frame, size_t rank = 0) const {
        return messages + (frame * list_size + rank) * code->k();
    }
    /// For engines that know a word by its number.
    void write(uint32_t number, size_t frame, size_t rank = 0) const {
        if (code->q() == 2) return unpack_bits(number, code->k(), message(frame, rank));
        code->write_message(number, message(frame, rank));
    }
    /// Every frame's messages, from the bits of binary ones.
    void write_packed(const uint64_t* bits) const {
        const size_t k = code->k();
        const size_t count = frames * list_size;
        uint8_t* out = messages;
        for (size_t i = 0; i < count; ++i, out += k) unpack_bits(bits[i], k, out);
    }
    /// Up to `count` frames, from `first` on.
    Job slice(size_t first, size_t count) const {
        Job part = *this;
        part.samples += first * metric->frame_bytes;
        part.frames = std::min(count, frames - first);
        if (messages != nullptr) part.messages = message(first);
        if (gaps != nullptr) part.gaps += first;
        if (gates != nullptr) part.gates += first;
        if (decided != nullptr) part.decided += first * code->k();
        if (values != nullptr) part.values += first * width();
        return part;
    }
    /// For a job of at most kLanes frames.
    void load(CostBlock& block) const { metric->load(samples, frames, earlier, block); }
};

/// What one result would cost on one engine. Computed from sizes alone, never by timing.
struct Estimate {
    double operations = 0;  ///< additions and comparisons a frame
    double cycles = 0;      ///< a frame's share of a full batch, on a processor with 16 lanes
    double memory = 0;      ///< bytes, for the plan and one workspace
    std::string obstacle;   ///< why the engine cannot give this result at all; usually empty
    double most_cycles = kInfinity;  ///< for an engine that searches: on a frame of noise
    double candidate_cycles = 0;     ///< likewise: for each candidate
    double building_cycles = 0;      ///< once, in prepare(), where that can take long
    /// For an engine that searches: whether `operations` and `cycles` include what a good frame's
    /// words take to find. If not, they are only what comes before the first candidate.
    bool counts_candidates = false;
    /// For an exhaustive engine: on the worst frame that comes alone, where that is not the time of
    /// a whole batch.
    double lone_cycles = 0;

    double alone() const { return lone_cycles > 0 ? lone_cycles : kLanes * cycles; }
};

inline Estimate impossible(std::string obstacle) { return {0, 0, 0, std::move(obstacle)}; }

/// What an engine that can stand in for the search engine serves, for its code and channel.
struct Service {
    bool beats_search = false;    ///< so that "auto" should take it instead
    bool gives_llrs = true;       ///< if not, the search engine still does
    bool pays_when_exact = true;  ///< even where every frame will end with a proof anyway
    bool fills_erasures = true;   ///< at any length, by elimination, if there are no errors
};

/// One thread's workspace for an engine.
class Searcher {
public:
    virtual ~Searcher() = default;
    virtual void run(const Job& job) = 0;
};

/// A way to search one code under one layout. Construction only analyses the code; the tables
/// come with prepare(), and do not change afterwards.
class Engine {
public:
    virtual ~Engine() = default;
    virtual Estimate estimate(Result result, size_t list_size) const = 0;
    virtual Service service() const { return {}; }
    /// The planner calls this under a lock, before the first job for that result.
    virtual void prepare(Result result) = 0;
    /// Likewise, after prepare() and before the first job whose effort is not exact.
    virtual void prepare_unproved(Result /*result*/) {}
    virtual std::unique_ptr<Searcher> searcher() const = 0;
};

/// Each throws std::invalid_argument, with the reason, if it cannot serve the code or the channel.
std::unique_ptr<Engine> mailman_engine(const Code& code, const Metric& metric);
std::unique_ptr<Engine> syndrome_engine(const Code& code, const Metric& metric);
std::unique_ptr<Engine> trellis_engine(const Code& code, const Metric& metric);
std::unique_ptr<Engine> hadamard_engine(const Code& code, const Metric& metric);
std::unique_ptr<Engine> search_engine(const Code& code, const Metric& metric);
std::unique_ptr<Engine> listing_engine(const Code& code, const Metric& metric);
std::unique_ptr<Engine> polar_engine(const Code& code, const Metric& metric);

}  // namespace gr::mailman::detail
