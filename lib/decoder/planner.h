#pragma once

#include <atomic>
#include <map>
#include <mutex>
#include <set>
#include <tuple>

#include "engine/engine.h"

namespace gr::mailman::detail {

/// "auto", and then each engine's.
std::vector<std::string> engine_names();

/// An exhaustive engine takes the same time on every frame. The search engine stops at a proof, and
/// so does a stand-in, which is built on it and takes its place for the codes that it knows.
enum class Role { exhaustive, search, stand_in };

/// What a route is for.
struct Request {
    Result result = Result::decision;
    size_t list_size = 1;
    bool has_enough = false;  ///< a margin that need be exact only where it is small

    bool operator<(const Request& other) const {
        return std::tie(result, list_size, has_enough) <
               std::tie(other.result, other.list_size, other.has_enough);
    }
};

/// An engine, with the workspaces that no thread is using.
class PooledEngine {
public:
    PooledEngine(std::string name, Role role, std::unique_ptr<Engine> engine, std::string obstacle)
        : name(std::move(name)),
          role(role),
          engine(std::move(engine)),
          obstacle(std::move(obstacle)) {}

    /// Builds the tables for a result, unless they are there. run() does so too.
    void prepare(Result result, bool exact);
    void run(const Job& job);
    /// Has that many workspaces run the job, so that their memory is there when frames come.
    void warm_up(const Job& job, size_t workspaces);

    const std::string name;
    const Role role;
    const std::unique_ptr<Engine> engine;  // null if it cannot serve
    const std::string obstacle;

private:
    std::unique_ptr<Searcher> take();
    void put_back(std::unique_ptr<Searcher> searcher);

    std::mutex building_;
    std::atomic<unsigned> prepared_{0};  // a bit for each result, with an exact effort and without
    std::mutex mutex_;
    std::vector<std::unique_ptr<Searcher>> idle_;
};

/// How one result is reached. With both engines, a frame that resists the search goes to the other.
struct Route {
    PooledEngine* search = nullptr;  // the search engine, or its stand-in
    PooledEngine* exhaustive = nullptr;
    Effort effort;
    Estimate estimate;
    double usual_cycles = 0;  // on a good frame, in a batch
    double worst_cycles = 0;  // on the worst frame, alone

    const PooledEngine& first() const { return search != nullptr ? *search : *exhaustive; }
};

/// Picks the cheapest route for each result, and has its engines build their tables on first use.
class Planner {
public:
    /// Only analyses the code. The first route must be that for decisions. 0 is no budget.
    /// Where repeats were added up, `sent` is the length that the user knows, for the messages.
    Planner(const Code& code, const Metric& metric, std::string engine, size_t budget,
            size_t sent = 0);

    /// Builds nothing. Throws, with each engine's reason, if none can give the result.
    Route choose(Request request) const;

    /// Under a budget, it leaves slow tables to the first frame that needs them.
    const Route& route(Request request);
    /// Builds those too, and the workspaces. Throws if there is not enough memory.
    void get_ready(Request request, const Metric& metric, size_t threads);
    bool sums_repeats() const { return sent_ != code_.n(); }
    const Route& decision() const { return *decision_; }

    /// Throws if the routes are exact only for the channel that they were made for.
    void check_channel(const Metric& metric) const;

private:
    bool must_search() const { return forced_ != nullptr && forced_->role != Role::exhaustive; }
    bool can_search() const;
    bool outlasts_budget(const Estimate& exhaustive) const;
    Route cheapest_exhaustive(Result result, size_t list_size, std::string& reasons) const;
    Route with_search_first(Route route, Request request) const;
    PooledEngine* search_for(Result result, bool exact) const;
    Route only_search(Request request) const;
    [[noreturn]] void give_up(Result result, const std::string& reasons) const;

    std::string wanted_;
    size_t budget_;
    Code code_;
    size_t sent_;
    bool certain_;
    std::vector<std::unique_ptr<PooledEngine>> engines_;
    const PooledEngine* forced_ = nullptr;  // the one that was asked for by name
    PooledEngine* search_ = nullptr;
    PooledEngine* stand_in_ = nullptr;  // only if one takes the search's place
    std::mutex mutex_;
    std::map<Request, Route> routes_;
    std::set<Request> ready_;
    const Route* decision_ = nullptr;
};

}  // namespace gr::mailman::detail
