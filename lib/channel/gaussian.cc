// Gaussian noise on any constellation, alone, or after intersymbol interference or known gains.
#include <gnuradio/mailman/limits.h>

#include <cmath>

#include "channel/fading.h"
#include "channel/kernels.h"
#include "channel/metric.h"
#include "support/error.h"

namespace gr::mailman {
using namespace detail;

namespace {

using Complex = std::complex<double>;

/// 2^12 columns is the limit, so the filter's memory is at most 11 samples.
constexpr size_t kMostMemory = 11;
static_assert(size_t{2} << kMostMemory == limits::columns);

double largest_magnitude(const Gaussian::Points& points) {
    double largest = 0;
    for (const Complex& point : points) largest = std::max(largest, std::abs(point));
    return largest;
}

/// The noiseless samples of one term, as costs that are linear in y. Dropping |y|^2 from
/// |y - x|^2 / 2, and measuring x in units of `unit`, leaves nothing that squares y's size.
std::vector<Point> to_points(const Gaussian::Points& samples, double unit) {
    double least = std::norm(samples[0]);
    for (const Complex& x : samples) least = std::min(least, std::norm(x));
    std::vector<Point> points;
    for (const Complex& x : samples) {
        // PSK points differ in energy only by their rounding, which must not outvote a weak signal.
        const double excess = std::norm(x) > least * (1 + 3e-7) ? std::norm(x) - least : 0;
        points.push_back({static_cast<float>(x.real() / unit), static_cast<float>(x.imag() / unit),
                          static_cast<float>(std::min(excess / unit / 2, 1e33))});
    }
    return points;
}

class GaussianMetric : public Metric {
public:
    GaussianMetric(const Layout& layout, const Gaussian& settings)
        : Metric(layout, layout.terms, (settings.complex_samples ? 2 : 1) * sizeof(float)),
          settings_(settings),
          unit_(largest_magnitude(settings.constellation) * largest_magnitude(settings.taps)),
          body_(layout.n / layout.per_sample) {
        sequential = settings.decided && layout.memory > 0;
        for (size_t term = 0; term < layout.terms; ++term) {
            if (term <= layout.memory || term >= body_) {
                Gaussian::Points samples(layout.columns);
                for (size_t c = 0; c < samples.size(); ++c) samples[c] = from_frame(term, c);
                tables_.push_back(to_points(samples, unit_));
            }
            table_of_.push_back(tables_.size() - 1);
        }
    }

    void load(const void* frames, size_t count, const std::vector<uint8_t>* earlier,
              CostBlock& block) const override {
        const size_t parts = settings_.complex_samples ? 2 : 1;
        Row* samples = at_least(block.samples, items * parts);
        transpose_frames(static_cast<const float*>(frames), count, items * parts, samples);
        for (size_t term = 0; term < layout.terms; ++term, samples += parts) {
            if (term < layout.memory) {
                const Complex echo = from_before(term, earlier);
                for (float& re : samples[0].lane) re -= static_cast<float>(echo.real());
                if (parts == 2) {
                    for (float& im : samples[1].lane) im -= static_cast<float>(echo.imag());
                }
            }
            gaussian_costs(samples[0], parts == 2 ? &samples[1] : nullptr, nullptr,
                           tables_[table_of_[term]].data(), layout.columns,
                           &block.rows[term * layout.columns]);
        }
        set_scale(block, unit_ / std::pow(settings_.sigma.value_or(1), 2));
    }

    std::optional<Correlation> correlate(const void* frame, const uint8_t* word,
                                         const std::vector<uint8_t>* earlier) const override {
        const auto* floats = static_cast<const float*>(frame);
        const auto part = [&](size_t i) { return std::clamp<double>(floats[i], -1e38, 1e38); };
        Correlation sums;
        for (size_t t = 0; t < layout.terms; ++t) {
            const Complex x = from_frame(t, layout.column(t, word)) + from_before(t, earlier);
            const Complex y =
                settings_.complex_samples ? Complex(part(2 * t), part(2 * t + 1)) : part(t);
            sums.add(x, std::isnan(y.real() + y.imag()) ? 0 : y);
        }
        return sums;
    }

private:
    /// What the frame's own symbols put into a sample.
    Complex from_frame(size_t term, size_t column) const {
        const size_t points = settings_.constellation.size();
        Complex sum = 0;
        for (size_t age = layout.memory + 1; age-- > 0; column /= points) {
            if (age <= term && term - age < body_) {
                sum += settings_.taps[age] * settings_.constellation[column % points];
            }
        }
        return sum;
    }

    /// What the symbols before the frame put into it: decisions, then history, then silence.
    Complex from_before(size_t term, const std::vector<uint8_t>* earlier) const {
        const size_t m = layout.per_sample;
        const size_t decided = earlier != nullptr ? earlier->size() : 0;
        const auto& history = settings_.history;
        Complex sum = 0;
        for (size_t age = term + 1; age <= layout.memory; ++age) {
            const size_t back = (age - term) * m;
            if (back > decided + history.size()) break;
            const uint8_t* symbols = earlier != nullptr && back <= decided
                                         ? &(*earlier)[decided - back]
                                         : &history[history.size() + decided - back];
            size_t index = 0;
            for (size_t i = 0; i < m; ++i) index = index * layout.q + symbols[i];
            sum += settings_.taps[age] * settings_.constellation[index];
        }
        return sum;
    }

