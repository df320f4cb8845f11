// Successive cancellation, which is the first dive of the polar tree.
#include "engine/ordinary/ordinary.h"
#include "engine/polar/tree.h"

namespace gr::mailman::detail {
namespace {

class Cancellation : public Ordinary {
public:
    Cancellation(const PolarPlan& plan, const std::vector<float>& ahead) : tree_(plan, ahead) {}

    void decode(Findings& findings) override {
        tree_.load(findings.costs(), findings.lane());
        // Positions without a place can change the order of the tree's words, so it keeps several.
        constexpr size_t kWords = 2;
        tree_.start(kWords, kInfinity);
        for (const size_t candidates : {size_t{0}, tree_.least_candidates()}) {
            tree_.run(candidates);
            for (size_t rank = 0; rank < tree_.seen.size(); ++rank) {
                tree_.write_message(rank, findings.draft());
                findings.propose();
            }
        }
    }

private:
    PolarTree tree_;
};

}  // namespace

MakeOrdinary cancellation_decoder(const Linear& code) {
    if (code.polar_places().empty()) return {};
    auto plan = std::make_shared<const PolarPlan>(PolarPlan::of(code));
    if (!plan->is_polar()) return {};
    return [plan, ahead = std::make_shared<const std::vector<float>>(costs_ahead(*plan))] {
        return std::make_unique<Cancellation>(*plan, *ahead);
    };
}

}  // namespace gr::mailman::detail
