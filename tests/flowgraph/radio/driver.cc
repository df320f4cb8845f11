// A SoapySDR driver with no hardware, which keeps real time and has the habits of four radios.
//
//   driver=pretend,model=rtlsdr|fc0012|hackrf|usrp|pluto, and any of:
//   air=FILE,air_rate=HZ,air_frequency=HZ   cf32 that a receiver hears, or a transmitter has sent
//   cable=ANTENNA  a receiver hears it on that port alone
//   log=FILE       gets the settings when a stream starts, and again when it is switched off
//   ppm=PPM        how fast its oscillator runs
//   gaps=N         that many overflows or underruns, besides those of a program that lags
//   dies=SECONDS   it is unplugged then; with errors=1 it fails at once instead of timing out
//   absent=1, stuck=1   it does not open; its stream does not start
//
// A transmitter leaks its carrier, and loses what it still holds when it is switched off.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <chrono>
#include <cmath>
#include <complex>
#include <cstdint>
#include <deque>
#include <fstream>
#include <random>
#include <thread>
#include <utility>

namespace {

using Sample = std::complex<float>;
using SoapySDR::Kwargs;
using SoapySDR::Range;
using SoapySDR::RangeList;

using Names = std::vector<std::string>;

struct Model {
    RangeList rates, filters;
    Range gains, frequencies;
    Names stages, antennas;  // the last antenna is the one that it starts with
    bool transmits = true, has_automatic_gain = true;
    float steps = 128;  // from 0 to full scale
    Sample spike, leak;
    double clock = 0;  // which the rate divides, or 0
    // A transmitter's queue, and what lies behind that on the way to the converter.
    double queue_seconds = 0;
    size_t queue = 0, under_way = 0;
    bool truncates = false, write_tells_underrun = false;
    double repeats_at = 0;  // a rate at which a receiver gives samples twice
};

Model model_of(const std::string& name, bool transmits) {
    Model model;
    if (name == "rtlsdr" || name == "fc0012") {
        model.rates = {{225001, 300000}, {900001, 3200000}};
        model.filters = {{0, 8e6}};
        model.gains = name == "rtlsdr" ? Range(0, 49.6) : Range(-9.9, 19.2);
        model.frequencies = {24e6, 1764e6};
        model.stages = {"TUNER"};
        model.antennas = {"RX"};
        model.transmits = false;
        model.spike = {0.09F, -0.06F};
    } else if (name == "hackrf") {
        for (int i = 1; i <= 20; ++i) model.rates.emplace_back(i * 1e6, i * 1e6);
        model.filters = {{1.75e6, 1.75e6}, {2.5e6, 2.5e6}, {3.5e6, 3.5e6}};
        model.gains = transmits ? Range(0, 61) : Range(0, 116);
        model.frequencies = {0, 7250e6};
        model.stages = transmits ? Names{"VGA", "AMP"} : Names{"LNA", "AMP", "VGA"};
        model.antennas = {"TX/RX"};
        model.has_automatic_gain = false;
        model.steps = 127;
        model.spike = {-0.11F, 0.05F};
        model.leak = {0.04F, -0.03F};
        model.queue = size_t{15} << 17;
        model.under_way = size_t{5} << 17;
        model.truncates = true;
        model.repeats_at = 1e6;
    } else if (name == "pluto") {
        model.rates = {{260417, 61.44e6}};
        model.filters = {{200e3, 10e6}};
        model.gains = {0, 73};
        model.frequencies = {70e6, 6000e6};
        model.stages = {"PGA"};
        model.antennas = {transmits ? "A" : "A_BALANCED"};
        model.steps = 2048;
        model.leak = {0.005F, 0.005F};
        model.queue_seconds = 0.5;
    } else {
        model.rates = {{195312.5, 25e6}};
        model.filters = {{40e6, 40e6}};
        model.gains = {0, 31.5};
        model.frequencies = {50e6, 2200e6};
        model.stages = {"PGA"};
        model.antennas = transmits ? Names{"TX/RX"} : Names{"TX/RX", "RX2"};
        model.steps = 8192;
        model.leak = {0.002F, -0.004F};
        model.clock = 100e6;
        model.queue_seconds = 0.9;
        model.write_tells_underrun = true;
    }
    return model;
}

class Pretend : public SoapySDR::Device {
public:
    explicit Pretend(const Kwargs& args) : args_(args), model_(model_for(SOAPY_SDR_RX)) {
        if (number("absent") != 0) throw std::runtime_error("No devices found!");
        automatic_ = model_.has_automatic_gain;
        std::uniform_real_distribution<float> uniform(-1 / model_.steps, 1 / model_.steps);
        for (Sample& each : noise_) each = {uniform(random_), uniform(random_)};
    }

