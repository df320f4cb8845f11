// The polar engine serves polar and Reed-Muller codes, with any checks in front. It is the search
// engine, in turns with a search of the polar transform's tree, which proves far weaker frames.
#include "engine/polar/relay.h"

namespace gr::mailman::detail {
namespace {

// The walk weakens as a code has more checks, and the tree as it has more doubt. The tree is worth
// its share from this many checks on, and this many more for each unit of doubt.
constexpr double kLeastChecks = 38;
constexpr double kChecksForDoubt = 11;
// With more doubt than this share of k, it loses weak frames. A random code's is about k.
constexpr double kMostDoubt = 0.06;
// On hard bits the walk has no reliable positions to start from, so both bars are this much lower.
constexpr double kHardFactor = 3;

class PolarEngine : public Engine {
public:
    PolarEngine(Code code, std::unique_ptr<Engine> search, bool is_hard)
        : code_(std::move(code)),
          search_(std::move(search)),
          is_hard_(is_hard),
          plan_(PolarPlan::of(code_.linear())) {}

    Estimate estimate(Result result, size_t list_size) const override {
        Estimate estimate = search_->estimate(result, list_size);
        estimate.operations = static_cast<double>(plan_.size() * (plan_.levels + 1));
        estimate.memory += PolarTree::kMostBytes;
        return estimate;
    }

    Service service() const override {
        const auto checks = static_cast<double>(plan_.positions.size() - code_.k());
        const double factor = is_hard_ ? kHardFactor : 1;
        Service service;
        service.beats_search = factor * checks >= kLeastChecks + kChecksForDoubt * plan_.doubt &&
                               factor * kMostDoubt * static_cast<double>(code_.k()) >= plan_.doubt;
        service.pays_when_exact = false;
        return service;
    }

    void prepare(Result /*result*/) override {
        if (search_plan_) return;
        ahead_ = costs_ahead(plan_);
        search_plan_ = std::make_unique<SearchPlan>(code_.linear());
    }

    std::unique_ptr<Searcher> searcher() const override {
        return search_searcher(*search_plan_, [this](Basis& basis, Walk& walk) {
            return std::make_unique<Relay>(std::make_unique<PolarTree>(plan_, ahead_), basis, walk);
        });
    }

private:
    Code code_;
    std::unique_ptr<Engine> search_;  // for its estimates
    bool is_hard_;
    PolarPlan plan_;
    std::vector<float> ahead_;
    std::unique_ptr<SearchPlan> search_plan_;
};

}  // namespace

std::unique_ptr<Engine> polar_engine(const Code& code, const Metric& metric) {
    std::unique_ptr<Engine> search = search_engine(code, metric);  // it has the same needs
    if (code.linear().polar_places().empty()) {
        refuse(
            "it needs a code whose length is a power of two, or such a code punctured, shortened, "
            "repeated or with another in front; a code that was saved has forgotten those steps");
    }
    return std::make_unique<PolarEngine>(code, std::move(search), metric.hamming_scale.has_value());
}

}  // namespace gr::mailman::detail
