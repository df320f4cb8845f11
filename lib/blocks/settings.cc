#include "blocks/settings.h"

#include "channel/metric.h"
#include "support/bits.h"
#include "support/error.h"

namespace gr::mailman::detail {
namespace {

const pmt::pmt_t kSigma = pmt::intern("sigma");
const pmt::pmt_t kCrossover = pmt::intern("crossover");
const pmt::pmt_t kDc = pmt::intern("dc");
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

bool Settings::is_key(const pmt::pmt_t& key) {
    return key == kSigma || key == kCrossover || key == kTaps || key == kDc;
}

void Settings::apply(const pmt::pmt_t& key, const pmt::pmt_t& value, const Change& change) {
    try {
        change([&](const Channel& old) {
            if (key == kSigma && old.model().is_calibrated()) return old;
            if (key == kSigma) return old.with_sigma(pmt::to_double(value));
            if (key == kCrossover) return old.with_crossover(pmt::to_double(value));
            if (key == kTaps) return old.with_taps(to_taps(value));
            if (key == kDc) return old.model().with_dc(pmt::to_complex(value)).value_or(old);
            refuse("expected sigma, crossover, taps or dc, not ", pmt::write_string(key));
        });
    } catch (const std::exception& error) {
        // A broken source can send one with every frame, so the log thins out.
        if (is_power_of_two(++bad_)) {
            logger_->warn("ignored a channel setting ({} so far): {}", bad_, error.what());
        }
    }
}

void Settings::apply_message(const pmt::pmt_t& message, const Change& change) {
    if (!pmt::is_pair(message)) return apply(message, pmt::PMT_NIL, change);
    if (!pmt::is_pair(pmt::car(message)))
        return apply(pmt::car(message), pmt::cdr(message), change);
    for (auto rest = message; pmt::is_pair(rest) && pmt::is_pair(pmt::car(rest));
         rest = pmt::cdr(rest)) {
        apply(pmt::caar(rest), pmt::cdar(rest), change);
    }
}

}  // namespace gr::mailman::detail
