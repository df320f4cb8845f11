// Three ways to hold a sum of likelihoods, for one vector of frames. The plain ones are quick but
// can underflow, and then say so. Highway includes this once for each instruction set.
#if defined(MAILMAN_ALGEBRAS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MAILMAN_ALGEBRAS_INL
#undef MAILMAN_ALGEBRAS_INL
#else
#define MAILMAN_ALGEBRAS_INL
#endif

#include <hwy/contrib/math/math-inl.h>

#include "support/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

/// The likelihoods themselves, which are at most 1. T is float or double.
template <class T>
class Plain {
public:
    static constexpr hn::ScalableTag<T> kTag{};
    static constexpr size_t kWidth = hn::MaxLanes(kTag);
    static constexpr bool kDivides = true;
    using Sum = hn::Vec<decltype(kTag)>;

    /// A sum above this is right to 2^-14, though each word underflows at each term.
    static double least(double words, size_t terms) {
        return 0x1p14 * std::numeric_limits<T>::min() * words * static_cast<double>(terms);
    }

    Plain(const Row& scale, size_t lane, double least)
        : scale_(widen(scale, lane)), least_(hn::Set(kTag, static_cast<T>(least))), lane_(lane) {}

    static Sum zero() { return hn::Zero(kTag); }
    static Sum one() { return hn::Set(kTag, 1); }
    static Sum times(Sum a, Sum b) { return a * b; }
    static Sum plus(Sum a, Sum b) { return a + b; }
    static Sum add_product(Sum sum, Sum a, Sum b) { return hn::MulAdd(a, b, sum); }
    static Sum likelier(Sum a, Sum b) { return hn::Max(a, b); }
    static Sum over(Sum a, Sum b) {
        return a / hn::Max(b, hn::Set(kTag, std::numeric_limits<T>::min()));
    }
    /// A bit for each frame in which underflow may have swayed a sum.
    uint32_t too_small(Sum sum) const { return bits_of(kTag, sum < least_); }

    /// The likelihoods of one term's columns.
    HWY_INLINE void weigh(const Row* costs, size_t columns, Sum* out) const {
        if (columns > 2) {
            for (size_t c = 0; c < columns; ++c) out[c] = likelihood(widen(costs[c], lane_));
            return;
        }
        // One of the two costs is 0.
        const Sum first = widen(costs[0], lane_);
        const Sum second = widen(costs[1], lane_);
        const Sum other = likelihood(first + second);
        out[0] = hn::IfThenElse(first > zero(), other, one());
        out[1] = hn::IfThenElse(second > zero(), other, one());
    }

    /// Both write kWidth values, and return a bit for each that is in doubt.
    uint32_t share(Sum best, Sum all, float* out) const {
        narrow(hn::Min(best / hn::Max(all, least_), one()), out);
        return too_small(all);
    }
    uint32_t log_ratio(Sum a, Sum b, float* out) const {
        narrow(hn::Log(kTag, hn::Max(a, least_) / hn::Max(b, least_)), out);
        return too_small(hn::Min(a, b));
    }

private:
    static constexpr hn::Rebind<float, decltype(kTag)> kNarrow{};
    static constexpr bool kIsFloat = sizeof(T) == sizeof(float);
    static constexpr T kMostNats = kIsFloat ? 87.3 : 708.3;  // of the least normal number

    static Sum widen(const Row& row, size_t lane) {
        if constexpr (kIsFloat) {
            return hn::Load(kTag, row.lane + lane);
        } else {
            return hn::PromoteTo(kTag, hn::Load(kNarrow, row.lane + lane));
        }
    }
    static void narrow(Sum value, float* out) {
        if constexpr (kIsFloat) {
            hn::Store(value, kTag, out);
        } else {
            hn::Store(hn::DemoteTo(kNarrow, value), kNarrow, out);
        }
    }
    Sum likelihood(Sum cost) const {
        const Sum most = hn::Set(kTag, kMostNats);
        const Sum nats = hn::Min(cost * scale_, most);
        return hn::IfThenElseZero(nats < most, hn::Exp(kTag, hn::Neg(nats)));
    }

