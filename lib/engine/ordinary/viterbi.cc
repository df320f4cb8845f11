// Viterbi's algorithm on a code's inner convolutional code.
#include "engine/listing/lister.h"
#include "engine/ordinary/ordinary.h"

namespace gr::mailman::detail {
namespace {

// On hard bits, several paths often tie for the best, and any of them may be the codeword.
constexpr size_t kTiedPaths = 256;

class Viterbi : public Ordinary {
public:
    explicit Viterbi(const ListingPlan& plan)
        : plan_(plan), tables_(plan), lister_(plan, tables_) {}

    void decode(Findings& findings) override {
        tables_.start(findings.costs(), findings.lane());
        lister_.start(1, 0, kInfinity);
        if (lister_.first_cost == kInfinity) return;
        const bool is_best = lister_.find_ties(kTiedPaths);
        // A path that fails the checks still has a message, and often the right one.
        plan_.write_message(lister_.found ? lister_.best_inputs.data() : lister_.best_path(),
                            findings.draft());
        findings.propose();
        findings.bound(lister_.floor);
        if (is_best) findings.conclude();
    }

private:
    const ListingPlan& plan_;
    Tables tables_;
    Lister lister_;
};

}  // namespace

MakeOrdinary viterbi_decoder(const Linear& code) {
    const std::optional<Chain> chain = Chain::of(code);
    if (!chain) return {};
    return [plan = std::make_shared<const ListingPlan>(code, *chain)] {
        return std::make_unique<Viterbi>(*plan);
    };
}

}  // namespace gr::mailman::detail
