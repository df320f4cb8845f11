#include "engine/mass.h"

#include <algorithm>
#include <cmath>

#include "support/interrupt.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/mass.cc"
#include <hwy/foreach_target.h>

#include "support/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

/// exp(-x) for x >= 0, as 2^-whole times a Taylor series in the rest. It stops falling at `most`.
HWY_INLINE Floats exp_negative(Floats x, float most = 60) {
    x = hn::Min(x, splat(most));
    const Ints whole = hn::NearestInt(x * splat(1.44269504F));
    const Floats rest = hn::MulSub(hn::ConvertTo(kFloat, whole), splat(0.69314718F), x);
    Floats sum = splat(1.0F / 720);
    for (const float factor : {1.0F / 120, 1.0F / 24, 1.0F / 6, 0.5F, 1.0F, 1.0F}) {
        sum = hn::MulAdd(sum, rest, splat(factor));
    }
    return hn::BitCast(kFloat, hn::BitCast(kInt, sum) - hn::ShiftLeft<23>(whole));
}

/// log(1 + x) for 0 <= x <= 1, as the series of 2 atanh(x / (2 + x)).
HWY_INLINE Floats log_one_plus(Floats x) {
    const Floats u = x / (x + splat(2));
    const Floats square = u * u;
    Floats sum = splat(2.0F / 13);
    for (const float factor : {2.0F / 11, 2.0F / 9, 2.0F / 7, 2.0F / 5, 2.0F / 3, 2.0F}) {
        sum = hn::MulAdd(sum, square, splat(factor));
    }
    return sum * u;
}

/// log(x) for x >= 1.
HWY_INLINE Floats log_large(Floats x) {
    const Ints exponent = hn::ShiftRight<23>(hn::BitCast(kInt, x)) - hn::Set(kInt, 127);
    const Floats mantissa = hn::BitCast(kFloat, hn::BitCast(kInt, x) - hn::ShiftLeft<23>(exponent));
    return hn::MulAdd(hn::ConvertTo(kFloat, exponent), splat(0.69314718F),
                      log_one_plus(mantissa - splat(1)));
}

struct Masses {
    Floats cost;
    Floats excess;
};

HWY_INLINE Masses get(const Mass& mass, size_t lane) {
    return {load(mass.cost, lane), load(mass.excess, lane)};
}

HWY_INLINE void put(const Masses& value, Mass& mass, size_t lane) {
    store(value.cost, mass.cost, lane);
    store(value.excess, mass.excess, lane);
}

HWY_INLINE Masses times(const Masses& a, const Masses& b) {
    return {a.cost + b.cost, a.excess + b.excess};
}

HWY_INLINE Masses plus(const Masses& a, const Masses& b, Floats scale) {
    const Floats cost = hn::Min(a.cost, b.cost);
    const Floats x = hn::NegMulAdd(gap(cost, a.cost), scale, a.excess);
    const Floats y = hn::NegMulAdd(gap(cost, b.cost), scale, b.excess);
    return {cost, hn::Max(x, y) + log_one_plus(exp_negative(hn::Abs(x - y)))};
}

HWY_INLINE void add_to(const Masses& value, Mass& mass, const Row& scale, size_t lane) {
    put(plus(get(mass, lane), value, load(scale, lane)), mass, lane);
}

void likelihood_kernel(const Row* costs, size_t count, const Row& scale, Row* out) {
    for (size_t i = 0; i < count; ++i) {
        for (size_t lane = 0; lane < kLanes; lane += kStep) {
            const Floats nats = load(costs[i], lane) * load(scale, lane);
            store(hn::IfThenElseZero(nats < splat(86), exp_negative(nats, 86)), out[i], lane);
        }
    }
}

void costs_into_one(const Row* costs, size_t count, const Row& scale, Mass& out) {
    for (size_t lane = 0; lane < kLanes; lane += kStep) {
        Floats least = splat(kInfinity);
        for (size_t i = 0; i < count; ++i) least = hn::Min(least, load(costs[i], lane));
        Floats sum = splat(0);
        for (size_t i = 0; i < count; ++i) {
            sum += exp_negative(gap(least, load(costs[i], lane)) * load(scale, lane));
        }
        add_to({least, log_large(sum)}, out, scale, lane);
    }
}

void costs_into_bins(const Row* costs, const uint32_t* messages, size_t count, size_t shift,
                     uint32_t mask, const Row& scale, Mass* bins) {
    for (size_t i = 0; i < count; ++i) {
        Mass& bin = bins[(messages[i] >> shift) & mask];
        for (size_t lane = 0; lane < kLanes; lane += kStep) {
            add_to({load(costs[i], lane), splat(0)}, bin, scale, lane);
        }
    }
}

