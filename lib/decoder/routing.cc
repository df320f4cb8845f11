#include "decoder/routing.h"

#include <array>
#include <cstring>

#include "engine/leftovers.h"
#include "support/flush_denormals.h"

namespace gr::mailman::detail {
namespace {

void run_route(const Route& route, const Route& decider, const Job& job);

void decide(const Route& decider, Job job, uint8_t* messages) {
    job.result = Result::decision;
    job.list_size = 1;
    job.messages = messages;
    job.values = nullptr;
    job.gaps = nullptr;
    job.gates = nullptr;
    job.enough = kInfinity;
    run_route(decider, decider, job);
}

/// A bit for each frame of a block whose two best words could be within rounding of each other.
uint32_t close_calls(const Job& job) {
    const uint32_t all = (1U << job.frames) - 1;
    if (job.result != Result::margin && job.list_size == 1) return all;
    const Layout& layout = job.metric->layout;
    CostBlock& block = scratch_block<Route>(layout);
    job.load(block);
    Row totals{};
    for (size_t row = 0; row < layout.rows(); ++row) {
        for (size_t lane = 0; lane < kLanes; ++lane)
            totals.lane[lane] += block.rows[row].lane[lane];
    }
    // Each engine's sums are off by at most 2^-24 of the total for each addition.
    const float rounding = 0x1p-22F * static_cast<float>(std::max(layout.n, layout.terms));
    uint32_t close = 0;
    for (size_t lane = 0; lane < job.frames; ++lane) {
        const float* values = job.values + lane * job.list_size;
        const float lead = job.result == Result::margin ? values[0] : values[0] - values[1];
        close |= uint32_t{!(lead > totals.lane[lane] * block.scale.lane[lane] * rounding)} << lane;
    }
    return close;
}

/// Engines round differently and break ties differently. So that every result names the same word,
/// the engine that makes plain decisions puts its word first.
void settle_ties(const Route& decider, const Job& job) {
    if (job.messages == nullptr) return;
    if (job.is_sum()) return decide(decider, job, job.messages);
    const size_t k = job.code->k();
    thread_local std::vector<uint8_t> decisions;
    at_least(decisions, kLanes * k);
    for (size_t first = 0; first < job.frames; first += kLanes) {
        const Job part = job.slice(first, kLanes);
        const uint64_t close = close_calls(part);
        // A search takes its frames one by one, and any other engine a block at the price of one.
        const bool together = decider.search == nullptr;
        if (close != 0 && together) decide(decider, part, decisions.data());
        for_each_bit(&close, 1, [&](size_t frame) {
            uint8_t* decided = &decisions[frame * k];
            if (!together) decide(decider, part.slice(frame, 1), decided);
            for (size_t rank = 0; rank < job.list_size; ++rank) {
                uint8_t* message = part.message(frame, rank);
                if (!std::equal(message, message + k, decided)) continue;
                std::memmove(message, part.message(frame), k);
                break;
            }
            std::copy_n(decided, k, part.message(frame));
        });
    }
}

void run_exhaustive(const Route& route, const Route& decider, const Job& job) {
    route.exhaustive->run(job);
    const bool is_decider = decider.search == nullptr && route.exhaustive == decider.exhaustive;
    if (job.is_sum() || (&route != &decider && !is_decider)) settle_ties(decider, job);
}

struct Scratch {
    std::vector<float> gaps;
    std::vector<uint8_t> decided;
    Leftovers resisting{kWideLanes};
};

void run_route(const Route& route, const Route& decider, const Job& job) {
    if (route.search == nullptr) return run_exhaustive(route, decider, job);
    thread_local std::array<Scratch, 2> nested;  // settling ties comes here again
    Scratch& scratch = nested[&route == &decider ? 0 : 1];
    Job search = job;
    search.effort = route.effort;
    if (job.gaps == nullptr) {
        search.gaps = at_least(scratch.gaps, job.frames);
        std::fill_n(search.gaps, job.frames, 0);
    }
    if (route.exhaustive == nullptr) {
        // Where the budget covers exact decisions but not this result, the search starts from them.
        if (decider.exhaustive != nullptr) {
            search.gates = nullptr;
            search.decided = at_least(scratch.decided, job.frames * job.code->k());
            decide(decider, job, scratch.decided.data());
        }
        return route.search->run(search);
    }
    route.search->run(search);
    const auto pass_on = [&](const Job& rest) { run_exhaustive(route, decider, rest); };
    scratch.resisting.clear();
    for (size_t frame = 0; frame < job.frames; ++frame) {
        if (search.gaps[frame] != kUnfinished) continue;
        search.gaps[frame] = 0;
        scratch.resisting.add(job, frame, pass_on);
    }
    scratch.resisting.finish(job, pass_on);
    const bool searches_alike =
        decider.search != nullptr && decider.effort.best == route.effort.best;
    if (!searches_alike) settle_ties(decider, job);
}

}  // namespace

void run_piece(const Route& route, const Route& decider, const Job& job) {
    const FlushDenormals flush;
    run_route(route, decider, job);
    for (size_t frame = 0; job.enough < kInfinity && frame < job.frames; ++frame)
        job.values[frame] = std::min(job.values[frame], job.enough);
}

}  // namespace gr::mailman::detail
