#include "engine/search/belief.h"

#include <cmath>

#include "support/bits.h"

namespace gr::mailman::detail {
namespace {

constexpr double kNothing = -std::numeric_limits<double>::infinity();
// Past this many nats, a sample hides the words that disagree with it from the walk.
constexpr double kPinned = 500;

double log_add(double a, double b) {
    const double high = std::max(a, b);
    return high == kNothing ? high : high + std::log1p(std::exp(std::min(a, b) - high));
}

}  // namespace

Belief::Belief(Basis& basis)
    : basis_(basis), message_(basis.plan.k), pattern_(divide_up(basis.plan.k, 64)) {}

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

void Belief::weigh(const Walk& walk, float scale, const Distrust& distrust) {
    scale_ = scale;
    double seen = 0;
    for (size_t rank = 0; rank < walk.seen.size(); ++rank) {
        seen += std::exp(-scale_ * gap(walk.best, walk.seen.cost(rank)));
    }
    log_seen_ = std::log(seen);
    log_unseen_ = walk.best < kInfinity ? distrust.raise(log_unseen(walk)) : 0;
}

bool Belief::is_settled() const {
    return std::exp(log_unseen_) < 3e-5 + 0.05 * std::expm1(log_seen_);
}

float Belief::posterior() const {
    if (basis_.first_cost == kInfinity) return std::ldexp(1.0F, -static_cast<int>(basis_.plan.k));
    const double alone = std::exp(-log_add(log_seen_, log_unseen_));
    return static_cast<float>(std::ldexp(alone, -static_cast<int>(basis_.free)));
}

const uint8_t* Belief::bits_of(const uint64_t* pattern, Result result) {
    if (result != Result::bit_llrs) return basis_.word_of(pattern);
    basis_.write_message(pattern, message_.data());
    return message_.data();
}

/// The LLR of a position among the unseen words, which follow the channel.
double Belief::prior(size_t position, double tilted) const {
    const float weight = basis_.weight_at(position);
    return (basis_.bit_at(position) ? weight : -weight) *
           (weight < basis_.floors[basis_.free] ? scale_ : tilted);
}

void Belief::llrs(const Walk& walk, const Job& job, float* llrs) {
    const Linear& code = basis_.plan.code;
    const size_t count = job.width();
    if (walk.best == kInfinity) return (void)std::fill_n(llrs, count, 0);
    for (auto& masses : seen_) masses.assign(count, 0);
    for (size_t rank = 0; rank < walk.seen.size(); ++rank) {
        const double mass = std::exp(-scale_ * gap(walk.best, walk.seen.cost(rank)));
        const uint8_t* bits = bits_of(walk.seen.pattern(rank), job.result);
        for (size_t i = 0; i < count; ++i) seen_[bits[i]][i] += mass;
    }
    // Words that fell off the end of the list are no likelier than its last.
    const double rest = log_add(log_unseen_, -scale_ * (walk.seen.limit() - walk.best));
    const double tilted = tilted_scale(walk);
    if (job.result == Result::extrinsic_llrs) leave_out_samples(walk, rest, llrs);
    for (size_t i = 0; i < count && job.result != Result::extrinsic_llrs; ++i) {
        double lean = 0;
        if (job.result == Result::code_llrs) {
            lean = prior(i, tilted);
        } else if (code.systematic()) {
            const size_t position = code.information_set()[i];
            lean = (code.offset()[position] != 0 ? -1 : 1) * prior(position, tilted);
        }
        const double one = log_add(std::log(seen_[1][i]), rest - log_add(0, -lean));
        llrs[i] = static_cast<float>(one - log_add(std::log(seen_[0][i]), rest - log_add(0, lean)));
    }
    const uint8_t* bits = bits_of(nullptr, job.result);
    first_.assign(bits, bits + count);
    for (size_t j = 0; j < basis_.free; ++j) {
        pattern_[j / 64] = uint64_t{1} << j % 64;
        bits = bits_of(pattern_.data(), job.result);
        pattern_[j / 64] = 0;
        for (size_t i = 0; i < count; ++i) llrs[i] = bits[i] != first_[i] ? 0 : llrs[i];
    }
}

/// Without its sample, the words that disagree with a bit gain that sample's weight. The unseen
/// ones say nothing of it then, and weigh the same on both sides.
void Belief::leave_out_samples(const Walk& walk, double rest, float* llrs) {
    const SearchPlan& plan = basis_.plan;
    const auto seen = [&](size_t i, bool agrees) {
        return seen_[basis_.bit_at(i) == agrees ? 1 : 0][i];
    };
    const auto nats = [&](size_t i) { return scale_ * basis_.weight_at(i); };
    // Rivals at a pinned position are out of sight, and taken to be as likely as at the others.
    double rivals = 0;
    double count = 0;
    for (size_t i = 0; i < plan.n; ++i) {
        if (nats(i) == 0 || nats(i) > kPinned || seen(i, false) > seen(i, true)) continue;
        rivals += seen(i, false) * std::exp(nats(i));
        ++count;
    }
    const double usual = count > 0 ? std::log(rivals / count) : kNothing;
    const auto write = [&](size_t i, double hidden) {
        const double unseen = rest - log_add(0, -nats(i));
        const double other = seen(i, false) > 0 ? std::log(seen(i, false)) + nats(i) : hidden;
        const double lead = log_add(std::log(seen(i, true)), unseen) - log_add(other, unseen);
        llrs[i] = static_cast<float>(basis_.bit_at(i) ? lead : -lead);
    };
    for (size_t i = 0; i < plan.n; ++i) write(i, nats(i) > kPinned ? usual : kNothing);
    // A sample that outweighs the whole list hides even a rival that beats the best word.
    const double horizon = std::min(kPinned, scale_ * (walk.seen.limit() - walk.best));
    for (size_t j = 0; j < plan.k; ++j) {
        const size_t i = basis_.position_of(j);
        if (nats(i) <= horizon) continue;
        const double rival = scale_ * (walk.best - cheapest_rival(walk, j));
        write(i, nats(i) > kPinned ? std::max(usual, rival) : rival);
    }
}

/// Of some words that flip position j of the basis, without that position's own cost. They flip at
/// most one more, or those of the best word. On pure erasures there can be no cheaper one.
float Belief::cheapest_rival(const Walk& walk, size_t j) {
    float least = basis_.cost_beside(pattern_.data(), j);
    if ((walk.best_pattern[j / 64] >> j % 64 & 1) == 0)
        least = std::min(least, basis_.cost_beside(walk.best_pattern.data(), j));
    for (size_t other = basis_.free; other < j && basis_.floors[other] < least; ++other) {
        pattern_[other / 64] = uint64_t{1} << other % 64;
        least = std::min(least, basis_.cost_beside(pattern_.data(), j));
        pattern_[other / 64] = 0;
    }
    return least;
}

}  // namespace gr::mailman::detail
