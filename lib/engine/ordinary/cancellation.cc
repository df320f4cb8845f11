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

std::vector<MakeOrdinary> cancellation_decoders(const std::vector<PolarPlan>& readings,
                                                bool has_tree) {
    std::vector<MakeOrdinary> decoders;
    for (const PolarPlan& reading : readings) {
        const bool is_best = &reading == &PolarPlan::best_of(readings);
        if ((is_best ? has_tree : reading.is_reversed) || !reading.is_polar()) continue;
        decoders.emplace_back([plan = std::make_shared<const PolarPlan>(reading),
                               ahead = std::make_shared<std::vector<float>>(costs_ahead(reading))] {
            return std::make_unique<Cancellation>(*plan, *ahead);
        });
    }
    return decoders;
}

}  // namespace gr::mailman::detail