    Sum scale_;
    Sum least_;
    size_t lane_;
};

/// The likelihood exp(excess - cost * scale). `cost` is that of a set's cheapest word, and `excess`
/// lies between 0 and the log of the set's size, so neither can overflow or underflow.
class Masses {
public:
    static constexpr size_t kWidth = kStep;
    static constexpr bool kDivides = false;
    struct Sum {
        Floats cost;
        Floats excess;
    };

    Masses(const Row& scale, size_t lane, double /*least*/)
        : scale_(load(scale, lane)), lane_(lane) {}

    static Sum zero() { return {splat(kInfinity), splat(0)}; }
    static Sum one() { return {splat(0), splat(0)}; }
    static Sum times(const Sum& a, const Sum& b) { return {a.cost + b.cost, a.excess + b.excess}; }
    HWY_NOINLINE Sum plus(Sum a, Sum b) const {
        const Floats cost = hn::Min(a.cost, b.cost);
        const Floats x = hn::NegMulAdd(gap(cost, a.cost), scale_, a.excess);
        const Floats y = hn::NegMulAdd(gap(cost, b.cost), scale_, b.excess);
        return {cost, hn::Max(x, y) + log_one_plus(fade(hn::Abs(x - y)))};
    }
    Sum add_product(const Sum& sum, const Sum& a, const Sum& b) const {
        return plus(sum, times(a, b));
    }
    static Sum likelier(const Sum& a, const Sum& b) { return {hn::Min(a.cost, b.cost), splat(0)}; }

    void weigh(const Row* costs, size_t columns, Sum* out) const {
        for (size_t c = 0; c < columns; ++c) out[c] = {load(costs[c], lane_), splat(0)};
    }

    /// Where no word is possible, both give 0.
    static uint32_t share(const Sum& /*best*/, const Sum& all, float* out) {
        const Floats value = hn::Min(hn::Exp(kFloat, hn::Neg(all.excess)), splat(1));
        hn::Store(hn::IfThenElseZero(all.cost < splat(kInfinity), value), kFloat, out);
        return 0;
    }
    uint32_t log_ratio(const Sum& a, const Sum& b, float* out) const {
        const Floats value = (b.cost - a.cost) * scale_ + (a.excess - b.excess);
        const auto possible = hn::Min(a.cost, b.cost) < splat(kInfinity);
        hn::Store(hn::IfThenElseZero(possible, value), kFloat, out);
        return 0;
    }

private:
    /// exp(-x) for x >= 0, as 2^-whole times a Taylor series in the rest. It stops falling at 60.
    static Floats fade(Floats x) {
        x = hn::Min(x, splat(60));
        const Ints whole = hn::NearestInt(x * splat(1.44269504F));
        const Floats rest = hn::MulSub(hn::ConvertTo(kFloat, whole), splat(0.69314718F), x);
        Floats sum = splat(1.0F / 720);
        for (const float factor : {1.0F / 120, 1.0F / 24, 1.0F / 6, 0.5F, 1.0F, 1.0F}) {
            sum = hn::MulAdd(sum, rest, splat(factor));
        }
        return hn::BitCast(kFloat, hn::BitCast(kInt, sum) - hn::ShiftLeft<23>(whole));
    }

    /// log(1 + x) for 0 <= x <= 1, as the series of 2 atanh(x / (2 + x)).
    static Floats log_one_plus(Floats x) {
        const Floats u = x / (x + splat(2));
        const Floats square = u * u;
        Floats sum = splat(2.0F / 13);
        for (const float factor : {2.0F / 11, 2.0F / 9, 2.0F / 7, 2.0F / 5, 2.0F / 3, 2.0F}) {
            sum = hn::MulAdd(sum, square, splat(factor));
        }
        return sum * u;
    }

    Floats scale_;
    size_t lane_;
};

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
