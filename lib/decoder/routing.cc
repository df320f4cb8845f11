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
    run_route(decider, decider, job);
}

/// Whether a frame's two best words could be within rounding of each other.
bool is_close(const Job& job, size_t frame) {
    const Layout& layout = job.metric->layout;
    thread_local std::optional<CostBlock> block;
    thread_local Row totals{};
    if (frame % kLanes == 0) {
        if (!block || block->rows.size() <= layout.rows()) block.emplace(layout);
        job.slice(frame, kLanes).load(*block);
        totals = {};
        for (size_t row = 0; row < layout.rows(); ++row) {
            for (size_t lane = 0; lane < kLanes; ++lane)
                totals.lane[lane] += block->rows[row].lane[lane];
        }
    }
    const float* values = job.values + frame * job.list_size;
    const float lead = job.result == Result::margin ? values[0] : values[0] - values[1];
    const float total = totals.lane[frame % kLanes] * block->scale.lane[frame % kLanes];
    return !(lead > total * 0x1p-22F * static_cast<float>(layout.n));
}

/// Engines round differently and break ties differently. So that every result names the same word,
/// the engine that makes plain decisions puts its word first.
void settle_ties(const Route& decider, const Job& job) {
    if (job.messages == nullptr) return;
    if (job.is_sum()) return decide(decider, job, job.messages);
    const size_t k = job.code->k();
    thread_local std::vector<uint8_t> decisions;
    at_least(decisions, job.frames * k);
    const bool few =
        decider.search != nullptr && (job.result == Result::margin || job.list_size > 1);
    if (!few) decide(decider, job, decisions.data());
    for (size_t frame = 0; frame < job.frames; ++frame) {
        if (few && !is_close(job, frame)) continue;
        if (few) decide(decider, job.slice(frame, 1), &decisions[frame * k]);
        const uint8_t* decided = &decisions[frame * k];
        for (size_t rank = 0; rank < job.list_size; ++rank) {
            uint8_t* message = job.message(frame, rank);
            if (!std::equal(message, message + k, decided)) continue;
            std::memmove(message, job.message(frame), k);
            break;
        }
        std::copy_n(decided, k, job.message(frame));
    }
}

void run_exhaustive(const Route& route, const Route& decider, const Job& job) {
    route.exhaustive->run(job);
    const bool is_decider = decider.search == nullptr && route.exhaustive == decider.exhaustive;
    if (job.is_sum() || (&route != &decider && !is_decider)) settle_ties(decider, job);
}

struct Scratch {
    std::vector<float> gaps;
    Leftovers resisting{kWideLanes};
};

void run_route(const Route& route, const Route& decider, const Job& job) {
    if (route.search == nullptr) return run_exhaustive(route, decider, job);
    thread_local std::array<Scratch, 2> nested;  // settling ties comes here again
    Scratch& scratch = nested[&route == &decider ? 0 : 1];
    Job search = job;
    search.effort = route.effort;
    if (route.exhaustive != nullptr || job.gaps == nullptr) {
        search.gaps = at_least(scratch.gaps, job.frames);
        std::fill_n(search.gaps, job.frames, 0);
    }
    route.search->run(search);
    if (route.exhaustive != nullptr) {
        const auto pass_on = [&](const Job& rest) { run_exhaustive(route, decider, rest); };
        scratch.resisting.clear();
        for (size_t frame = 0; frame < job.frames; ++frame) {
            if (search.gaps[frame] > 0) scratch.resisting.add(job, frame, pass_on);
        }
        scratch.resisting.finish(job, pass_on);
    }
    if (decider.search == nullptr || decider.effort.best != route.effort.best)
        settle_ties(decider, job);
}

}  // namespace

void run_piece(const Route& route, const Route& decider, const Job& job) {
    const FlushDenormals flush;
    run_route(route, decider, job);
}

}  // namespace gr::mailman::detail
