#pragma once

#include "code/linear.h"
#include "engine/engine.h"

namespace gr::mailman::detail {

/// What an engine that searches has found in one frame. The engine hands in messages, and bounds on
/// the words that it has not seen. Only this turns them into a decision, a gap, a margin or a list,
/// and it takes each word's cost from the frame itself, in double, and never from the engine.
class Findings {
public:
    explicit Findings(const Linear& code);

    /// `lane` is the frame's place in both the job and the block. Both must last until write().
    void start(const Job& job, const CostBlock& block, size_t lane);

    /// Room for one message, until the next call of either function below.
    uint8_t* draft() { return at_least(messages_, (count_ + 1) * k_) + count_ * k_; }
    /// The draft becomes the decision if it is cheaper and there is no proof yet. Returns whether.
    bool propose();
    /// The draft is a rival, and never the decision, which must not depend on the result wanted.
    void add_rival() { ++count_; }

    /// No word that is cheaper than the decision costs less than this.
    void bound(double floor);
    /// No word that has not been handed in costs less than this. That can amount to a proof.
    void bound_rivals(double floor);
    /// No word costs less than both the decision and the gate.
    void conclude();
    /// The best words that the result wants have all been handed in, as far as horizon().
    void conclude_rivals() { has_rivals_ = true; }

    bool is_proved() const { return proved_; }
    /// Whether it is known that no word passes the gate.
    bool is_rejected() {
        return !proved_ && floor_ >= gate_ && gate_ < kInfinity && cost() > gate_;
    }
    bool is_decided() { return proved_ || is_rejected(); }
    /// Whether write() has all that it needs, and no sum is wanted.
    bool is_complete();

    /// The cost that a word must be under to matter at all.
    float gate() const { return gate_; }
    /// The cost that a rival must be under to matter.
    float horizon();
    float scale() const { return block_->scale.lane[lane_]; }
    /// Of the bit at one position.
    float cost_of(size_t position, size_t bit) const {
        return block_->rows[2 * position + bit].lane[lane_];
    }
    const Row* costs() const { return block_->rows.data(); }
    size_t lane() const { return lane_; }

    /// These three are of the decision. Until a word is proposed, that is the zero message.
    const uint8_t* message();
    const uint8_t* word();
    double cost();

    /// Everything but sums. Unless it is complete, a frame of an exact effort gets only a gap.
    void write();

private:
    const uint8_t* message_at(size_t index) const { return &messages_[index * k_]; }
    const uint8_t* word_at(size_t index);
    double cost_at(size_t index);
    void rank_rivals();
    float margin();
    void write_list();

    const Linear& code_;
    size_t k_;
    const Job* job_ = nullptr;
    const CostBlock* block_ = nullptr;
    size_t lane_ = 0;
    float gate_ = 0;

    size_t count_ = 0;
    size_t decision_ = 0;
    bool proved_ = false;
    bool has_rivals_ = false;
    double floor_ = 0;
    double rivals_floor_ = 0;
    std::vector<uint8_t> messages_;
    std::vector<double> costs_;  // of the first messages; the others' are worked out when needed
    std::vector<size_t> rivals_;
    std::vector<uint8_t> word_;
    size_t encoded_ = 0;  // the message whose word that is
};

}  // namespace gr::mailman::detail
