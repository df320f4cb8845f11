#pragma once

#include <map>
#include <mutex>

#include "engine/engine.h"

namespace gr::mailman::detail {

/// An engine, with the workspaces that no thread is using.
class PooledEngine {
public:
    PooledEngine(std::string name, std::unique_ptr<Engine> engine, std::string obstacle)
        : name(std::move(name)), engine(std::move(engine)), obstacle(std::move(obstacle)) {}

    void run(const Job& job);

    const std::string name;
    const std::unique_ptr<Engine> engine;  // null if it cannot serve
    const std::string obstacle;

private:
    std::mutex mutex_;
    std::vector<std::unique_ptr<Searcher>> idle_;
};

struct Route {
    PooledEngine* engine;
    Estimate estimate;
};

/// Picks the cheapest engine for each result, and has it build its tables on first use.
class Planner {
public:
    /// Only analyses the code. The first route must be that for decisions.
    Planner(const Code& code, const Metric& metric, std::string engine);

    /// Builds nothing. Throws, with each engine's reason, if none can give the result.
    Route choose(Result result, size_t list_size) const;

    const Route& route(Result result, size_t list_size);
    const Route& decision() const { return *decision_; }

private:
    std::string wanted_;
    std::string code_name_;
    std::vector<std::unique_ptr<PooledEngine>> engines_;
    std::mutex mutex_;
    std::map<std::pair<Result, size_t>, Route> routes_;
    const Route* decision_ = nullptr;
};

}  // namespace gr::mailman::detail