    size_t getNumChannels(int direction) const override {
        return direction == SOAPY_SDR_RX || model_.transmits ? 1 : 0;
    }
    RangeList getSampleRateRange(int, size_t) const override { return model_.rates; }
    RangeList getBandwidthRange(int, size_t) const override { return model_.filters; }
    RangeList getFrequencyRange(int, size_t) const override { return {model_.frequencies}; }
    Range getGainRange(int direction, size_t) const override { return model_for(direction).gains; }
    Names listGains(int direction, size_t) const override { return model_for(direction).stages; }
    Names listAntennas(int direction, size_t) const override {
        return model_for(direction).antennas;
    }
    void setAntenna(int, size_t, const std::string& name) override { antenna_ = name; }
    std::string getAntenna(int direction, size_t) const override {
        return antenna_.empty() ? listAntennas(direction, 0).back() : antenna_;
    }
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
    size_t getStreamMTU(SoapySDR::Stream*) const override { return kMostAtOnce; }

    SoapySDR::Stream* setupStream(int direction, const std::string&, const std::vector<size_t>&,
                                  const Kwargs&) override {
        if (number("stuck") != 0) throw std::runtime_error("the device is busy");
        direction_ = direction;
        if (args_.count("air") != 0 && direction == SOAPY_SDR_TX) {
            sent_.open(args_.at("air"), std::ios::binary);
        } else if (args_.count("air") != 0 &&
                   (args_.count("cable") == 0 || args_.at("cable") == getAntenna(direction, 0))) {
            std::ifstream file(args_.at("air"), std::ios::binary | std::ios::ate);
            air_.resize(file.tellg() / sizeof(Sample));
            file.seekg(0).read(reinterpret_cast<char*>(air_.data()), air_.size() * sizeof(Sample));
        }
        start_ = Clock::now();
        count_ = played_ = 0;
        playing_ = false;
        held_.assign(model_.under_way, Sample());
        return reinterpret_cast<SoapySDR::Stream*>(this);
    }
    int activateStream(SoapySDR::Stream*, int, long long, size_t) override {
        log(true);
        return 0;
    }
    int deactivateStream(SoapySDR::Stream*, int, long long) override {
        play();
        playing_ = false;
        log(false);
        return 0;
    }
    void closeStream(SoapySDR::Stream*) override { sent_.close(); }

    int readStream(SoapySDR::Stream*, void* const* buffers, size_t size, int&, long long&,
                   long timeout) override {
        if (const int error = failure(timeout)) return error;
        size = std::min({size, kMostAtOnce, static_cast<size_t>(rate_ / 100)});
        if (seconds() - count_ / rate_ > kBufferSeconds) {
            count_ = static_cast<size_t>(seconds() * rate_);
            return SOAPY_SDR_OVERFLOW;
        }
        if (planned_gap()) return SOAPY_SDR_OVERFLOW;
        wait_until((count_ + size) / rate_);
        auto* out = static_cast<Sample*>(buffers[0]);
        const double fast = 1 + 1e-6 * number("ppm"), step = number("air_rate") / (rate_ * fast);
        const double offset = (number("air_frequency") - frequency_ * fast) / (rate_ * fast);
        const bool hears = std::abs(offset) < 0.5 && !air_.empty();
        const std::complex<double> spin = std::polar(1.0, 2 * M_PI * offset);
        std::complex<double> turn = std::polar(1.0, 2 * M_PI * std::fmod(offset * count_, 1));
        const Sample* noise = &noise_[random_() % (noise_.size() - size)];
        for (size_t i = 0; i < size; ++i, ++count_, turn *= spin) {
            const Sample heard = hears ? air_at(step * count_) * Sample(turn) : Sample();
            out[i] = rounded(heard + model_.spike + noise[i]);
        }
        if (rate_ == model_.repeats_at) std::copy_n(out, size / 4, out + size / 2);
        return static_cast<int>(size);
    }

