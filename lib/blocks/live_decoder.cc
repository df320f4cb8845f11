#include "blocks/live_decoder.h"

#include <string_view>
#include <utility>

#include "channel/metric.h"
#include "support/error.h"

namespace gr::mailman::detail {

namespace {

constexpr double kDearMargin = 100;      // times its decision
constexpr double kMostCallCycles = 3e8;  // about a tenth of a second

Result result_for(const std::string& reliability) {
    if (reliability == "margin") return Result::margin;
    if (reliability == "posterior") return Result::posterior;
    if (reliability == "fit") return Result::fit;
    if (reliability == "none") return Result::decision;
    refuse("reliability='", reliability, "': it must be margin, posterior, fit or none");
}

}  // namespace

Product product_for(const std::string& reliability, double enough) {
    return {result_for(reliability), 1, {enough}};
}

LiveDecoder::LiveDecoder(Decoder decoder, Product product, bool awaits_sigma, gr::logger_ptr logger)
    : decoder_(std::move(decoder)),
      product_(product),
      awaits_sigma_(awaits_sigma),
      logger_(std::move(logger)),
      settings_(logger_) {
    const auto batches = static_cast<size_t>(kMostCallCycles / plan(decoder_).worst / kWideLanes);
    most_frames_ = kWideLanes * std::max(batches, decoder_.threads());
    const bool is_exact_margin = result() == Result::margin && ceilings().enough == kInfinity;
    if (is_exact_margin && decoder_.margin_price() >= kDearMargin) {
        logger_->warn(
            "on this code, a frame's exact margin can take over 100 times as long as its bits. Set "
            "enough=7 for one that is exact up to 7 nats, or reliability='none'");
    }
}

Plan LiveDecoder::plan(const Decoder& decoder) const {
    const char* missing = decoder.metric().missing_level;
    if (awaits_sigma_ && missing != nullptr && std::string_view(missing) == "sigma") {
        return decoder.with_channel(decoder.channel().with_sigma(1))
            .plan(result(), product_.list_size, ceilings());
    }
    return decoder.plan(result(), product_.list_size, ceilings());
}

bool LiveDecoder::lacks_sigma(const Decoder& decoder) {
    if (result() != Result::posterior || decoder.metric().missing_level == nullptr) return false;
    if (!std::exchange(told_of_sigma_, true)) {
        logger_->warn(
            "posteriors are NaN until a sigma comes: set it in the channel, or use a sync "
            "block that tags it");
    }
    return true;
}

Decoder LiveDecoder::get() const {
    const std::lock_guard lock(mutex_);
    return decoder_;
}

void LiveDecoder::change(const Settings::Edit& edit) {
    const std::lock_guard lock(mutex_);
    Decoder changed = decoder_.with_channel(edit(decoder_.channel()));
    plan(changed);
    decoder_ = std::move(changed);
}

void LiveDecoder::apply(const pmt::pmt_t& key, const pmt::pmt_t& value) {
    settings_.apply(key, value, [this](const Settings::Edit& edit) { change(edit); });
}

void LiveDecoder::apply_message(const pmt::pmt_t& message) {
    settings_.apply_message(message, [this](const Settings::Edit& edit) { change(edit); });
}

void LiveDecoder::watch(const Decoder& decoder, Samples samples) {
    const std::string complaint = watch_.inspect(decoder.metric(), samples.data, samples.count);
    if (!complaint.empty()) logger_->warn("{}", complaint);
}

}  // namespace gr::mailman::detail
