#include "engine/search/walk.h"

#include <cfloat>
#include <cmath>

#include "support/bits.h"
#include "support/interrupt.h"

namespace gr::mailman::detail {
namespace {

constexpr size_t kQuickTry = 160;  // candidates for one pass that goes all the way
constexpr size_t kBetweenPolls = 1 << 16;
constexpr size_t kFirstDepth = 6;
constexpr size_t kDepthStep = 2;
constexpr double kGrowth = 4;

/// The candidates that take as long as building a lookahead, in the cache or outside it.
size_t price_of(size_t bytes) { return bytes / (bytes <= 1 << 19 ? 300 : 100); }

bool has_flips(const uint64_t* pattern, size_t words) {
    return std::any_of(pattern, pattern + words, [](uint64_t word) { return word != 0; });
}

}  // namespace

Walk::Walk(const Basis& basis)
    : seen(divide_up(basis.plan.k, 64)),
      best_pattern(divide_up(basis.plan.k, 64)),
      basis_(basis),
      lookahead_(basis.plan.k + 1),
      path_(basis.plan.k + 1),
      flipped_((basis.plan.k + 2) * basis.plan.width),
      pattern_(best_pattern.size()) {}

void Walk::start(size_t wanted, bool bundles) {
    bundles_ = bundles && basis_.plan.width == 1 && basis_.plan.k <= kMostBundled + 4;
    bundle_gain_ = 0;
    wanted_ = wanted;
    begun_ = for_list_ = exhausted_ = false;
    first_ = basis_.free;
    depth_ = floor_depth_ = lookahead_.depth = last_work_ = 0;
    spent_ = 1;
    floor = basis_.floors[first_];
    stride_ = floor;
    best = basis_.first_cost;
    std::fill(best_pattern.begin(), best_pattern.end(), 0);
    std::copy(basis_.syndrome.begin(), basis_.syndrome.end(), flipped_.begin());
    if (wanted == 1) return;
    seen.reset(wanted);
    seen.offer(best, best_pattern.data());
}

/// `pattern_` becomes the same without flips of the free positions. Returns whether any are left.
bool Walk::without_free_flips(const uint64_t* pattern) {
    std::copy_n(pattern, pattern_.size(), pattern_.begin());
    for (size_t j = 0; j < basis_.free; ++j) pattern_[j / 64] &= ~(uint64_t{1} << j % 64);
    return has_flips(pattern_.data(), pattern_.size());
}

void Walk::challenge(const uint64_t* pattern) {
    // The first word's cost was added in another order, so it could seem to beat itself.
    if (!without_free_flips(pattern)) return;
    const float cost = basis_.cost_of(pattern, &flipped_[basis_.plan.width]);
    if (cost >= best) return;
    best = cost;
    std::copy_n(pattern, best_pattern.size(), best_pattern.begin());
}

void Walk::add_to_list(const uint64_t* pattern, bool with_ties) {
    if (wanted_ == 1) return;
    // start() has put the first word there.
    if (!(with_ties ? has_flips(pattern, pattern_.size()) : without_free_flips(pattern))) return;
    const float cost = basis_.cost_of(pattern, &flipped_[basis_.plan.width]);
    seen.offer(cost, with_ties ? pattern : pattern_.data());
}

bool Walk::find_best(size_t candidates) {
    if (basis_.impossible || floor >= goal()) return true;
    if (std::exchange(begun_, true)) return run(candidates);
    allowed_ = candidates;
    // Single flips mostly find the best word, and then little is left under its cost.
    most_flips_ = 1;
    pass(goal(), candidates);
    most_flips_ = basis_.plan.k;
    if (goal() > 2 * floor) make_bundle();
    pass(goal(), quick_try());
    return run(candidates);
}

bool Walk::find_rest(size_t candidates, bool with_ties) {
    if (basis_.impossible) return true;
    for_list_ = true;
    most_flips_ = basis_.plan.k;
    // Enough free positions to fill the list with ties; more would only repeat the search.
    while (with_ties && first_ > 0 && (wanted_ - 1) >> (basis_.free - first_) != 0) --first_;
    if (first_ < basis_.free) floor = lookahead_.depth = depth_ = 0;
    seen.settle();
    if (floor >= goal()) return true;
    make_bundle();
    allowed_ = candidates;
    const bool is_near = goal() == horizon;
    if ((bundle_gain_ > 0 || is_near) && depth_ == 0 && goal() < kInfinity)
        pass(goal(), quick_try());
    return run(candidates);
}

bool Walk::run(size_t candidates) {
    allowed_ = candidates;
    const size_t end = usable_end(FLT_MAX);
    double total = FLT_MIN;  // more than any word that is possible can cost
    if (goal() == kInfinity) {
        for (size_t j = first_; j < end; ++j) total += 1.001 * basis_.weights[j];
        for (const float weight : basis_.row_weights)
            total += weight < kInfinity ? 1.001 * weight : 0;
    }
    while (true) {
        if (for_list_) seen.settle();
        const double top = goal() < kInfinity ? goal() : std::min<double>(total, FLT_MAX);
        exhausted_ = floor >= top && goal() == kInfinity;
        if (floor >= top) return true;
        if (spent_ >= allowed_) return false;
        const double ceiling = std::min(top, floor + std::max(stride_, 0.02 * floor));
        const double reach = std::min(top, 1.6 * ceiling);
        size_t price = 0;
        const size_t depth = deeper(reach, price);
        if (depth > depth_ &&
            static_cast<double>(last_work_) * kGrowth > static_cast<double>(price)) {
            depth_ = depth;
            last_work_ /= 3;
            continue;
        }
        if (depth_ > 0 && (lookahead_.depth != depth_ || ceiling > lookahead_.reach)) {
            const size_t usable = usable_end(reach);
            spent_ += price_of((usable - first_) << depth_) + usable;
            if (spent_ >= allowed_) return false;
            if ((usable - first_) << depth_ > Lookahead::kMostBytes) {
                depth_ -= kDepthStep;
                continue;
            }
            lookahead_.build(basis_, depth_, first_, usable, reach);
        }
        const size_t before = spent_;
        const bool whole = pass(ceiling, depth > depth_ ? 2 * price : allowed_);
        const size_t work = spent_ - before;
        if (whole) {
            const double growth = static_cast<double>(work) / static_cast<double>(last_work_ + 8);
            stride_ *= growth < kGrowth / 2 ? 1.5 : growth > kGrowth * 1.5 ? 0.7 : 1;
        }
        last_work_ = work;
    }
}

size_t Walk::quick_try() const {
    if (bundle_gain_ == 0) return kQuickTry;
    return basis_.plan.k <= kMostBundled ? allowed_ : 2 * kQuickTry;
}

void Walk::make_bundle() {
    const float reach = goal() < kInfinity ? goal() : 2 * best + 4 * basis_.floors[basis_.free];
    bundle_gain_ = 0;
    if (!bundles_ || first_ + Bundle::kPositions > basis_.plan.k ||
        !(reach > 1e-30F && reach < 1e30F))
        return;
    bundle_gain_ = 250 / reach;
    fill_bundle(&basis_.columns[first_], &basis_.weights[first_], basis_.row_weights.data(),
                basis_.plan.rows, bundle_gain_, bundle_);
}

size_t Walk::usable_end(double ceiling) const {
    const auto begin = basis_.floors.begin();
    return std::lower_bound(begin + static_cast<std::ptrdiff_t>(first_), basis_.floors.end(),
                            ceiling) -
           begin;
}

/// The next depth and its price, or the present one if there is no room or time for it.
size_t Walk::deeper(double reach, size_t& price) const {
    // A bundle already saves as much as a shallow lookahead would.
    const size_t depth =
        depth_ > 0 ? depth_ + kDepthStep : kFirstDepth + (bundle_gain_ > 0 ? 2 * kDepthStep : 0);
    const size_t rows = usable_end(reach) - first_;
    price = price_of(rows << depth) + 3 * rows + 64;
    const bool fits = depth <= Lookahead::kMostDepth && rows << depth <= Lookahead::kMostBytes;
    const bool helps =
        depth_ < basis_.plan.rows && rows > (bundle_gain_ > 0 ? kMostBundled : depth / 2);
    return fits && helps && 2 * price < allowed_ - spent_ ? depth : depth_;
}

bool Walk::pass(double ceiling, size_t most) {
    stop_at_ = spent_ + std::min(most, allowed_ - std::min(allowed_, spent_));
    pause_at_ = std::min(stop_at_, spent_ + kBetweenPolls);
    stopped_ = false;
    ++spent_;
    ceiling_ = FLT_MAX;
    lower_ceiling(ceiling);
    const bool narrow = basis_.plan.width == 1;
    if (depth_ == 0 && bundle_gain_ > 0) {
        visit_bundles(first_ + Bundle::kPositions, 0, 0, flipped_[0]);
    } else if (depth_ == 0) {
        (this->*(narrow ? &Walk::visit_plainly<1> : &Walk::visit_plainly<0>))(first_, 0, 0,
                                                                              flipped_[0]);
    } else {
        (this->*(narrow ? &Walk::visit_ahead<1> : &Walk::visit_ahead<0>))(
            first_, 0, 0, flipped_[0], lookahead_.first_state, 0);
    }
    if (stopped_ || most_flips_ < basis_.plan.k) return false;
    floor = std::max<double>(floor, ceiling_);
    floor_depth_ = depth_;
    return true;
}

void Walk::lower_ceiling(double ceiling) {
    if (ceiling < ceiling_) {
        ceiling_ = static_cast<float>(ceiling);
        if (ceiling_ < ceiling) ceiling_ = std::max(FLT_MIN, std::nextafter(ceiling_, kInfinity));
    }
    if (depth_ > 0) ceiling_steps_ = static_cast<int>(std::ceil(ceiling_ * lookahead_.gain));
}

bool Walk::out_of_work() {
    stopped_ = spent_ >= stop_at_;
    if (stopped_) return true;
    poll_interrupt();
    pause_at_ = std::min(stop_at_, spent_ + kBetweenPolls);
    return false;
}

/// With a Width of 1 the checks travel in `flipped`, and otherwise in `flipped_`.
template <size_t Width>
inline uint64_t Walk::flip(size_t j, size_t level, uint64_t flipped) {
    path_[level] = j;
    if (Width == 1) return flipped ^ basis_.columns[j];
    const size_t width = basis_.plan.width;
    uint64_t* from = &flipped_[level * width];
    for (size_t w = 0; w < width; ++w) from[width + w] = from[w] ^ basis_.columns[j * width + w];
    return 0;
}

template <size_t Width>
inline void Walk::consider(float cost, size_t level, uint64_t flipped) {
    const float limit = wanted_ == 1 ? best : seen.limit();
    const float* sums = basis_.sums.data();
    size_t bytes = divide_up(basis_.plan.rows, 8);
    for (size_t w = 0; bytes > 0 && (Width == 1 ? w == 0 : cost < limit); ++w) {
        if (Width != 1) flipped = flipped_[level * basis_.plan.width + w];
        const size_t count = std::min<size_t>(bytes, 8);
        for (size_t i = 0; i < count; ++i, flipped >>= 8, sums += 256) cost += sums[flipped & 255];
        bytes -= count;
    }
    if (cost < limit) keep(cost, level);
}

void Walk::keep(float cost, size_t level) {
    std::fill(pattern_.begin(), pattern_.end(), 0);
    for (size_t i = 0; i < level; ++i) pattern_[path_[i] / 64] |= uint64_t{1} << path_[i] % 64;
    // A bundle meets the first word again, whose cost start() has added in another order.
    if (wanted_ > 1 && level > 0) seen.offer(cost, pattern_.data());
    if (cost < best && !for_list_) {
        best = cost;
        best_pattern = pattern_;
    }
    lower_ceiling(goal());
}

template <size_t Width>
void Walk::visit_plainly(size_t from, float cost, size_t level, uint64_t flipped) {
    const float* floors = basis_.floors.data();
    for (size_t j = from; cost + floors[j] < ceiling_; ++j) {
        if (spent_ >= pause_at_ && out_of_work()) return;
        ++spent_;
        const float more = cost + basis_.weights[j];
        const uint64_t next = flip<Width>(j, level, flipped);
        consider<Width>(more, level + 1, next);
        if (more + floors[j + 1] < ceiling_ && level + 1 < most_flips_) {
            visit_plainly<Width>(j + 1, more, level + 1, next);
        }
    }
}

[[gnu::noinline]] void Walk::consider_bundle(uint64_t within, size_t level, uint64_t flipped) {
    for_each_bit(&within, 1, [&](uint64_t light) {
        // A word's cost must not depend on how it was found, so its weights go in rising order.
        size_t count = level;
        float sum = 0;
        uint64_t checks = flipped;
        for_each_bit(&light, 1, [&](size_t bit) {
            checks = flip<1>(first_ + bit, count++, checks);
            sum += basis_.weights[first_ + bit];
        });
        for (size_t i = 0; i < level; ++i) sum += basis_.weights[path_[i]];
        consider<1>(sum, count, checks);
    });
}

void Walk::visit_bundles(size_t from, float cost, size_t level, uint64_t flipped) {
    spent_ += 3;
    const float limit = wanted_ == 1 ? best : seen.limit();
    const float room = std::clamp((limit - cost) * bundle_gain_ + 0.01F, 0.0F, 255.0F);
    const uint64_t within =
        cost < limit ? bundle_.within(bundle_, flipped, static_cast<uint8_t>(room)) : 0;
    if (within != 0) consider_bundle(within, level, flipped);
    for (size_t j = from; cost + basis_.floors[j] < ceiling_; ++j) {
        if (spent_ >= pause_at_ && out_of_work()) return;
        visit_bundles(j + 1, cost + basis_.weights[j], level + 1, flip<1>(j, level, flipped));
    }
}

template <size_t Width>
void Walk::visit_ahead(size_t from, float cost, size_t level, uint64_t flipped, uint32_t state,
                       int steps) {
    constexpr size_t kChunk = 8;
    const float* floors = basis_.floors.data();
    const uint8_t* own_steps = lookahead_.steps.data();
    const uint32_t* states = lookahead_.states.data();
    const size_t stride = lookahead_.stride;
    const size_t end = lookahead_.end;
    for (size_t first = from; first < end && cost + floors[first] < ceiling_; first += kChunk) {
        const int room = ceiling_steps_ - steps;
        const uint8_t* row = lookahead_.row(first);
        if (row[state] >= room || (spent_ >= pause_at_ && out_of_work())) return;
        // No branch waits for these loads, so their cache misses overlap.
        const size_t count = std::min({kChunk, end - first, stop_at_ - spent_});
        uint32_t open = 0;
        for (size_t i = 0; i < count; ++i) {
            row += stride;
            open |= uint32_t{own_steps[first + i] + row[state ^ states[first + i]] < room} << i;
        }
        spent_ += count;
        stopped_ = stopped_ || count < std::min(kChunk, end - first);
        for (; open != 0; open &= open - 1) {
            const size_t j = first + lowest_bit(open);
            const float more = cost + basis_.weights[j];
            const uint64_t next = flip<Width>(j, level, flipped);
            const uint32_t next_state = state ^ states[j];
            const int next_steps = steps + own_steps[j];
            if (next_steps + lookahead_.row(end)[next_state] < ceiling_steps_) {
                consider<Width>(more, level + 1, next);
            }
            if (more + floors[j + 1] < ceiling_) {
                visit_ahead<Width>(j + 1, more, level + 1, next, next_state, next_steps);
            }
        }
    }
}

void Walk::fill() {
    // The patterns 1, 2, 3 and so on, but for those that are there.
    taken_.assign(seen.size() < wanted_ ? wanted_ + 1 : 0, false);
    for (size_t rank = 0; rank < seen.size() && !taken_.empty(); ++rank) {
        const uint64_t* pattern = seen.pattern(rank);
        if (pattern[0] <= wanted_ && !has_flips(pattern + 1, pattern_.size() - 1))
            taken_[pattern[0]] = true;
    }
    std::fill(pattern_.begin(), pattern_.end(), 0);
    for (size_t missing = wanted_ - seen.size(); missing > 0;) {
        if (taken_[++pattern_[0]]) continue;
        seen.offer(basis_.cost_of(pattern_.data(), flipped_.data()), pattern_.data());
        --missing;
    }
    seen.settle();
}

}  // namespace gr::mailman::detail
