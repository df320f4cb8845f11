#include "blocks/live_decoder.h"

#include "support/bits.h"
#include "support/error.h"

namespace gr::mailman::detail {
namespace {

const pmt::pmt_t kSigma = pmt::intern("sigma");
const pmt::pmt_t kCrossover = pmt::intern("crossover");
const pmt::pmt_t kTaps = pmt::intern("taps");

template <class T>
Gaussian::Points widen(const std::vector<T>& values) {
    return {values.begin(), values.end()};
}

Gaussian::Points to_taps(const pmt::pmt_t& value) {
    if (pmt::is_f32vector(value)) return widen(pmt::f32vector_elements(value));
    if (pmt::is_f64vector(value)) return widen(pmt::f64vector_elements(value));
    if (pmt::is_c32vector(value)) return widen(pmt::c32vector_elements(value));
    if (pmt::is_c64vector(value)) return widen(pmt::c64vector_elements(value));
    if (pmt::is_number(value)) return {pmt::to_complex(value)};
    const pmt::pmt_t tuple = pmt::to_tuple(value);
    Gaussian::Points taps;
    for (size_t i = 0; i < pmt::length(tuple); ++i) {
        taps.push_back(pmt::to_complex(pmt::tuple_ref(tuple, i)));
    }
    return taps;
}

}  // namespace

Result result_for(const std::string& reliability) {
    if (reliability == "margin") return Result::margin;
    if (reliability == "posterior") return Result::posterior;
    if (reliability == "none") return Result::decision;
    refuse("reliability='", reliability, "': it must be margin, posterior or none");
}

LiveDecoder::LiveDecoder(Decoder decoder, Result result, size_t list_size, gr::logger_ptr logger)
    : decoder_(std::move(decoder)),
      result_(result),
      list_size_(list_size),
      logger_(std::move(logger)) {
    decoder_.plan(result, list_size);
}

Decoder LiveDecoder::get() const {
    const std::lock_guard lock(mutex_);
    return decoder_;
}

void LiveDecoder::change(const std::function<Channel(const Channel&)>& edit) {
    const std::lock_guard lock(mutex_);
    Decoder changed = decoder_.with_channel(edit(decoder_.channel()));
    changed.plan(result_, list_size_);
    decoder_ = std::move(changed);
}

bool LiveDecoder::is_setting(const pmt::pmt_t& key) {
    return key == kSigma || key == kCrossover || key == kTaps;
}

void LiveDecoder::apply(const pmt::pmt_t& key, const pmt::pmt_t& value) {
    try {
        change([&](const Channel& old) {
            if (key == kSigma) return old.with_sigma(pmt::to_double(value));
            if (key == kCrossover) return old.with_crossover(pmt::to_double(value));
            if (key == kTaps) return old.with_taps(to_taps(value));
            refuse("expected sigma, crossover or taps, not ", pmt::write_string(key));
        });
    } catch (const std::exception& error) {
        // A broken source can send one with every frame, so the log thins out.
        if (is_power_of_two(++bad_settings_)) {
            logger_->warn("ignored a channel setting ({} so far): {}", bad_settings_, error.what());
        }
    }
}

void LiveDecoder::apply_message(const pmt::pmt_t& message) {
    if (!pmt::is_pair(message)) return apply(message, pmt::PMT_NIL);
    if (!pmt::is_pair(pmt::car(message))) return apply(pmt::car(message), pmt::cdr(message));
    for (auto rest = message; pmt::is_pair(rest) && pmt::is_pair(pmt::car(rest));
         rest = pmt::cdr(rest)) {
        apply(pmt::caar(rest), pmt::cdar(rest));
    }
}

void LiveDecoder::watch(const Decoder& decoder, Samples samples) {
    const std::string complaint = watch_.inspect(decoder.metric(), samples.data, samples.count);
    if (!complaint.empty()) logger_->warn("{}", complaint);
}

}  // namespace gr::mailman::detail
