#include "decoder/planner.h"

#include <array>
#include <cmath>
#include <iomanip>
#include <random>
#include <thread>

#include "support/flush_denormals.h"
#include "support/interrupt.h"

namespace gr::mailman::detail {
namespace {

struct Registration {
    const char* name;
    std::unique_ptr<Engine> (*make)(const Code&, const Metric&);
    Role role = Role::exhaustive;
    bool needs_budget = false;  ///< for "auto" to spend the time on its analysis
};

/// Of two stand-ins that both beat the search, the first is taken.
constexpr std::array<Registration, 7> kEngines = {{{"mailman", mailman_engine},
                                                   {"syndrome", syndrome_engine},
                                                   {"trellis", trellis_engine},
                                                   {"hadamard", hadamard_engine},
                                                   {"search", search_engine, Role::search},
                                                   {"listing", listing_engine, Role::stand_in},
                                                   {"polar", polar_engine, Role::stand_in, true}}};

// What a search may cost before an exhaustive engine takes over, as a share of that engine's time.
constexpr double kSearchShare = 0.3;
// A search that takes at most this many times as long on noise does all frames itself.
constexpr double kMostSlowdown = 2;
// With a budget, runners-up get only this many candidates: proving them takes as long as noise.
constexpr size_t kRestCandidates = 2048;
// The candidates for a search that all but never needs the exhaustive engine behind it.
constexpr double kAmpleCandidates = 1 << 22;
// Under a budget, tables that take longer than this, about half a second, wait for the first
// frame that needs them.
constexpr double kMostBuildingCycles = 1.5e9;
// To do without such tables, a search may take this many times their time on a frame of noise.
constexpr double kSlowdownWithoutTables = 8;
// A search with a bounded time on noise goes first if it is this many times quicker on a good
// frame, candidates included.
constexpr double kLeastSpeedup = 2;
// A search takes about this many times as long on noise as on a good frame.
constexpr double kNoiseSlowdown = 20;
// The share of frames whose two best words are taken to be within rounding, as with hard samples.
constexpr double kCloseShare = 0.25;
// With fewer candidates, a search settles too few frames to pay for its start.
constexpr double kLeastCandidates = 20;
// Under a budget, a lone frame may take an exhaustive engine this many times what the search needs
// for that budget. An engine whose candidates take longer than that gets fewer of
// them. Neither rule touches a frame that takes under about half a millisecond anyway.
constexpr double kMostOverBudget = 2;
constexpr double kBlinkCycles = 1.7e6;
// On the worst frames, a candidate takes this many times as long as usual.
constexpr double kWorstCandidate = 1.6;
// A smaller workspace takes no noticeable time to get.
constexpr double kLeastWarmedBytes = 1 << 20;
constexpr size_t kUnlimited = size_t{1} << 62;

const char* name_of(Result result) {
    constexpr std::array<const char*, 9> kNames = {"decisions", "margins",   "posteriors",
                                                   "lists",     "bit LLRs",  "gaps",
                                                   "code LLRs", "code LLRs", "fits"};
    return kNames[static_cast<size_t>(result)];
}

/// Null for "auto".
const Registration* registered_as(const std::string& wanted) {
    std::string known = "auto";
    for (const Registration& engine : kEngines) {
        if (engine.name == wanted) return &engine;
        known += text(", ", engine.name);
    }
    if (wanted != "auto") refuse("engine='", wanted, "': it must be one of ", known);
    return nullptr;
}

bool takes_part(const Registration& engine, const Registration* wanted, size_t budget) {
    if (wanted == nullptr) return budget > 0 || !engine.needs_budget;
    if (&engine == wanted || wanted->role == Role::exhaustive) return &engine == wanted;
    // Without a budget, whatever searches needs the exhaustive engines for the frames that resist.
    return engine.role == Role::search || (engine.role == Role::exhaustive && budget == 0);
}

std::unique_ptr<PooledEngine> analyse(const Registration& engine, const Code& code,
                                      const Metric& metric) {
    try {
        return std::make_unique<PooledEngine>(engine.name, engine.role, engine.make(code, metric),
                                              "");
    } catch (const std::invalid_argument& reason) {
        return std::make_unique<PooledEngine>(engine.name, engine.role, nullptr, reason.what());
    }
}

/// A search finds a margin that need only be enough in little more than a decision's time.
Result as_dear_as(Request request) {
    return request.has_enough ? Result::decision : request.result;
}

/// How many of an engine's candidates a budget pays for, where those are slower than the search's.
double affordable(const Estimate& search, size_t budget) {
    const auto candidates = static_cast<double>(budget);
    const double cycles = std::max(kBlinkCycles, kMostOverBudget * kCandidateCycles * candidates);
    return std::min(candidates, cycles / search.candidate_cycles);
}

bool builds_slowly(const Route& route) {
    return route.estimate.building_cycles > kMostBuildingCycles;
}

template <class Build>
void with_memory_for(const Route& route, Result result, size_t threads, const Build& build) {
    try {
        build();
    } catch (const std::bad_alloc&) {
        refuse("code: there is not enough memory for its ", name_of(result), ", which need about ",
               std::ceil(route.estimate.memory / (1 << 20)), " MiB",
               threads > 1 ? text(" for each of ", threads, " threads") : "",
               ". A budget, or a smaller one, bounds the memory");
    }
}

/// A block of frames that no shortcut settles.
std::vector<uint8_t> noise_for(const Metric& metric) {
    std::mt19937 random;  // NOLINT(cert-*): any noise will do
    std::vector<uint8_t> bytes(kLanes * metric.frame_bytes);
    const bool has_floats = metric.frame_bytes > metric.items;
    for (size_t i = 0; i < bytes.size(); i += has_floats ? sizeof(float) : 1) {
        const float value = std::uniform_real_distribution<float>(-1, 1)(random);
        if (has_floats) std::memcpy(&bytes[i], &value, sizeof value);
        if (!has_floats) bytes[i] = value > 0 ? 1 : 0;
    }
    return bytes;
}

/// Another thread may be building tables, for seconds.
std::unique_lock<std::mutex> lock_patiently(std::mutex& mutex) {
    std::unique_lock lock(mutex, std::defer_lock);
    while (!lock.try_lock()) {
        poll_interrupt();
        std::this_thread::sleep_for(std::chrono::microseconds(50));
    }
    return lock;
}

}  // namespace

std::vector<std::string> engine_names() {
    std::vector<std::string> names = {"auto"};
    for (const Registration& engine : kEngines) names.emplace_back(engine.name);
    return names;
}

void PooledEngine::prepare(Result result, bool exact) {
    const unsigned bit = 1U << (2 * static_cast<unsigned>(result) + (exact ? 1 : 0));
    if ((prepared_ & bit) != 0) return;
    const auto lock = lock_patiently(building_);
    engine->prepare(result);
    if (!exact) engine->prepare_unproved(result);
    prepared_ |= bit;
}

std::unique_ptr<Searcher> PooledEngine::take() {
    {
        const std::lock_guard lock(mutex_);
        if (!idle_.empty()) {
            std::unique_ptr<Searcher> searcher = std::move(idle_.back());
            idle_.pop_back();
            return searcher;
        }
    }
    return engine->searcher();
}

void PooledEngine::put_back(std::unique_ptr<Searcher> searcher) {
    const std::lock_guard lock(mutex_);
    idle_.push_back(std::move(searcher));
}

void PooledEngine::run(const Job& job) {
    prepare(job.result, role == Role::exhaustive || job.effort.exact);
    std::unique_ptr<Searcher> searcher = take();
    searcher->run(job);
    put_back(std::move(searcher));
}

void PooledEngine::warm_up(const Job& job, size_t workspaces) {
    const FlushDenormals flush;
    std::vector<std::unique_ptr<Searcher>> searchers;
    while (searchers.size() < workspaces) searchers.emplace_back(take())->run(job);
    for (auto& searcher : searchers) put_back(std::move(searcher));
}

Planner::Planner(const Code& code, const Metric& metric, std::string engine, size_t budget,
                 size_t sent)
    : wanted_(std::move(engine)),
      budget_(std::min(budget, kUnlimited)),
      code_(code),
      sent_(sent == 0 ? code.n() : sent),
      certain_(metric.certain) {
    const Registration* wanted = registered_as(wanted_);
    for (const Registration& each : kEngines) {
        if (!takes_part(each, wanted, budget)) continue;
        PooledEngine* pooled = engines_.emplace_back(analyse(each, code, metric)).get();
        if (&each == wanted) forced_ = pooled;
        if (each.role == Role::search) search_ = pooled;
        if (each.role != Role::stand_in || !pooled->engine || stand_in_ != nullptr) continue;
        // On pure erasures the search is an elimination, which nothing beats.
        if (&each == wanted || (!certain_ && pooled->engine->service().beats_search))
            stand_in_ = pooled;
    }
}

const Route& Planner::route(Request request) {
    const Result result = request.result;
    if (result == Result::decision && decision_ != nullptr) return *decision_;
    const auto lock = lock_patiently(mutex_);
    if (const auto found = routes_.find(request); found != routes_.end()) return found->second;
    const Route route = choose(request);
    with_memory_for(route, result, 1, [&] {
        if (route.search != nullptr) route.search->prepare(result, route.effort.exact);
        const bool waits = budget_ > 0 && builds_slowly(route);
        if (route.exhaustive != nullptr && !waits) route.exhaustive->prepare(result, true);
    });
    const Route& kept = routes_.emplace(request, route).first->second;
    if (result == Result::decision) decision_ = &kept;
    return kept;
}

void Planner::get_ready(Request request, const Metric& metric, size_t threads) {
    if (request.result != Result::decision) get_ready({}, metric, threads);  // it settles ties
    const Route& way = route(request);
    const auto lock = lock_patiently(mutex_);
    if (way.exhaustive == nullptr || ready_.count(request) != 0) return;
    with_memory_for(way, request.result, threads, [&] {
        way.exhaustive->prepare(request.result, true);
        if (way.estimate.memory < kLeastWarmedBytes) return;
        const std::vector<uint8_t> samples = noise_for(metric);
        Job job{&code_,  &metric, request.result, request.list_size, samples.data(), kLanes,
                nullptr, nullptr, nullptr};
        std::vector<uint8_t> messages(kLanes * job.list_size * code_.k());
        std::vector<float> values(kLanes * job.width());
        job.messages = messages.data();
        job.values = values.data();
        way.exhaustive->warm_up(job, threads);
    });
    ready_.insert(request);
}

void Planner::check_channel(const Metric& metric) const {
    if (budget_ > 0 || decision_->exhaustive != nullptr || metric.certain) return;
    refuse("crossover: without a budget, this code is too large for any but 0");
}

bool Planner::can_search() const {
    return search_ != nullptr && search_->engine && (forced_ == nullptr || forced_->engine);
}

Route Planner::choose(Request request) const {
    const auto [result, list_size, has_enough] = request;
    if (must_search() && !can_search()) give_up(result, forced_->obstacle);
    // Only the search knows which word a budget reaches, so it gives every result or none.
    if (can_search() && decision_ != nullptr && decision_->exhaustive == nullptr) {
        return only_search(request);
    }
    std::string reasons;
    Route route = cheapest_exhaustive(result, list_size, reasons);
    if (route.exhaustive == nullptr) {
        const bool eliminates =
            certain_ && decision_ == nullptr &&
            (stand_in_ == nullptr || stand_in_->engine->service().fills_erasures);
        if (can_search() && (budget_ > 0 || eliminates)) return only_search(request);
        give_up(result, reasons);
    }
    if (!can_search()) return route;
    return outlasts_budget(route.estimate) ? only_search(request)
                                           : with_search_first(route, request);
}

bool Planner::outlasts_budget(const Estimate& exhaustive) const {
    const double cycles = kCandidateCycles * static_cast<double>(budget_);
    return budget_ > 0 && can_search() &&
           (exhaustive.cycles > cycles ||
            exhaustive.alone() > std::max(kBlinkCycles, kMostOverBudget * cycles));
}

Route Planner::cheapest_exhaustive(Result result, size_t list_size, std::string& reasons) const {
    Route best;
    const auto rank = [&](const Estimate& estimate) {
        return std::pair(outlasts_budget(estimate), estimate.cycles);
    };
    for (const auto& pooled : engines_) {
        // What stops the search engine is among the reasons too.
        if (pooled->role == Role::stand_in || (pooled.get() == search_ && pooled->engine)) continue;
        Estimate estimate = pooled->engine ? pooled->engine->estimate(result, list_size)
                                           : impossible(pooled->obstacle);
        if (estimate.obstacle.empty() && estimate.memory > limits::memory) {
            estimate.obstacle = text(std::setprecision(3), "it needs ", estimate.operations,
                                     " operations a frame and ", estimate.memory / (1 << 30),
                                     " GiB; the memory limit is ", limits::memory >> 30, " GiB");
        }
        // The engine that decides runs too, to settle ties. Where a lead is known, that is rare.
        if (decision_ != nullptr && decision_->exhaustive != pooled.get()) {
            const bool has_lead = result == Result::margin || list_size > 1;
            estimate.lone_cycles = estimate.alone() + decision_->worst_cycles;
            estimate.cycles += (has_lead ? kCloseShare : 1) * decision_->estimate.cycles;
        }
        if (!estimate.obstacle.empty()) {
            reasons += engines_.size() == 1 ? estimate.obstacle
                                            : text(" ", pooled->name, ": ", estimate.obstacle, ".");
        } else if (best.exhaustive == nullptr || rank(estimate) < rank(best.estimate)) {
            best = {nullptr, pooled.get(), {}, estimate, estimate.cycles, estimate.alone()};
        }
    }
    return best;
}

PooledEngine* Planner::search_for(Result result, bool exact) const {
    if (stand_in_ == nullptr) return search_;
    const Service service = stand_in_->engine->service();
    const bool can = service.gives_llrs || !gives_llrs(result);
    const bool should = service.pays_when_exact || !exact || stand_in_ == forced_;
    return can && should ? stand_in_ : search_;
}

Route Planner::with_search_first(Route route, Request request) const {
    if (is_sum(request.result)) return route;
    PooledEngine* first = search_for(request.result, true);
    const Result result = as_dear_as(request);
    const Estimate search = first->engine->estimate(result, request.list_size);
    const double exhaustive = route.estimate.cycles;
    double cycles = kSearchShare * exhaustive - search.cycles;
    // A runner-up takes as long to find as a word in pure noise.
    if (!search.counts_candidates && result != Result::decision &&
        exhaustive < kNoiseSlowdown * search.cycles)
        cycles = 0;
    double candidates = cycles / search.candidate_cycles;
    const bool gains =
        cycles > 0 || (search.counts_candidates && kLeastSpeedup * search.cycles < exhaustive);
    const bool is_bounded = gains && search.most_cycles < kMostSlowdown * exhaustive;
    const bool spares_tables = budget_ > 0 && builds_slowly(route) &&
                               search.most_cycles < kSlowdownWithoutTables * exhaustive;
    if (must_search() || is_bounded || spares_tables)
        candidates = std::max(candidates, kAmpleCandidates);
    if (budget_ > 0 && forced_ == nullptr)
        candidates = std::min(candidates, std::max(kLeastCandidates, affordable(search, budget_)));
    if (candidates < kLeastCandidates) return route;
    const auto most = static_cast<size_t>(candidates);
    const bool shares = decision_ != nullptr && decision_->search != nullptr;
    route.search = first;
    route.effort = {shares ? decision_->effort.best : most, most, most, true};
    route.usual_cycles = search.cycles;
    route.worst_cycles +=
        search.cycles +
        std::min(kWorstCandidate * candidates * search.candidate_cycles, search.most_cycles);
    route.estimate.memory += search.memory;
    if (search.counts_candidates) route.estimate.operations = search.operations;
    return route;
}

Route Planner::only_search(Request request) const {
    const bool can_list_all =
        code_.size() <= static_cast<double>(budget_ > 0 ? budget_ : kUnlimited);
    PooledEngine* search = search_for(request.result, can_list_all);
    const Estimate estimate = search->engine->estimate(as_dear_as(request), request.list_size);
    size_t all = budget_ > 0 ? budget_ : kUnlimited;
    if (budget_ > 0 && forced_ == nullptr) all = static_cast<size_t>(affordable(estimate, budget_));
    const bool proves_rest = budget_ == 0 || can_list_all || request.has_enough ||
                             (forced_ != nullptr && forced_ != search_);
    const size_t rest = proves_rest ? kUnlimited : kRestCandidates * request.list_size;
    const double start = search->engine->estimate(Result::decision, 1).cycles;
    // Without a budget this is an elimination, which needs no candidates.
    const double candidates = budget_ > 0 ? static_cast<double>(all) : 0;
    return {search,   nullptr, {all, rest, all, false},
            estimate, start,   start + kWorstCandidate * candidates * estimate.candidate_cycles};
}

void Planner::give_up(Result result, const std::string& reasons) const {
    const std::string code = text("(", sent_, ",", code_.k(), ")");
    const std::string summed =
        sent_ == code_.n() ? "" : text(" With its repeats added up, n is ", code_.n(), ".");
    if (wanted_ != "auto" && !can_search()) {
        refuse("engine='", wanted_, "' cannot give ", name_of(result), " for this ", code,
               " code: ", reasons, summed);
    }
    refuse("code: the ", code, " code is too large for exact ", name_of(result),
           " on this channel.",
           can_search() ? " Pass a budget, such as budget=1048576, to search it: each frame then "
                          "comes with a proof or a gap."
                        : "",
           summed, reasons);
}

}  // namespace gr::mailman::detail
