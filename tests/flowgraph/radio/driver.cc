// A SoapySDR driver with no hardware, which keeps real time and has the habits of three radios.
//
//   driver=pretend,model=rtlsdr|fc0012|hackrf|usrp, and any of:
//   air=FILE,air_rate=HZ,air_frequency=HZ   cf32 that a receiver hears, or a transmitter writes
//   log=FILE       gets the settings when a stream starts
//   ppm=PPM        how fast its oscillator runs
//   gaps=N         that many overflows or underruns, besides those of a program that lags
//   dies=SECONDS   it is unplugged then; with errors=1 it fails at once instead of timing out
//   absent=1, stuck=1   it does not open; its stream does not start
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <chrono>
#include <cmath>
#include <complex>
#include <fstream>
#include <random>
#include <thread>

namespace {

using Sample = std::complex<float>;
using SoapySDR::Kwargs;
using SoapySDR::Range;
using SoapySDR::RangeList;

struct Model {
    RangeList rates, filters;
    Range gains, frequencies;
    bool transmits, has_automatic_gain;
    float steps;  // from 0 to full scale
    Sample spike;
    double clock;  // which the rate divides, or 0
};

Model model_of(const std::string& name) {
    const RangeList rtl{{225001, 300000}, {900001, 3200000}};
    if (name == "rtlsdr" || name == "fc0012") {
        const Range gains = name == "rtlsdr" ? Range(0, 49.6) : Range(-9.9, 19.2);
        return {rtl, {{0, 8e6}}, gains, {24e6, 1764e6}, false, true, 128, {0.09F, -0.06F}, 0};
    }
    if (name == "hackrf") {
        RangeList whole;
        for (int i = 1; i <= 20; ++i) whole.emplace_back(i * 1e6, i * 1e6);
        const RangeList filters{{1.75e6, 1.75e6}, {2.5e6, 2.5e6}, {3.5e6, 3.5e6}};
        return {whole, filters, {0, 116}, {0, 7250e6}, true, false, 128, {-0.11F, 0.05F}, 0};
    }
    return {
        {{195312.5, 25e6}}, {{40e6, 40e6}}, {0, 31.5}, {50e6, 2200e6}, true, true, 8192, {}, 100e6};
}

class Pretend : public SoapySDR::Device {
public:
    explicit Pretend(const Kwargs& args) : args_(args), model_(model_of(args.at("model"))) {
        if (number("absent") != 0) throw std::runtime_error("No devices found!");
        automatic_ = model_.has_automatic_gain;
    }

    size_t getNumChannels(int direction) const override {
        return direction == SOAPY_SDR_RX || model_.transmits ? 1 : 0;
    }
    RangeList getSampleRateRange(int, size_t) const override { return model_.rates; }
    RangeList getBandwidthRange(int, size_t) const override { return model_.filters; }
    RangeList getFrequencyRange(int, size_t) const override { return {model_.frequencies}; }
    Range getGainRange(int, size_t) const override { return model_.gains; }
    bool hasGainMode(int direction, size_t) const override {
        return direction == SOAPY_SDR_RX && model_.has_automatic_gain;
    }
    void setGainMode(int, size_t, bool automatic) override { automatic_ = automatic; }
    void setGain(int, size_t, double gain) override { gain_ = gain; }
    void setSampleRate(int, size_t, double rate) override {
        rate_ = model_.clock != 0 ? model_.clock / std::round(model_.clock / rate) : rate;
    }
    double getSampleRate(int, size_t) const override { return rate_; }
    void setFrequency(int, size_t, double frequency, const Kwargs&) override {
        frequency_ = frequency;
    }
    double getFrequency(int, size_t) const override { return frequency_; }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return 16384; }

    SoapySDR::Stream* setupStream(int direction, const std::string&, const std::vector<size_t>&,
                                  const Kwargs&) override {
        if (number("stuck") != 0) throw std::runtime_error("the device is busy");
        if (args_.count("log") != 0) {
            std::ofstream(args_.at("log"))
                << std::fixed << "{\"rate\": " << rate_ << ", \"frequency\": " << frequency_
                << ", \"gain\": " << gain_ << ", \"automatic\": " << automatic_ << "}\n";
        }
        if (args_.count("air") != 0 && direction == SOAPY_SDR_TX) {
            sent_.open(args_.at("air"), std::ios::binary);
        } else if (args_.count("air") != 0) {
            std::ifstream file(args_.at("air"), std::ios::binary | std::ios::ate);
            air_.resize(file.tellg() / sizeof(Sample));
            file.seekg(0).read(reinterpret_cast<char*>(air_.data()), air_.size() * sizeof(Sample));
        }
        start_ = Clock::now();
        count_ = 0;
        return reinterpret_cast<SoapySDR::Stream*>(this);
    }
    int activateStream(SoapySDR::Stream*, int, long long, size_t) override { return 0; }
    void closeStream(SoapySDR::Stream*) override { sent_.close(); }

