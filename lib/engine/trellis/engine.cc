// The trellis engine serves linear codes and their cosets, at about q^min(k, n - k) a frame.
//
// For each run of positions it keeps only the cheapest pattern of each partial syndrome, and it
// joins runs two at a time (tree.h), in a good order (order.h) and the cheapest tree of joins
// (sectioning.h). With ISI the order is fixed, and each term has its own copies of its symbols,
// tied by checks. Short lists come from a beam, long ones from detours off the best path, and sums
// from the sum-product algorithm.
#include <cmath>
#include <optional>

#include "engine/combine.h"
#include "engine/screen/leader.h"
#include "engine/trellis/beam.h"
#include "engine/trellis/order.h"
#include "engine/trellis/paths.h"
#include "engine/trellis/rounded.h"
#include "engine/trellis/sums.h"
#include "engine/trellis/trace.h"

namespace gr::mailman::detail {
namespace {

constexpr double kSummingCycles = 2.5;  // for a pair in 16 lanes, in one pass

class TrellisSearcher : public Searcher {
public:
    TrellisSearcher(const Tree& tree, const std::vector<BitRecipe>& recipes)
        : tree_(tree),
          recipes_(recipes),
          block_(tree.layout),
          word_(tree.layout.n),
          lister_(tree) {}

    void run(const Job& job) override {
        for (size_t first = 0; first < job.frames; first += kLanes) {
            const Job part = job.slice(first, kLanes);
            part.load(block_);
            if (job.is_sum()) {
                sum_tree(tree_, recipes_, block_, part, sums_);
            } else if (job.result == Result::list) {
                list(part);
            } else {
                decide(part);
            }
        }
    }

private:
    void list(const Job& job) {
        combine(tree_.own_steps, at_least(block_.rows, tree_.own_rows), job.frames);
        if (Beam::fits(tree_, job.list_size)) {
            if (!beam_) beam_ = std::make_unique<Beam>();
            return beam_->list(tree_, block_, job);
        }
        for (size_t lane = 0; lane < job.frames; ++lane) lister_.list(block_, lane, job);
    }

    void decide(const Job& job) {
        const bool margins = job.result == Result::margin;
        Row* rows = at_least(block_.rows, tree_.decision_rows());
        find_paths(tree_, rows, job.frames, margins, trace_);
        if (tree_.packed) job.write_packed(trace_.messages.data());
        for (size_t lane = 0; !tree_.packed && lane < job.frames; ++lane)
            tree_.write_message(&trace_.entries[lane], kLanes, word_.data(), job.message(lane));
        const Row& best = rows[tree_.root_row()];
        for (size_t lane = 0; margins && lane < job.frames; ++lane) {
            job.values[lane] =
                best.lane[lane] == kInfinity ? 0 : trace_.lead.lane[lane] * block_.scale.lane[lane];
        }
    }

    const Tree& tree_;
    const std::vector<BitRecipe>& recipes_;
    CostBlock block_;
    Trace<float> trace_{};
    std::vector<uint8_t> word_;
    PathLister lister_;
    std::unique_ptr<Beam> beam_;
    Rows sums_;
};

class TrellisEngine : public Engine {
public:
    TrellisEngine(const Code& code, const Metric& metric) : code_(code), layout_(metric.layout) {
        const Layout& layout = metric.layout;
        for (Order& order : promising_orders(code.linear(), layout)) {
            // A lone term gets an empty one to join, whose row is the cost block's row of zeros.
            if (order.size() == 1) order.push_back(1);
            Constraints constraints(code.linear(), layout, std::move(order));
            Sectioning sectioning(constraints, code.q());
            if (!design_ || sectioning.size().cycles < design_->sectioning.size().cycles) {
                design_ =
                    std::make_unique<Design>(Design{std::move(constraints), std::move(sectioning)});
            }
        }
        const TrellisSize& size = design_->sectioning.size();
        rounded_ =
            metric.is_antipodal() && code.k() <= 64 && code.n() <= 128 && size.pairs < 1 << 15;
        led_ = LeaderPlan::fits(code, metric) && size.pairs > 20 * static_cast<double>(code.n());
    }