    int writeStream(SoapySDR::Stream*, const void* const* buffers, size_t size, int&, long long,
                    long timeout) override {
        if (const int error = failure(timeout)) return error;
        size = std::min(size, kMostAtOnce);
        const size_t room =
            model_.under_way + model_.queue + static_cast<size_t>(model_.queue_seconds * rate_);
        // It starts with a full queue, so that a busy test machine has no underrun by chance.
        if (!playing_ && (held_.size() + size > room || seconds() > kBufferSeconds)) {
            playing_ = true;
            start_ = Clock::now();
        }
        for (play(); held_.size() + size > room; play()) {
            std::this_thread::sleep_for(std::chrono::duration<double>(kMostAtOnce / rate_));
        }
        if (model_.write_tells_underrun && (std::exchange(ran_dry_, false) || planned_gap())) {
            return SOAPY_SDR_UNDERFLOW;
        }
        const auto* in = static_cast<const Sample*>(buffers[0]);
        held_.insert(held_.end(), in, in + size);
        count_ += size;
        return static_cast<int>(size);
    }

    /// A HackRF and a Pluto tell of an underrun only here, and gr-soapy never asks.
    int readStreamStatus(SoapySDR::Stream*, size_t&, int&, long long&, long) override {
        return std::exchange(ran_dry_, false) ? SOAPY_SDR_UNDERFLOW : SOAPY_SDR_TIMEOUT;
    }

private:
    using Clock = std::chrono::steady_clock;
    static constexpr double kBufferSeconds = 1;
    static constexpr size_t kMostAtOnce = 16384;

    Model model_for(int direction) const {
        return model_of(args_.at("model"), direction == SOAPY_SDR_TX);
    }
    void log(bool on) const {
        if (args_.count("log") == 0) return;
        std::ofstream(args_.at("log"))
            << std::fixed << R"({"rate": )" << rate_ << R"(, "frequency": )" << frequency_
            << R"(, "gain": )" << gain_ << R"(, "automatic": )" << automatic_ << R"(, "antenna": ")"
            << getAntenna(direction_, 0) << R"(", "on": )" << on << "}\n";
    }

    /// Sends what is due by now, and zeros once the queue is empty.
    void play() {
        if (!playing_) return;
        const size_t due = static_cast<size_t>(seconds() * rate_) - played_;
        if (held_.size() < due + model_.under_way) {
            held_.resize(due + model_.under_way);
            ran_dry_ = true;
        }
        const auto end = held_.begin() + static_cast<std::ptrdiff_t>(due);
        if (sent_.is_open()) {
            std::vector<Sample> out(held_.begin(), end);
            for (Sample& x : out) x = (model_.truncates ? truncated(x) : rounded(x)) + model_.leak;
            sent_.write(reinterpret_cast<const char*>(out.data()), due * sizeof(Sample));
        }
        held_.erase(held_.begin(), end);
        played_ += due;
    }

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
    Sample rounded(Sample x) const {
        const float steps = model_.steps;
        const auto one = [steps](float value) {
            return std::clamp(std::rint(value * steps), -steps, steps - 1) / steps;
        };
        return {one(x.real()), one(x.imag())};
    }
    /// Toward zero, and past full scale it wraps around.
    Sample truncated(Sample x) const {
        const auto one = [steps = model_.steps](float value) {
            return static_cast<float>(static_cast<int8_t>(static_cast<int>(value * steps))) / steps;
        };
        return {one(x.real()), one(x.imag())};
    }

    Kwargs args_;
    Model model_;
    double rate_ = 0, frequency_ = 0, gain_ = -99;
    std::string antenna_;
    int direction_ = SOAPY_SDR_RX;
    bool automatic_ = false, playing_ = false, ran_dry_ = false;
    std::vector<Sample> air_, noise_ = std::vector<Sample>(size_t{1} << 20);
    std::deque<Sample> held_;
    std::ofstream sent_;
    Clock::time_point start_;
    size_t count_ = 0, played_ = 0;
    int gaps_ = 0;
    std::minstd_rand random_{1};
};

SoapySDR::KwargsList find(const Kwargs& args) { return {args}; }
SoapySDR::Device* make(const Kwargs& args) { return new Pretend(args); }

const SoapySDR::Registry registry("pretend", find, make, SOAPY_SDR_ABI_VERSION);
// So that a test can see which name a Pluto is asked for by.
const SoapySDR::Registry as_pluto("plutosdr", find, make, SOAPY_SDR_ABI_VERSION);

}  // namespace