    int readStream(SoapySDR::Stream*, void* const* buffers, size_t size, int&, long long&,
                   long timeout) override {
        if (const int error = failure(timeout)) return error;
        size = std::min<size_t>(size, rate_ / 100);
        if (seconds() - count_ / rate_ > kBufferSeconds) {
            count_ = static_cast<size_t>(seconds() * rate_);
            return SOAPY_SDR_OVERFLOW;
        }
        if (planned_gap()) return SOAPY_SDR_OVERFLOW;
        wait_until((count_ + size) / rate_);
        auto* out = static_cast<Sample*>(buffers[0]);
        const double fast = 1 + 1e-6 * number("ppm"), step = number("air_rate") / (rate_ * fast);
        const double offset = (number("air_frequency") - frequency_ * fast) / (rate_ * fast);
        for (size_t i = 0; i < size; ++i, ++count_) {
            const auto turn = static_cast<float>(2 * M_PI * std::fmod(offset * count_, 1));
            const Sample noise(noise_(random_), noise_(random_));
            const Sample heard = std::abs(offset) < 0.5 ? air_at(step * count_) : Sample();
            out[i] =
                digitised(heard * std::polar(1.0F, turn) + model_.spike + noise / model_.steps);
        }
        return static_cast<int>(size);
    }

    int writeStream(SoapySDR::Stream*, const void* const* buffers, size_t size, int&, long long,
                    long timeout) override {
        if (const int error = failure(timeout)) return error;
        size = std::min<size_t>(size, rate_ / 100);
        if (seconds() - count_ / rate_ > kBufferSeconds) {
            count_ = static_cast<size_t>(seconds() * rate_);
            return SOAPY_SDR_UNDERFLOW;
        }
        if (planned_gap()) return SOAPY_SDR_UNDERFLOW;
        wait_until(count_ / rate_);
        const auto* in = static_cast<const Sample*>(buffers[0]);
        std::vector<Sample> out(size);
        std::transform(in, in + size, out.begin(), [this](Sample x) { return digitised(x); });
        sent_.write(reinterpret_cast<const char*>(out.data()), size * sizeof(Sample));
        count_ += size;
        return static_cast<int>(size);
    }

private:
    using Clock = std::chrono::steady_clock;
    static constexpr double kBufferSeconds = 1;

    double number(const std::string& key) const {
        return args_.count(key) != 0 ? std::stod(args_.at(key)) : 0;
    }
    double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }
    void wait_until(double time) const {
        std::this_thread::sleep_for(std::chrono::duration<double>(time - seconds()));
    }
    bool planned_gap() {
        const bool due = gaps_ < number("gaps") && count_ / rate_ > 0.05 * (gaps_ + 1);
        gaps_ += due ? 1 : 0;
        return due;
    }
    int failure(long timeout) const {
        if (number("dies") == 0 || count_ / rate_ < number("dies")) return 0;
        if (number("errors") != 0) return SOAPY_SDR_STREAM_ERROR;
        std::this_thread::sleep_for(std::chrono::microseconds(timeout));
        return SOAPY_SDR_TIMEOUT;
    }

    /// Cubic interpolation, so the file must be oversampled, or at the radio's own rate.
    Sample air_at(double place) const {
        const auto i = static_cast<size_t>(place);
        if (i < 1 || i + 2 >= air_.size()) return {};
        const auto t = static_cast<float>(place - i);
        return (t - 1) * (t - 2) * ((t + 1) / 2 * air_[i] - t / 6 * air_[i - 1]) +
               t * (t + 1) * ((t - 1) / 6 * air_[i + 2] - (t - 2) / 2 * air_[i + 1]);
    }
    Sample digitised(Sample x) const {
        const float steps = model_.steps;
        const auto one = [steps](float value) {
            return std::clamp(std::round(value * steps), -steps, steps - 1) / steps;
        };
        return {one(x.real()), one(x.imag())};
    }

    Kwargs args_;
    Model model_;
    double rate_ = 0, frequency_ = 0, gain_ = -99;
    bool automatic_ = false;
    std::vector<Sample> air_;
    std::ofstream sent_;
    Clock::time_point start_;
    size_t count_ = 0;
    int gaps_ = 0;
    std::minstd_rand random_{1};
    std::uniform_real_distribution<float> noise_{-1, 1};
};

const SoapySDR::Registry registry(
    "pretend", [](const Kwargs& args) { return SoapySDR::KwargsList{args}; },
    [](const Kwargs& args) -> SoapySDR::Device* { return new Pretend(args); },
    SOAPY_SDR_ABI_VERSION);

}  // namespace