    Gaussian settings_;
    double unit_;
    size_t body_;  // samples before the tail
    std::vector<std::vector<Point>> tables_;
    std::vector<size_t> table_of_;
};

void check_values(const char* name, const Gaussian::Points& values, bool complex_samples) {
    for (const Complex& value : values) {
        if (!std::isfinite(std::abs(value))) refuse(name, ": ", value, " is not finite");
        if (!complex_samples && value.imag() != 0) {
            refuse(name, ": ", value, " is complex, but the channel's samples are real");
        }
    }
    if (largest_magnitude(values) == 0) refuse(name, ": it needs a value that is not 0");
}

class GaussianModel : public ChannelModel {
public:
    /// With `faded`, each sample is followed by its gain, and there are no taps.
    GaussianModel(Gaussian settings, bool faded, Complex dc = 0)
        : settings_(std::move(settings)), faded_(faded), dc_(dc) {
        const auto& sigma = settings_.sigma;
        if (sigma && !(*sigma > 0 && std::isfinite(*sigma))) {
            refuse("sigma=", *sigma, ": it must be positive and finite");
        }
        check_values("constellation", settings_.constellation, settings_.complex_samples);
        check_values("taps", settings_.taps, settings_.complex_samples);
        if (settings_.taps.size() > kMostMemory + 1) {
            refuse("taps: ", settings_.taps.size(), " taps; the limit on memory is ", kMostMemory,
                   " samples, or ", kMostMemory + 1, " taps");
        }
        if (settings_.decided && settings_.tail) {
            refuse("history='decided' does not go with tail=True: silence follows each frame");
        }
    }

    Item item() const override { return settings_.complex_samples ? Item::complex : Item::real; }

    Channel with_sigma(double sigma) const override {
        Gaussian changed = settings_;
        changed.sigma = sigma;
        return Channel(std::make_shared<GaussianModel>(changed, faded_, dc_));
    }

    Channel with_taps(const Gaussian::Points& taps) const override {
        if (faded_) return ChannelModel::with_taps(taps);
        if (taps.size() > settings_.taps.size()) {
            refuse("taps: got ", taps.size(), ", but the decoder was planned for ",
                   settings_.taps.size());
        }
        Gaussian changed = settings_;
        changed.taps = taps;
        changed.taps.resize(settings_.taps.size());
        return Channel::gaussian(changed);
    }

    std::optional<Channel> with_dc(Complex dc) const override {
        if (faded_ || settings_.taps.size() > 1) return {};
        if (dc != 0.0) check_values("dc", {dc}, settings_.complex_samples);
        return Channel(std::make_shared<GaussianModel>(settings_, false, dc));
    }

    std::shared_ptr<const Metric> fit(size_t q, size_t n) const override {
        Gaussian moved = settings_;
        auto& points = moved.constellation;
        if (dc_ != 0.0) {
            for (Complex& point : points) point += dc_ / settings_.taps[0];
        }
        const Layout layout(q, n, symbols_per_sample(q, n), settings_.taps.size() - 1,
                            settings_.tail);
        check_history(layout);
        std::shared_ptr<Metric> metric;
        if (faded_) {
            const double unit = largest_magnitude(points);
            metric = fading_metric(layout, points, to_points(points, unit),
                                   unit / std::pow(settings_.sigma.value_or(1), 2));
        } else if (layout.is_bitwise() && !settings_.complex_samples && points[0] == -points[1]) {
            const double amplitude = (points[1] * settings_.taps[0]).real();
            const double gain = 2 * std::abs(amplitude) / std::pow(settings_.sigma.value_or(1), 2);
            metric = antipodal_metric(n, std::copysign(std::max(gain, 1e-300), amplitude));
        } else {
            metric = std::make_shared<GaussianMetric>(layout, moved);
            metric->two_signs = !settings_.complex_samples && points.size() == 2 &&
                                points[0].real() * points[1].real() < 0;
        }
        if (!settings_.sigma) metric->missing_level = "sigma";
        return metric;
    }

private:
    size_t symbols_per_sample(size_t q, size_t n) const {
        const size_t points = settings_.constellation.size();
        size_t m = 1;
        while (power(q, m) < points) ++m;
        if (power(q, m) != points) {
            refuse("constellation: its ", points, " points are not a power of the code's q=", q);
        }
        if (n % m != 0) {
            refuse("constellation: its ", points, " points carry ", m,
                   " symbols a sample, which does not divide n=", n);
        }
        return m;
    }

    void check_history(const Layout& layout) const {
        const auto& history = settings_.history;
        const size_t needed = layout.memory * layout.per_sample;
        if (!history.empty() && history.size() < needed) {
            refuse("history: it has ", history.size(), " symbols, but the taps reach back ",
                   needed);
        }
        for (const uint8_t symbol : history) {
            if (symbol >= layout.q) {
                refuse("history: symbol ", +symbol, " is outside the alphabet of q=", layout.q);
            }
        }
    }

    Gaussian settings_;
    bool faded_;
    Complex dc_;
};

}  // namespace

Channel Channel::gaussian(const Gaussian& settings) {
    return Channel(std::make_shared<GaussianModel>(settings, false));
}

Channel Channel::fading(std::optional<double> sigma, const Gaussian::Points& constellation) {
    Gaussian settings;
    settings.sigma = sigma;
    settings.constellation = constellation;
    settings.complex_samples = true;
    return Channel(std::make_shared<GaussianModel>(settings, true));
}

Channel Channel::awgn(std::optional<double> sigma) {
    Gaussian settings;
    settings.sigma = sigma;
    return gaussian(settings);
}

}  // namespace gr::mailman
