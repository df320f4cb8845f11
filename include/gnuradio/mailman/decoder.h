#pragma once

#include <gnuradio/mailman/channel.h>
#include <gnuradio/mailman/code.h>
#include <gnuradio/mailman/result.h>

#include <limits>
#include <string>

namespace gr::mailman {

namespace detail {
class Metric;
class Planner;
class SummedMetric;
}  // namespace detail

/// A view of whole frames, back to back.
struct Samples {
    Samples(const void* data, size_t count, Item item) : data(data), count(count), item(item) {}
    Samples(const uint8_t* data, size_t count) : Samples(data, count, Item::byte) {}
    Samples(const float* data, size_t count) : Samples(data, count, Item::real) {}
    Samples(const std::complex<float>* data, size_t count) : Samples(data, count, Item::complex) {}
    template <class T>
    Samples(const std::vector<T>& items)  // NOLINT(google-explicit-constructor)
        : Samples(items.data(), items.size()) {}

    const void* data;
    size_t count;
    Item item;
};

/// What the planner chose for one result.
struct Plan {
    std::string engine;
    double operations;  ///< additions and comparisons a frame
    size_t memory;      ///< bytes, for the tables and one thread's workspace
    double worst = 0;   ///< roughly, the processor's cycles for the worst frame, if it comes alone
};

/// Where a caller's interest ends. A search stops there, which can save nearly all of its work.
struct Ceilings {
    /// A margin is exact up to this many nats, and is this above. Where a budget ends first, it is
    /// only as much as has been proved.
    double enough = std::numeric_limits<double>::infinity();
    /// A frame in which no word has this Match::fit() may get any word, with a gap above 0 and
    /// a reliability of 0. So drop the frames whose words fit less.
    double min_fit = -1;
};

/// How well a decoded word matches its frame.
struct Match {
    /// Symbols that the samples alone would have decided differently. Erasures do not count.
    size_t corrected = 0;
    double product = 0;
    double sample_energy = 0;
    double word_energy = 0;

    /// At most 1, and independent of the signal level: the normalised correlation between the
    /// samples and the word, or for other than amplitudes the share of samples that agree with it.
    double fit() const;
    /// Pools two words.
    Match& operator+=(const Match& other);
};

/// An exact maximum-likelihood decoder. Any number of threads may call it at once, and copies
/// share their tables.
///
/// Results go to the caller's arrays, frame after frame, with k symbols a message. A byte that the
/// channel cannot produce counts as an erasure. Unless null, `gaps` gets each frame's Result::gap.
class Decoder {
public:
    /// The last decided symbols, for a channel with Gaussian::decided. Pass the same one to each
    /// call on a stream. Without it, each call starts from the channel's own history.
    using History = std::vector<uint8_t>;

    /// `engine` is "auto", "mailman", "syndrome", "trellis", "hadamard", "search", "listing" or
    /// "polar". A `budget` above 0 is the most candidates that a frame may take, and admits codes
    /// of any size.
    Decoder(Code code, Channel channel, const std::string& engine = "auto", size_t threads = 1,
            size_t budget = 0);

    const Code& code() const { return code_; }
    const Channel& channel() const { return channel_; }
    size_t threads() const { return threads_; }
    size_t budget() const { return budget_; }
    size_t items_per_frame() const;
    size_t bits_per_message() const;
    size_t bits_per_word() const;

    /// Builds all that this result needs, so that no frame waits for it; throws if it cannot be
    /// had.
    Plan plan(Result result = Result::decision, size_t list_size = 1,
              const Ceilings& ceilings = {}) const;

    /// The same tables under a channel with another noise level, taps or constellation. Throws if
    /// the channel would need other tables.
    Decoder with_channel(Channel channel) const;

    std::vector<uint8_t> decode(Samples samples) const;
    void decode(Samples samples, uint8_t* messages, History* history = nullptr,
                float* gaps = nullptr, const Ceilings& ceilings = {}) const;
    /// `measure` is Result::margin, Result::posterior, Result::gap or Result::fit.
    void decode_with_reliability(Samples samples, Result measure, uint8_t* messages, float* values,
                                 History* history = nullptr, float* gaps = nullptr,
                                 const Ceilings& ceilings = {}) const;
    /// `size` messages and scores a frame, best first.
    void decode_list(Samples samples, size_t size, uint8_t* messages, float* scores,
                     History* history = nullptr, float* gaps = nullptr) const;
    /// bits_per_message() values a frame. q must be a power of two; a symbol's top bit is first.
    void bit_llrs(Samples samples, float* llrs, History* history = nullptr,
                  float* gaps = nullptr) const;
    /// The same for the bits_per_word() bits of the codeword. An extrinsic LLR leaves out the
    /// sample that carries its bit, which needs a channel without memory. Both kinds of LLR are
    /// estimates where a budget makes the plan's engine "search".
    void code_llrs(Samples samples, float* llrs, bool extrinsic = false, History* history = nullptr,
                   float* gaps = nullptr) const;

    /// Compares each frame with the codeword of its message.
    void match(Samples samples, const uint8_t* messages, Match* matches) const;

    /// The index of the first byte that the channel cannot produce, or samples.count.
    size_t first_foreign(Samples samples) const;

    // For the library's own use.
    const detail::Metric& metric() const;
    /// As plan() for decisions, without the tables that wait under a budget.
    Plan preview() const;
    /// Roughly, how many times a good frame's decision its margin can cost, with no ceiling.
    double margin_price() const;

private:
    const detail::SummedMetric* summed() const;  // null unless the code repeats
    size_t count_frames(Samples samples) const;
    void run(Samples samples, Result result, size_t list_size, uint8_t* messages, float* values,
             History* history, float* gaps, const Ceilings& ceilings = {}) const;

    Code code_;
    Channel channel_;
    size_t threads_;
    size_t budget_;
    std::shared_ptr<const detail::Metric> metric_;  // the one that the engines see
    std::shared_ptr<detail::Planner> planner_;
};

}  // namespace gr::mailman
