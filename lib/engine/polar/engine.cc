// The polar engine serves polar and Reed-Muller codes, with any checks in front. It is the search
// engine behind a search of the polar transform's tree, which proves far weaker frames.
#include "engine/search/engine.h"

#include <cmath>

namespace gr::mailman::detail {
namespace {

// The walk weakens as a code has more checks, and the tree as it has more doubt. The tree is worth
// its share from this many checks on, and from twice as many for each so much doubt.
constexpr double kLeastChecks = 36;
constexpr double kDoubtToDouble = 1.6;

class PolarEngine : public Engine {
public:
    PolarEngine(Code code, std::unique_ptr<Engine> search)
        : code_(std::move(code)),
          search_(std::move(search)),
          plan_(PolarPlan::of(code_.linear())) {}

    Estimate estimate(Result result, size_t list_size) const override {
        Estimate estimate = search_->estimate(result, list_size);
        estimate.operations = static_cast<double>(plan_.size() * (plan_.levels + 1));
        estimate.memory += PolarTree::kMostBytes;
        return estimate;
    }

    bool beats_search() const override {
        const auto checks = static_cast<double>(plan_.positions.size() - code_.k());
        return checks >= kLeastChecks * std::exp2(plan_.doubt / kDoubtToDouble);
    }

    void prepare(Result /*result*/) override {
        if (search_plan_) return;
        ahead_ = costs_ahead(plan_);
        search_plan_ = std::make_unique<SearchPlan>(code_.linear());
    }

    std::unique_ptr<Searcher> searcher() const override {
        return search_searcher(*search_plan_, std::make_unique<PolarTree>(plan_, ahead_));
    }

private:
    Code code_;
    std::unique_ptr<Engine> search_;  // for its estimates
    PolarPlan plan_;
    std::vector<float> ahead_;
    std::unique_ptr<SearchPlan> search_plan_;
};

}  // namespace

std::unique_ptr<Engine> polar_engine(const Code& code, const Metric& metric) {
    std::unique_ptr<Engine> search = search_engine(code, metric);  // it has the same needs
    if (code.linear().polar_places().empty()) {
        refuse(
            "it needs a code whose length is a power of two, or one that punctured(), "
            "shortened() or then() has made from such a code");
    }
    return std::make_unique<PolarEngine>(code, std::move(search));
}

}  // namespace gr::mailman::detail
