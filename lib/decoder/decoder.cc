#include <gnuradio/mailman/decoder.h>

#include <array>
#include <cfloat>

#include "channel/repeats.h"
#include "decoder/checks.h"
#include "decoder/gates.h"
#include "decoder/history.h"
#include "decoder/misfit.h"
#include "decoder/parallel.h"
#include "decoder/routing.h"
#include "support/interrupt.h"

namespace gr::mailman {
using namespace detail;

namespace {

constexpr size_t kBatch = 2 * kLanes;
// A piece of work is long enough to repay starting a thread, and short enough to share out evenly.
constexpr double kPieceCycles = 3e5;

const char* name_of(Item item) {
    if (item == Item::byte) return "byte";
    return item == Item::real ? "float" : "complex";
}

void run_in_sequence(const Route& route, const Route& decider, const Job& job,
                     Decoder::History& history) {
    std::array<uint8_t, limits::length> decided;  // NOLINT(*-member-init): run_piece() fills it
    for (size_t frame = 0; frame < job.frames; ++frame) {
        Job one = job.slice(frame, 1);
        one.earlier = &history;
        if (one.messages == nullptr) one.messages = decided.data();
        run_piece(route, decider, one);
        remember(*job.code, job.metric->layout, one.messages, history);
        poll_interrupt();
    }
}

/// Runs a job of the whole code on the one that has each position once.
void run_summed(const Route& route, const Route& decider, const SummedMetric& metric,
                const Job& job) {
    Job shorter = job;
    shorter.code = &metric.repeats()->code;
    thread_local std::vector<float> llrs;
    if (gives_code_llrs(job.result)) shorter.values = at_least(llrs, job.frames * shorter.width());
    run_piece(route, decider, shorter);
    if (job.result == Result::list) {
        metric.restore_scores(job.samples, job.frames, job.list_size, job.values);
    } else if (gives_code_llrs(job.result)) {
        metric.copy_llrs(job.samples, job.frames, job.result == Result::extrinsic_llrs,
                         shorter.values, job.values);
    }
}

Request request_for(Result result, size_t list_size, const Ceilings& ceilings) {
    return {searched_for(result), result == Result::list ? list_size : 1,
            ceilings.enough < kInfinity};
}

Plan plan_of(const Route& route) {
    return {route.first().name, route.estimate.operations,
            static_cast<size_t>(route.estimate.memory), route.worst_cycles};
}

}  // namespace

Decoder::Decoder(Code code, Channel channel, const std::string& engine, size_t threads,
                 size_t budget)
    : code_(std::move(code)),
      channel_(std::move(channel)),
      threads_(threads),
      budget_(budget),
      metric_(channel_.model().fit(code_.q(), code_.n())) {
    if (threads < 1 || threads > limits::threads) {
        refuse("threads=", threads, ": it must be from 1 to the limit of ", limits::threads);
    }
    const auto repeats = engine == "syndrome" ? nullptr : Repeats::find(code_, *metric_);
    if (repeats) metric_ = std::make_shared<SummedMetric>(repeats, metric_);
    planner_ = std::make_shared<Planner>(repeats ? repeats->code : code_, *metric_, engine, budget,
                                         code_.n());
    planner_->route({});
}

const SummedMetric* Decoder::summed() const {
    return planner_->sums_repeats() ? static_cast<const SummedMetric*>(metric_.get()) : nullptr;
}

const Metric& Decoder::metric() const { return summed() != nullptr ? summed()->whole() : *metric_; }

size_t Decoder::items_per_frame() const { return metric().items; }

size_t Decoder::bits_per_message() const { return message_bits(code_); }

size_t Decoder::bits_per_word() const { return word_bits(code_); }

Plan Decoder::plan(Result result, size_t list_size, const Ceilings& ceilings) const {
    check_request(code_, metric(), result, list_size);
    check_ceilings(result, ceilings);
    const Request request = request_for(result, list_size, ceilings);
    planner_->get_ready(request, *metric_, threads_);
    return plan_of(planner_->route(request));
}

Plan Decoder::preview() const { return plan_of(planner_->decision()); }

double Decoder::margin_price() const {
    const Route& route = planner_->route({Result::margin});
    const double candidates = static_cast<double>(std::min(route.effort.rest, route.effort.all));
    const double cycles = route.exhaustive != nullptr
                              ? route.estimate.cycles
                              : candidates * route.estimate.candidate_cycles;
    return cycles / planner_->decision().usual_cycles;
}

Decoder Decoder::with_channel(Channel channel) const {
    Decoder changed = *this;
    changed.metric_ = channel.model().fit(code_.q(), code_.n());
    check_same_frames(channel_, metric(), channel, *changed.metric_);
    planner_->check_channel(*changed.metric_);
    if (summed() != nullptr)
        changed.metric_ = std::make_shared<SummedMetric>(summed()->repeats(), changed.metric_);
    changed.channel_ = std::move(channel);
    return changed;
}

std::vector<uint8_t> Decoder::decode(Samples samples) const {
    std::vector<uint8_t> messages(count_frames(samples) * code_.k());
    decode(samples, messages.data());
    return messages;
}

void Decoder::decode(Samples samples, uint8_t* messages, History* history, float* gaps,
                     const Ceilings& ceilings) const {
    run(samples, Result::decision, 1, messages, nullptr, history, gaps, ceilings);
}

void Decoder::decode_with_reliability(Samples samples, Result measure, uint8_t* messages,
                                      float* values, History* history, float* gaps,
                                      const Ceilings& ceilings) const {
    if (measure == Result::gap) {
        decode(samples, messages, history, values, ceilings);
        if (gaps != nullptr) std::copy_n(values, count_frames(samples), gaps);
    } else if (measure == Result::fit) {
        History before = history != nullptr ? *history : History();
        decode(samples, messages, history, gaps, ceilings);
        fit_frames(code_, metric(), samples.data, count_frames(samples), messages, before, values);
    } else if (measure == Result::margin || measure == Result::posterior) {
        run(samples, measure, 1, messages, values, history, gaps, ceilings);
    } else {
        refuse("measure: it must be the margin, the posterior, the gap or the fit");
    }
}

void Decoder::decode_list(Samples samples, size_t size, uint8_t* messages, float* scores,
                          History* history, float* gaps) const {
    run(samples, Result::list, size, messages, scores, history, gaps);
}

void Decoder::bit_llrs(Samples samples, float* llrs, History* history, float* gaps) const {
    run(samples, Result::bit_llrs, 1, nullptr, llrs, history, gaps);
}

void Decoder::code_llrs(Samples samples, float* llrs, bool extrinsic, History* history,
                        float* gaps) const {
    run(samples, extrinsic ? Result::extrinsic_llrs : Result::code_llrs, 1, nullptr, llrs, history,
        gaps);
}

size_t Decoder::first_foreign(Samples samples) const {
    return samples.item == Item::byte
               ? metric().first_foreign(static_cast<const uint8_t*>(samples.data), samples.count)
               : samples.count;
}

size_t Decoder::count_frames(Samples samples) const {
    if (samples.item != channel_.item()) {
        refuse("samples: they are ", name_of(samples.item), ", but the channel takes ",
               name_of(channel_.item()));
    }
    if (samples.count % metric().items != 0) {
        refuse("samples: ", samples.count, " do not make whole frames of ", metric().items);
    }
    return samples.count / metric().items;
}

// NOLINTNEXTLINE(readability-non-const-parameter): the job writes through both pointers
void Decoder::run(Samples samples, Result result, size_t list_size, uint8_t* messages,
                  float* values, History* history, float* gaps, const Ceilings& ceilings) const {
    check_request(code_, metric(), result, list_size);
    check_ceilings(result, ceilings);
    Job job{&code_,
            metric_.get(),
            result,
            list_size,
            static_cast<const uint8_t*>(samples.data),
            count_frames(samples),
            messages,
            values,
            nullptr,
            gaps};
    if (ceilings.enough < kInfinity)
        job.enough = static_cast<float>(std::clamp<double>(ceilings.enough, FLT_MIN, FLT_MAX));
    const Route& route = planner_->route(request_for(result, list_size, ceilings));
    const Route& decider = planner_->decision();
    if (gaps != nullptr) std::fill_n(gaps, job.frames, 0);
    if (metric().sequential) {
        History fresh;
        return run_in_sequence(route, decider, job, history != nullptr ? *history : fresh);
    }
    const auto run_part = [&](Job part) {
        if (ceilings.min_fit > 0 && route.search != nullptr) {
            thread_local std::vector<float> gates;
            part.gates = at_least(gates, part.frames);
            fill_gates(metric(), *metric_, part.samples, part.frames, ceilings.min_fit,
                       gates.data());
        }
        if (summed() != nullptr) return run_summed(route, decider, *summed(), part);
        run_piece(route, decider, part);
    };
    if (job.frames <= kBatch) return run_part(job);
    const size_t least =
        1 + static_cast<size_t>(kPieceCycles / kBatch / (route.estimate.cycles + 1));
    // Where there is enough to share out, longer pieces let frames that resist fill the lanes.
    const size_t piece =
        kBatch * std::max(least, std::min<size_t>(16, job.frames / kBatch / threads_ / 2));
    const size_t pieces = divide_up(job.frames, piece);
    parallel_for(pieces, std::min(threads_, pieces),
                 [&](size_t i) { run_part(job.slice(i * piece, piece)); });
}

}  // namespace gr::mailman
