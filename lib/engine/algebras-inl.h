// Three ways to hold a sum of likelihoods, for one vector of frames. The plain ones are quick but
// can underflow, and then say so. Highway includes this once for each instruction set.
#if defined(MAILMAN_ALGEBRAS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MAILMAN_ALGEBRAS_INL
#undef MAILMAN_ALGEBRAS_INL
#else
#define MAILMAN_ALGEBRAS_INL
#endif

#include "support/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

/// exp and log to a float's precision, on floats or doubles.
template <class T>
struct Elementary {
    static constexpr hn::ScalableTag<T> kTag{};
    static constexpr hn::RebindToUnsigned<decltype(kTag)> kBits{};
    static constexpr int kMantissaBits = std::numeric_limits<T>::digits - 1;
    static constexpr T kWhole = uint64_t{1} << kMantissaBits;  // from here, a step in the bits is 1
    static constexpr T kLogTwo = 0.6931471805599453;
    using Vector = hn::Vec<decltype(kTag)>;

    /// exp(-x) for x >= 0, as 2^-whole times a Taylor series in the rest. It must not underflow.
    static HWY_INLINE Vector fade(Vector x) {
        const Vector shifted = hn::MulAdd(x, hn::Set(kTag, 1 / kLogTwo), hn::Set(kTag, kWhole));
        const Vector rest = hn::MulSub(shifted - hn::Set(kTag, kWhole), hn::Set(kTag, kLogTwo), x);
        Vector sum = hn::Set(kTag, T{1} / 720);
        for (const T divisor : {120, 24, 6, 2, 1, 1})
            sum = hn::MulAdd(sum, rest, hn::Set(kTag, 1 / divisor));
        const auto whole = hn::ShiftLeft<kMantissaBits>(hn::BitCast(kBits, shifted));
        return hn::BitCast(kTag, hn::BitCast(kBits, sum) - whole);
    }

    /// log(a / b) for a ratio from 1/2 to 2, as the series of 2 atanh((a - b) / (a + b)).
    static HWY_INLINE Vector log_near(Vector difference, Vector total) {
        const Vector u = difference / total;
        const Vector square = u * u;
        Vector sum = hn::Set(kTag, T{2} / 13);
        for (const T divisor : {11, 9, 7, 5, 3, 1})
            sum = hn::MulAdd(sum, square, hn::Set(kTag, 2 / divisor));
        return sum * u;
    }

    /// log(a / b) for positive normal numbers.
    static HWY_INLINE Vector log_ratio(Vector a, Vector b) {
        const Vector powers = exponent(a) - exponent(b);
        a = mantissa(a);
        b = mantissa(b);
        return hn::MulAdd(powers, hn::Set(kTag, kLogTwo), log_near(a - b, a + b));
    }

private:
    /// With a constant added.
    static HWY_INLINE Vector exponent(Vector x) {
        const auto bits = hn::ShiftRight<kMantissaBits>(hn::BitCast(kBits, x));
        return hn::Or(hn::BitCast(kTag, bits), hn::Set(kTag, kWhole));
    }
    static HWY_INLINE Vector mantissa(Vector x) {
        const Vector exponent_bits = hn::Set(kTag, std::numeric_limits<T>::infinity());
        return hn::Or(hn::AndNot(exponent_bits, x), hn::Set(kTag, 1));
    }
};

/// The likelihoods themselves, which are at most 1. T is float or double.
template <class T>
class Plain {
public:
    static constexpr hn::ScalableTag<T> kTag{};
    static constexpr size_t kWidth = hn::MaxLanes(kTag);
    /// Whether to divide where that is quicker, though a pin then leaves its frame in doubt.
    static constexpr bool kDivides = sizeof(T) == sizeof(float);
    using Sum = hn::Vec<decltype(kTag)>;

    /// A sum above this is right to 2^-14, though each word underflows at each term.
    static double least(double words, size_t terms) {
        return 0x1p14 * std::numeric_limits<T>::min() * words * static_cast<double>(terms);
    }

    Plain(const Row& scale, size_t lane, double least)
        : scale_(widen(scale, lane)),
          least_(hn::Set(kTag, static_cast<T>(least))),
          worst_(zero()),
          lane_(lane) {}

    static Sum zero() { return hn::Zero(kTag); }
    static Sum one() { return hn::Set(kTag, 1); }
    static Sum times(Sum a, Sum b) { return a * b; }
    static Sum plus(Sum a, Sum b) { return a + b; }
    static Sum add_product(Sum sum, Sum a, Sum b) { return hn::MulAdd(a, b, sum); }
    static Sum likelier(Sum a, Sum b) { return dearer(a, b); }
    static Sum over(Sum a, Sum b) {
        return a / hn::Max(b, hn::Set(kTag, std::numeric_limits<T>::min()));
    }
    /// A bit for each frame in which a sum is too small to trust, if anything underflowed.
    uint32_t too_small(Sum sum) const { return bits_of(kTag, sum < least_); }
    /// And for each in which something may have. In the others, a sum of 0 is one of no words.
    uint32_t may_underflow() const {
        return bits_of(kTag, worst_ * scale_ > hn::Set(kTag, kMostNats - 1));
    }

    /// exp(-nats), or 0 where that would underflow.
    static HWY_INLINE Sum likelihood(Sum nats) {
        const Sum most = hn::Set(kTag, kMostNats);
        return hn::IfThenElseZero(nats < most, Elementary<T>::fade(hn::Min(nats, most)));
    }