void product_into_one(const Mass& a, const Mass* b, const Row& scale, Mass& out) {
    for (size_t lane = 0; lane < kLanes; lane += kStep) {
        add_to(b != nullptr ? times(get(a, lane), get(*b, lane)) : get(a, lane), out, scale, lane);
    }
}

// An addition of masses is a long chain of dependent steps. In both loops below, consecutive
// additions belong to different entries, so the processor overlaps them.
constexpr size_t kEntriesAtOnce = 32;

void gather(const Wiring& wiring, const Mass* left, const Mass* right, const Row& scale,
            bool accumulate, Mass* out) {
    for (size_t first = 0; first < wiring.entries; first += kEntriesAtOnce) {
        const size_t end = std::min(wiring.entries, first + kEntriesAtOnce);
        for (size_t j = 0; j < wiring.fan; ++j) {
            for (size_t e = first; e < end; ++e) {
                const Pair pair = wiring.pairs[e * wiring.fan + j];
                for (size_t lane = 0; lane < kLanes; lane += kStep) {
                    const Masses product =
                        times(get(left[pair.left()], lane), get(right[pair.right()], lane));
                    if (j == 0 && !accumulate) {
                        put(product, out[e], lane);
                    } else {
                        add_to(product, out[e], scale, lane);
                    }
                }
            }
        }
        if (end * wiring.fan > 4096) poll_interrupt();
    }
}

void scatter(const Wiring& wiring, const Mass* outside, const Mass* left, const Mass* right,
             const Row& scale, Mass* outside_left, Mass* outside_right) {
    for (size_t e = 0; e < wiring.entries; ++e) {
        for (size_t j = 0; j < wiring.fan; ++j) {
            const Pair pair = wiring.pairs[e * wiring.fan + j];
            for (size_t lane = 0; lane < kLanes; lane += kStep) {
                const Masses rest = get(outside[e], lane);
                add_to(times(rest, get(right[pair.right()], lane)), outside_left[pair.left()],
                       scale, lane);
                add_to(times(rest, get(left[pair.left()], lane)), outside_right[pair.right()],
                       scale, lane);
            }
        }
        if (e % kEntriesAtOnce == 0 && e * wiring.fan > 4096) poll_interrupt();
    }
}

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mailman::detail {

HWY_EXPORT(likelihood_kernel);
HWY_EXPORT(costs_into_one);
HWY_EXPORT(costs_into_bins);
HWY_EXPORT(product_into_one);
HWY_EXPORT(gather);
HWY_EXPORT(scatter);

void clear_masses(Mass* masses, size_t count) {
    Mass empty{};
    std::fill_n(empty.cost.lane, kLanes, kInfinity);
    std::fill_n(masses, count, empty);
}

float posterior(const Mass& all, size_t lane) {
    return all.cost.lane[lane] == kInfinity ? 0 : std::min(1.0F, std::exp(-all.excess.lane[lane]));
}

float log_ratio(const Mass& one, const Mass& zero, const Row& scale, size_t lane) {
    const float cost_one = one.cost.lane[lane];
    const float cost_zero = zero.cost.lane[lane];
    if (cost_one == kInfinity && cost_zero == kInfinity) return 0;
    return (cost_zero - cost_one) * scale.lane[lane] +
           (one.excess.lane[lane] - zero.excess.lane[lane]);
}

void likelihoods(const Row* costs, size_t count, const Row& scale, Row* out) {
    MAILMAN_DISPATCH(likelihood_kernel)(costs, count, scale, out);
}

void add_costs(const Row* costs, size_t count, const Row& scale, Mass& out) {
    MAILMAN_DISPATCH(costs_into_one)(costs, count, scale, out);
}

void add_costs_by_message(const Row* costs, const uint32_t* messages, size_t count, size_t shift,
                          uint32_t mask, const Row& scale, Mass* bins) {
    MAILMAN_DISPATCH(costs_into_bins)(costs, messages, count, shift, mask, scale, bins);
}

void add_product(const Mass& a, const Mass* b, const Row& scale, Mass& out) {
    MAILMAN_DISPATCH(product_into_one)(a, b, scale, out);
}

void gather_masses(const Wiring& wiring, const Mass* left, const Mass* right, const Row& scale,
                   bool accumulate, Mass* out) {
    MAILMAN_DISPATCH(gather)(wiring, left, right, scale, accumulate, out);
}

void scatter_masses(const Wiring& wiring, const Mass* outside, const Mass* left, const Mass* right,
                    const Row& scale, Mass* outside_left, Mass* outside_right) {
    MAILMAN_DISPATCH(scatter)(wiring, outside, left, right, scale, outside_left, outside_right);
}

}  // namespace gr::mailman::detail
#endif
