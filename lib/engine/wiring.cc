#include "engine/wiring.h"

#include <algorithm>

namespace gr::mailman::detail {
namespace {

constexpr size_t kMostWings = 4;  // three times as many vectors must fit the registers
// Past this many pairs, a step waits for the memory and not for its loads.
constexpr size_t kMostPairs = 1 << 18;
constexpr size_t kMostFused = 1 << 12;

/// Calls visit(i) for the least i in each coset of `members`, below `count`.
template <class Visit>
void for_each_coset(size_t count, const std::vector<size_t>& members, const Visit& visit) {
    for (size_t i = 0; i < count; ++i) {
        const auto is_less = [i](size_t member) { return (i ^ member) < i; };
        if (std::none_of(members.begin(), members.end(), is_less)) visit(i);
    }
}

}  // namespace

/// The rows of a pair are linear in its entry and its choice. So if giving entry 0's first left row
/// the right row of another choice makes a pair of some other entry, the same holds everywhere.
void Wiring::find_butterflies(size_t rights) {
    if (fan == 1 || pairs.size() > kMostPairs) return;
    std::vector<uint32_t> entry_with(rights);
    for (size_t i = 0; i < pairs.size(); ++i) {
        if (pairs[i].left() == pairs[0].left()) entry_with[pairs[i].right()] = i / fan;
    }
    std::vector<size_t> choices = {0};
    std::vector<size_t> others = {0};
    for (size_t choice = 1; choice < fan && others.size() < kMostWings; ++choice) {
        const size_t other = entry_with[pairs[choice].right()];
        if (std::count(others.begin(), others.end(), other) != 0) continue;
        for (size_t i = 0; i < wings; ++i) {
            choices.push_back(choices[i] ^ choice);
            others.push_back(others[i] ^ other);
        }
        wings *= 2;
    }
    if (wings == 1) return;
    for_each_coset(entries, others, [&](size_t entry) {
        for (const size_t other : others) butterfly_offsets.push_back((entry ^ other) * kLanes);
        for_each_coset(fan, choices, [&](size_t first) {
            for (const size_t choice : choices)
                butterfly_pairs.push_back(pairs[entry * fan + (first ^ choice)]);
        });
    });
}

Steps fuse_tables(const Steps& steps, Wiring& fused) {
    auto step = steps.begin();
    for (; step != steps.end() && step->fan == 1; ++step) {
        if (step->out != steps[0].out + fused.entries) break;
        if (fused.entries + step->entries > kMostFused) break;
        for (size_t e = 0; e < step->entries; ++e) {
            const Pair pair = step->pairs[e];
            fused.pairs.emplace_back(step->left + pair.left(), step->right + pair.right());
        }
        fused.entries += step->entries;
    }
    Steps fewer(step, steps.end());
    if (fused.entries > 0) fewer.insert(fewer.begin(), Step(fused, 0, 0, steps[0].out));
    return fewer;
}

}  // namespace gr::mailman::detail
