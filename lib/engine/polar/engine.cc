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

std::vector<PolarPlan> readings_of(const Linear& code) {
    if (!code.has_all_polar_places()) {
        refuse(
            "it needs a code whose length is a power of two, or such a code punctured, shortened, "
            "repeated or with another in front");
    }
    return PolarPlan::readings(code);
}

class PolarEngine : public SearchEngine {
public:
    PolarEngine(Code code, const Metric& metric)
        : SearchEngine(std::move(code), metric),
          is_hard_(metric.hamming_scale.has_value()),
          readings_(readings_of(code_.linear())),
          plan_(PolarPlan::best_of(readings_)) {}

    Estimate estimate(Result result, size_t list_size) const override {
        Estimate estimate = SearchEngine::estimate(result, list_size);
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

    void prepare(Result result) override {
        if (ahead_.empty()) ahead_ = costs_ahead(plan_);
        SearchEngine::prepare(result);
    }

private:
    std::vector<MakeOrdinary> cancellations() const override {
        return cancellation_decoders(readings_, true);
    }
    std::unique_ptr<Partner> partner(Basis& basis, Walk& walk) const override {
        return std::make_unique<Relay>(std::make_unique<PolarTree>(plan_, ahead_), basis, walk);
    }

    bool is_hard_;
    std::vector<PolarPlan> readings_;
    const PolarPlan& plan_;
    std::vector<float> ahead_;
};

}  // namespace

std::unique_ptr<Engine> polar_engine(const Code& code, const Metric& metric) {
    return std::make_unique<PolarEngine>(code, metric);
}

}  // namespace gr::mailman::detail