    /// The likelihoods of one term's columns.
    HWY_INLINE void weigh(const Row* costs, size_t columns, Sum* out) {
        if (columns > 2) {
            Sum most = zero();
            for (size_t c = 0; c < columns; ++c) {
                out[c] = likelihood(widen(costs[c], lane_) * scale_);
                most = hn::Max(most, if_finite(widen(costs[c], lane_)));
            }
            worst_ += most;
            return;
        }
        // One of the two costs is 0.
        const Sum first = widen(costs[0], lane_);
        const Sum second = widen(costs[1], lane_);
        const Sum other = likelihood((first + second) * scale_);
        worst_ += if_finite(first + second);
        out[0] = hn::IfThenElse(first > zero(), other, one());
        out[1] = hn::IfThenElse(second > zero(), other, one());
    }

    /// Marks the mass of a column whose cost is infinite, for log_ratio(): it is 0 beyond doubt.
    Sum unless_ruled_out(const Row& cost, Sum mass) const {
        return hn::IfThenElse(widen(cost, lane_) < infinity(), mass, hn::Neg(one()));
    }

    /// Both write kWidth values, and return a bit for each that is in doubt.
    uint32_t share(Sum best, Sum all, float* out) const {
        narrow(hn::Min(over(best, all), one()), out);
        return too_small(all) & may_underflow();
    }
    uint32_t log_ratio(Sum a, Sum b, float* out) const {
        Sum value = Elementary<T>::log_ratio(a, b);
        uint32_t doubts = too_small(hn::Min(a, b));
        if (doubts != 0) {
            doubts = too_small(hn::Min(hn::Abs(a), hn::Abs(b))) & may_underflow();
            const Sum lead = hn::Max(a, zero()) - hn::Max(b, zero());
            const Sum endless = hn::IfThenZeroElse(lead == zero(), hn::CopySign(infinity(), lead));
            value = hn::IfThenElse(hn::Min(a, b) > zero(), value, endless);
        }
        narrow(value, out);
        return doubts;
    }

private:
    static constexpr hn::Rebind<float, decltype(kTag)> kNarrow{};
    static constexpr bool kIsFloat = sizeof(T) == sizeof(float);
    static constexpr T kMostNats = kIsFloat ? 87.2 : 708.2;  // about the least normal number

    static Sum infinity() { return hn::Set(kTag, std::numeric_limits<T>::infinity()); }
    static Sum if_finite(Sum cost) { return hn::IfThenElseZero(cost < infinity(), cost); }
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

    Sum scale_;
    Sum least_;
    Sum worst_;  // the highest finite cost that a word could have
    size_t lane_;
};

/// The likelihood exp(excess - cost * scale). `cost` is that of a set's cheapest word, and `excess`
/// lies between 0 and the log of the set's size, so neither can overflow or underflow.
class Masses {
public:
    static constexpr size_t kWidth = kStep;
    static constexpr bool kDivides = false;
    struct Sum {
        // NOLINTNEXTLINE(*-use-equals-default,*-member-init): a default would have no target
        HWY_INLINE Sum() {}
        HWY_INLINE Sum(Floats cost, Floats excess) : cost(cost), excess(excess) {}
        // Left to itself, GCC copies these in halves, which the next load must then wait for.
        HWY_INLINE Sum(const Sum& other) : Sum(other.cost, other.excess) {}
        HWY_INLINE Sum& operator=(const Sum& other) {  // NOLINT(cert-oop54-cpp,*-self-assignment)
            cost = other.cost;
            excess = other.excess;
            return *this;
        }

        Floats cost;
        Floats excess;
    };

    Masses(const Row& scale, size_t lane, double /*least*/)
        : scale_(load(scale, lane)), lane_(lane) {}

    static Sum zero() { return {splat(kInfinity), splat(0)}; }
    static Sum one() { return {splat(0), splat(0)}; }
    static Sum times(const Sum& a, const Sum& b) { return {a.cost + b.cost, a.excess + b.excess}; }
    HWY_INLINE Sum plus(const Sum& a, const Sum& b) const {
        return {hn::Min(a.cost, b.cost), excess_of(a.cost, a.excess, b.cost, b.excess, scale_)};
    }
    Sum add_product(const Sum& sum, const Sum& a, const Sum& b) const {
        return plus(sum, times(a, b));
    }
    static Sum likelier(const Sum& a, const Sum& b) { return {hn::Min(a.cost, b.cost), splat(0)}; }

    void weigh(const Row* costs, size_t columns, Sum* out) const {
        for (size_t c = 0; c < columns; ++c) out[c] = {load(costs[c], lane_), splat(0)};
    }

    static const Sum& unless_ruled_out(const Row& /*cost*/, const Sum& mass) { return mass; }

    /// Where no word is possible, both give 0.
    static uint32_t share(const Sum& /*best*/, const Sum& all, float* out) {
        const Floats value = fade(hn::Max(all.excess, splat(0)));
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
    static HWY_INLINE Floats fade(Floats nats) { return Plain<float>::likelihood(nats); }

    /// That of a sum. Inlined at each use, it would take minutes to compile.
    static HWY_NOINLINE Floats excess_of(Floats cost, Floats excess, Floats other_cost,
                                         Floats other_excess, Floats scale) {
        const Floats least = hn::Min(cost, other_cost);
        const Floats x = hn::NegMulAdd(gap(least, cost), scale, excess);
        const Floats y = hn::NegMulAdd(gap(least, other_cost), scale, other_excess);
        const Floats less = fade(hn::Abs(x - y));
        return hn::Max(x, y) + Elementary<float>::log_near(less, less + splat(2));
    }

    Floats scale_;
    size_t lane_;
};

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
