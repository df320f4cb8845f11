// The two cheapest of an entry's pairs. Highway includes this once for each instruction set.
#if defined(MAILMAN_RANKING_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MAILMAN_RANKING_INL
#undef MAILMAN_RANKING_INL
#else
#define MAILMAN_RANKING_INL
#endif

#include "engine/trellis/tree.h"
#include "support/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

/// Takes one vector of each pair's cost, in order.
template <class T>
struct Ranking {
    static constexpr hn::ScalableTag<T> kTag{};
    static constexpr hn::RebindToUnsigned<decltype(kTag)> kCount{};
    static constexpr T kWorst =
        std::is_integral_v<T> ? std::numeric_limits<T>::max() : std::numeric_limits<T>::infinity();
    using Vector = hn::Vec<decltype(kTag)>;
    using Counts = hn::Vec<decltype(kCount)>;

    // NOLINTNEXTLINE(*-use-equals-default,*-member-init): a default would have no target
    HWY_INLINE Ranking() {}

    HWY_INLINE void start(Vector cost) {
        best = cost;
        second = hn::Set(kTag, kWorst);
        since_best = hn::Zero(kCount);
    }
    HWY_INLINE void add(Vector cost) {
        const Vector least = cheaper(best, cost);
        const auto stays = hn::VecFromMask(kCount, hn::RebindMask(kCount, least == best));
        since_best = (since_best - stays) & stays;
        second = cheaper(second, dearer(best, cost));
        best = least;
    }
    /// The first cheapest of `count` pairs.
    HWY_INLINE Counts choice(size_t count) const { return hn::Set(kCount, count - 1) - since_best; }
    HWY_INLINE Vector lead() const {
        return hn::IfThenZeroElse(best == second, second - best);  // both may be infinite
    }

    Vector best;
    Vector second;
    Counts since_best;
};

/// Row j of `sums` gets the cost of pair j of each frame's entry. The frames differ in that entry,
/// so this goes one by one.
template <class T, size_t Frames, class Entry>
HWY_INLINE void add_pairs(const Tree& tree, const Node& fork, const Lanes<T, Frames>* rows,
                          size_t lanes, const Entry& entry_of, Lanes<T, Frames>* sums) {
    constexpr size_t kScale = Frames / kLanes;
    const size_t fan = fork.wiring.fan;
    const Pair* pairs = fork.wiring.pairs.data();
    const T* left = rows[tree.nodes[fork.left].own_row].lane;
    const T* right = rows[tree.nodes[fork.right].own_row].lane;
    const auto add_all = [&](auto count) HWY_ATTR {
        for (size_t lane = 0; lane < lanes; ++lane, ++left, ++right) {
            const Pair* own = pairs + entry_of(lane) * count;
            for (size_t j = 0; j < count; ++j) {
                const auto sum =
                    left[kScale * own[j].left_offset()] + right[kScale * own[j].right_offset()];
                sums[j].lane[lane] =
                    std::is_integral_v<T> && sum > Ranking<T>::kWorst ? Ranking<T>::kWorst : sum;
            }
        }
    };
    if (fan == 2) return add_all(std::integral_constant<size_t, 2>());
    if (fan == 4) return add_all(std::integral_constant<size_t, 4>());
    if (fan == 8) return add_all(std::integral_constant<size_t, 8>());
    if (fan == 16) return add_all(std::integral_constant<size_t, 16>());
    add_all(fan);
}

template <class T, size_t Frames>
HWY_INLINE Ranking<T> rank(const Lanes<T, Frames>* sums, size_t count, size_t lane) {
    Ranking<T> ranking;
    ranking.start(hn::Load(Ranking<T>::kTag, sums[0].lane + lane));
    for (size_t j = 1; j < count; ++j) ranking.add(hn::Load(Ranking<T>::kTag, sums[j].lane + lane));
    return ranking;
}

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
