#include "engine/search/belief.h"

#include <cmath>

#include "support/bits.h"

namespace gr::mailman::detail {
namespace {

constexpr double kNothing = -std::numeric_limits<double>::infinity();

double log_add(double a, double b) {
    const double high = std::max(a, b);
    return high == kNothing ? high : high + std::log1p(std::exp(std::min(a, b) - high));
}

}  // namespace

Belief::Belief(Basis& basis)
    : basis_(basis),
      ones_(basis.plan.k),
      zeros_(basis.plan.k),
      message_(basis.plan.k),
      other_(basis.plan.k),
      pattern_(divide_up(basis.plan.k, 64)) {}

/// A histogram of the bound that the walk went by, over all patterns. Each bin is scaled by
/// exp(its own cost), or a clean frame's would underflow.
double Belief::log_unseen(const Walk& walk) {
    constexpr size_t kBins = 48;
    const SearchPlan& plan = basis_.plan;
    if (basis_.floors[basis_.free] == kInfinity || walk.exhausted()) return kNothing;
    const double floor = walk.floor;
    std::array<double, kBins + 1> mass{1};
    double log_mass = -std::log(2.0) * static_cast<double>(plan.rows);
    const auto add = [&](double weight) {
        const auto shift = static_cast<size_t>(std::lround(std::min(weight / floor, 1.0) * kBins));
        const double bin = floor / kBins;
        const double odds = std::exp(-scale_ * weight);
        mass[kBins] *= 1 + odds;
        double beyond = std::exp(-scale_ * std::max(0.0, weight - floor));
        const double decay = std::exp(-scale_ * bin);
        for (size_t from = kBins - shift; from < kBins; ++from, beyond *= decay) {
            mass[kBins] += mass[from] * beyond;
        }
        for (size_t to = kBins; to-- > shift;) mass[to] += mass[to - shift];
        if (const double most = *std::max_element(mass.begin(), mass.end()); most > 1e200) {
            for (double& each : mass) each /= most;
            log_mass += std::log(most);
        }
    };
    for (size_t j = basis_.free; j < plan.k && basis_.weights[j] < kInfinity; ++j)
        add(basis_.weights[j]);

    std::array<uint32_t, Lookahead::kMostDepth> heavy{};
    const auto used = static_cast<std::ptrdiff_t>(std::min(walk.floor_depth(), plan.rows));
    basis_.heaviest_rows(used, heavy.data());
    for (size_t row = 0; row < plan.rows; ++row) {
        const double weight = basis_.row_weights[row];
        if (weight == kInfinity) {
            log_mass += std::log(2.0);  // no usable position flips it, so it rules out nothing
        } else if (std::count(heavy.begin(), heavy.begin() + used, row) != 0) {
            add(weight);
        } else {
            log_mass += std::log1p(std::exp(-scale_ * weight));
        }
    }
    return log_mass + std::log(mass[kBins]) - scale_ * (floor - walk.best);
}

/// Unseen words flip more of the pattern's positions than the channel alone would. This is the
/// scale at which the channel would flip as much as the floor, found by Newton's method.
double Belief::tilted_scale(const Walk& walk) const {
    double scale = scale_;
    for (int round = 0; round < 4; ++round) {
        double mean = 0;
        double variance = 0;
        for (size_t j = basis_.free; j < basis_.plan.k && basis_.weights[j] < kInfinity; ++j) {
            const double weight = basis_.weights[j];
            const double chance = 1 / (1 + std::exp(scale * weight));
            mean += weight * chance;
            variance += weight * weight * chance * (1 - chance);
        }
        if (!(variance > 0)) break;
        scale =
            std::clamp(scale - std::log(walk.floor / mean) * mean / variance, 0.1 * scale_, scale_);
    }
    return scale;
}

void Belief::weigh(const Walk& walk, float scale) {
    scale_ = scale;
    double seen = 0;
    for (size_t rank = 0; rank < walk.seen.size(); ++rank) {
        seen += std::exp(-scale_ * gap(walk.best, walk.seen.cost(rank)));
    }
    log_seen_ = std::log(seen);
    log_unseen_ = walk.best < kInfinity ? log_unseen(walk) : 0;
}

bool Belief::is_settled() const {
    return std::exp(log_unseen_) < 3e-5 + 0.05 * std::expm1(log_seen_);
}

float Belief::posterior() const {
    if (basis_.first_cost == kInfinity) return std::ldexp(1.0F, -static_cast<int>(basis_.plan.k));
    const double alone = std::exp(-log_add(log_seen_, log_unseen_));
    return static_cast<float>(std::ldexp(alone, -static_cast<int>(basis_.free)));
}

void Belief::bit_llrs(const Walk& walk, float* llrs) {
    const SearchPlan& plan = basis_.plan;
    if (walk.best == kInfinity) return (void)std::fill_n(llrs, plan.k, 0);
    std::fill(ones_.begin(), ones_.end(), 0);
    std::fill(zeros_.begin(), zeros_.end(), 0);
    for (size_t rank = 0; rank < walk.seen.size(); ++rank) {
        const double mass = std::exp(-scale_ * gap(walk.best, walk.seen.cost(rank)));
        basis_.write_message(walk.seen.pattern(rank), message_.data());
        for (size_t i = 0; i < plan.k; ++i) (message_[i] != 0 ? ones_ : zeros_)[i] += mass;
    }
    // Words that fell off the end of the list are no likelier than its last.
    const double rest = log_add(log_unseen_, -scale_ * (walk.seen.limit() - walk.best));
    const double tilted = tilted_scale(walk);
    for (size_t i = 0; i < plan.k; ++i) {
        double prior = 0;  // an unseen word follows the channel, where the bit itself was sent
        if (plan.code.systematic()) {
            const size_t position = plan.code.information_set()[i];
            const bool one = basis_.bit_at(position) != (plan.code.offset()[position] != 0);
            const float weight = basis_.weight_at(position);
            prior =
                (one ? weight : -weight) * (weight < basis_.floors[basis_.free] ? scale_ : tilted);
        }
        const double one = log_add(std::log(ones_[i]), rest - log_add(0, -prior));
        llrs[i] = static_cast<float>(one - log_add(std::log(zeros_[i]), rest - log_add(0, prior)));
    }
    basis_.write_message(nullptr, message_.data());
    for (size_t j = 0; j < basis_.free; ++j) {
        pattern_[j / 64] = uint64_t{1} << j % 64;
        basis_.write_message(pattern_.data(), other_.data());
        pattern_[j / 64] = 0;
        for (size_t i = 0; i < plan.k; ++i) llrs[i] = other_[i] != message_[i] ? 0 : llrs[i];
    }
}

}  // namespace gr::mailman::detail
