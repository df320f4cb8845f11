#include "decoder/planner.h"

#include <array>
#include <iomanip>
#include <thread>

#include "support/interrupt.h"

namespace gr::mailman::detail {
namespace {

struct Registration {
    const char* name;
    std::unique_ptr<Engine> (*make)(const Code&, const Metric&);
};

constexpr std::array<Registration, 4> kEngines = {{{"mailman", mailman_engine},
                                                   {"syndrome", syndrome_engine},
                                                   {"trellis", trellis_engine},
                                                   {"hadamard", hadamard_engine}}};

const char* name_of(Result result) {
    constexpr std::array<const char*, 5> kNames = {"decisions", "margins", "posteriors", "lists",
                                                   "bit LLRs"};
    return kNames[static_cast<size_t>(result)];
}

}  // namespace

void PooledEngine::run(const Job& job) {
    std::unique_ptr<Searcher> searcher;
    {
        const std::lock_guard lock(mutex_);
        if (!idle_.empty()) {
            searcher = std::move(idle_.back());
            idle_.pop_back();
        }
    }
    if (!searcher) searcher = engine->searcher();
    searcher->run(job);
    const std::lock_guard lock(mutex_);
    idle_.push_back(std::move(searcher));
}

Planner::Planner(const Code& code, const Metric& metric, std::string engine)
    : wanted_(std::move(engine)), code_name_(text("(", code.n(), ",", code.k(), ")")) {
    std::string known = "auto";
    for (const auto& [name, make] : kEngines) {
        known += text(", ", name);
        if (wanted_ != "auto" && wanted_ != name) continue;
        try {
            engines_.push_back(std::make_unique<PooledEngine>(name, make(code, metric), ""));
        } catch (const std::invalid_argument& reason) {
            engines_.push_back(std::make_unique<PooledEngine>(name, nullptr, reason.what()));
        }
    }
    if (engines_.empty()) refuse("engine='", wanted_, "': it must be one of ", known);
}

const Route& Planner::route(Result result, size_t list_size) {
    if (result == Result::decision && decision_ != nullptr) return *decision_;
    std::unique_lock lock(mutex_, std::defer_lock);
    while (!lock.try_lock()) {  // another thread may be building tables, for seconds
        poll_interrupt();
        std::this_thread::sleep_for(std::chrono::microseconds(50));
    }
    const auto key = std::make_pair(result, list_size);
    if (const auto found = routes_.find(key); found != routes_.end()) return found->second;
    const Route route = choose(result, list_size);
    route.engine->engine->prepare(result);
    const Route& kept = routes_.emplace(key, route).first->second;
    if (result == Result::decision) decision_ = &kept;
    return kept;
}

Route Planner::choose(Result result, size_t list_size) const {
    Route best{nullptr, {}};
    std::string reasons;
    for (const auto& pooled : engines_) {
        Estimate estimate = pooled->engine ? pooled->engine->estimate(result, list_size)
                                           : impossible(pooled->obstacle);
        if (estimate.obstacle.empty() && estimate.memory > limits::memory) {
            estimate.obstacle = text(std::setprecision(3), "it needs ", estimate.operations,
                                     " operations a frame and ", estimate.memory / (1 << 30),
                                     " GiB; the memory limit is ", limits::memory >> 30, " GiB");
        }
        if (decision_ != nullptr && decision_->engine != pooled.get()) {
            estimate.cycles += decision_->estimate.cycles;  // it runs too, to settle ties
        }
        if (!estimate.obstacle.empty()) {
            reasons += engines_.size() == 1 ? estimate.obstacle
                                            : text(" ", pooled->name, ": ", estimate.obstacle, ".");
        } else if (best.engine == nullptr || estimate.cycles < best.estimate.cycles) {
            best = {pooled.get(), estimate};
        }
    }
    if (best.engine != nullptr) return best;
    if (engines_.size() == 1) {
        refuse("engine='", wanted_, "' cannot give ", name_of(result), " for this ", code_name_,
               " code: ", reasons);
    }
    refuse("code: the ", code_name_, " code is too large for exact ", name_of(result),
           " on this channel.", reasons);
}

}  // namespace gr::mailman::detail
