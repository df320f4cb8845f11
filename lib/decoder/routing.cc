#include "decoder/routing.h"

#include <array>
#include <cstring>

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

/// Engines round differently and break ties differently. So that every result names the same word,
/// the engine that makes plain decisions puts its word first.
void settle_ties(const Route& decider, const Job& job) {
    if (job.messages == nullptr) return;
    if (job.is_sum()) return decide(decider, job, job.messages);
    const size_t k = job.code->k();
    thread_local std::vector<uint8_t> decisions;
    decide(decider, job, at_least(decisions, job.frames * k));
    for (size_t frame = 0; frame < job.frames; ++frame) {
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

/// Where the frames that resist a search come together, so that they fill the lanes.
struct Leftovers {
    std::vector<float> gaps;
    std::vector<size_t> frames;
    std::vector<uint8_t> samples;
    std::vector<uint8_t> messages;
    std::vector<float> values;
};

void run_leftovers(const Route& route, const Route& decider, const Job& job, Leftovers& left) {
    const size_t bytes = job.metric->frame_bytes;
    const size_t symbols = job.list_size * job.code->k();
    const size_t values = job.values != nullptr ? job.list_size : 0;
    Job rest = job;
    rest.frames = left.frames.size();
    rest.gaps = nullptr;
    rest.samples = at_least(left.samples, rest.frames * bytes);
    rest.messages = at_least(left.messages, rest.frames * symbols);
    rest.values = values > 0 ? at_least(left.values, rest.frames * values) : nullptr;
    for (size_t i = 0; i < rest.frames; ++i) {
        std::copy_n(job.samples + left.frames[i] * bytes, bytes, &left.samples[i * bytes]);
    }
    run_exhaustive(route, decider, rest);
    for (size_t i = 0; i < rest.frames; ++i) {
        std::copy_n(rest.message(i), symbols, job.message(left.frames[i]));
        if (values > 0)
            std::copy_n(rest.values + i * values, values, job.values + left.frames[i] * values);
    }
    left.frames.clear();
}

void run_route(const Route& route, const Route& decider, const Job& job) {
    if (route.search == nullptr) return run_exhaustive(route, decider, job);
    thread_local std::array<Leftovers, 2> nested;  // settling ties comes here again
    Leftovers& left = nested[&route == &decider ? 0 : 1];
    Job search = job;
    search.effort = route.effort;
    if (route.exhaustive != nullptr || job.gaps == nullptr) {
        search.gaps = at_least(left.gaps, job.frames);
        std::fill_n(search.gaps, job.frames, 0);
    }
    route.search->run(search);
    if (route.exhaustive != nullptr) {
        left.frames.clear();
        for (size_t frame = 0; frame < job.frames; ++frame) {
            if (search.gaps[frame] > 0) left.frames.push_back(frame);
            if (left.frames.size() == 2 * kLanes) run_leftovers(route, decider, job, left);
        }
        if (!left.frames.empty()) run_leftovers(route, decider, job, left);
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