    Estimate estimate(Result result, size_t list_size) const override {
        const TrellisSize& size = design_->sectioning.size();
        if (std::isinf(size.cycles)) return impossible("too many branches meet in one state");
        const auto terms = static_cast<double>(layout_.terms);
        const double costs = 2 * static_cast<double>(layout_.rows()) * kRowBytes;
        const double pass = 3 * size.widest * kRowBytes;
        const double all = size.entries * kRowBytes;
        const bool packed = Tree::packs(code_.linear());
        const double trace = packed ? 15 : 12 * terms;
        Estimate estimate{2 * size.pairs - size.entries, size.cycles / kLanes + trace,
                          sizeof(Pair) * size.pairs + costs + 600 * terms, ""};
        if (size.entries <= Tree::kMostLazyRows) estimate.memory += all;
        if (result == Result::decision) {
            estimate.memory += (pass + all / 2) * (rounded_ ? 3 : 1);
            estimate.cycles *= rounded_ ? 0.6 : 1;
        } else if (result == Result::margin) {
            estimate.cycles *= 1.3;
            estimate.memory += pass + all * 1.5;
        } else if (result == Result::list) {
            const auto paths = static_cast<double>(list_size);
            // Only the tree, which is not built yet, can show that the beam does not fit.
            const bool by_beam = packed && list_size <= Beam::kMostPaths;
            const double beam_path = 100 + 2 * terms;
            const double detour_path = 300 + 12 * terms + trace;
            estimate.cycles += paths * (by_beam ? beam_path : detour_path);
            estimate.memory += all + paths * (2 * terms + 64);
        } else if (result == Result::posterior) {
            estimate.cycles = 2 * kSummingCycles * size.pairs / kLanes;
            estimate.memory += 2 * pass + costs;
        } else {
            const bool systematic = code_.linear().systematic() || gives_code_llrs(result);
            const double passes = 3 + (systematic ? 0 : 2 * static_cast<double>(code_.k()));
            estimate.operations *= passes;
            estimate.cycles = kSummingCycles * passes * size.pairs / kLanes;
            estimate.memory += (systematic ? 4 : 8) * all + 4 * costs +
                               (systematic ? 0 : 100 * terms * static_cast<double>(code_.k()));
        }
        return estimate;
    }

    void prepare(Result result) override {
        if (!tree_) {
            tree_ = std::make_unique<Tree>(code_.linear(), layout_, design_->constraints,
                                           design_->sectioning);
        }
        if (led_ && !leaders_) leaders_ = std::make_unique<LeaderPlan>(code_);
        if (result == Result::bit_llrs && recipes_.empty()) recipes_ = bit_recipes(*tree_);
    }

    std::unique_ptr<Searcher> searcher() const override {
        std::unique_ptr<Searcher> searcher = std::make_unique<TrellisSearcher>(*tree_, recipes_);
        if (rounded_)
            searcher = screened(Shortcut::rounded, rounded_screen(*tree_), std::move(searcher));
        if (led_)
            searcher = screened(Shortcut::leader, leader_screen(*leaders_), std::move(searcher));
        return searcher;
    }

private:
    struct Design {
        Constraints constraints;
        Sectioning sectioning;
    };

    Code code_;
    Layout layout_;
    std::unique_ptr<Design> design_;
    bool rounded_ = false;
    bool led_ = false;
    std::unique_ptr<Tree> tree_;
    std::unique_ptr<LeaderPlan> leaders_;
    std::vector<BitRecipe> recipes_;
};

}  // namespace

std::unique_ptr<Engine> trellis_engine(const Code& code, const Metric& metric) {
    if (!code.is_linear()) refuse("it needs a linear code, not a list of codewords");
    // Finding the trellis's size takes an elimination. A code that would make even that slow has
    // no practical trellis, unless its matrix is a narrow band.
    const auto rank = static_cast<double>(std::min(code.k(), code.n() - code.k()));
    const auto copies = static_cast<double>(code.n() * (metric.layout.memory + 1));
    const double effort = rank * rank * copies / (code.q() == 2 ? 64 : 1) + 4 * copies * copies;
    if (effort > 3e8) {
        refuse("with up to ", code.q(), "^", rank, " states and ", copies,
               " symbols to track, the trellis is past the limit on planning effort");
    }
    return std::make_unique<TrellisEngine>(code, metric);
}

}  // namespace gr::mailman::detail
