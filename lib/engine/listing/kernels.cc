#include "engine/listing/kernels.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/listing/kernels.cc"
#include <hwy/foreach_target.h>

#include "support/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

constexpr size_t kGroup = ListingPlan::kGroup;
constexpr hn::CappedTag<float, kGroup> kPart;
constexpr size_t kPartStep = hn::MaxLanes(kPart);
using Part = hn::Vec<decltype(kPart)>;

/// For each set of taps, 1 in the lanes where their parity is odd.
constexpr Group kOdd[kGroup] = {{{0, 0, 0, 0, 0, 0, 0, 0}}, {{0, 1, 0, 1, 0, 1, 0, 1}},
                                {{0, 0, 1, 1, 0, 0, 1, 1}}, {{0, 1, 1, 0, 0, 1, 1, 0}},
                                {{0, 0, 0, 0, 1, 1, 1, 1}}, {{0, 1, 0, 1, 1, 0, 1, 0}},
                                {{0, 0, 1, 1, 1, 1, 0, 0}}, {{0, 1, 1, 0, 1, 0, 0, 1}}};

HWY_INLINE Part get(const Group& group, size_t at) { return hn::Load(kPart, group.lane + at); }
HWY_INLINE void put(Part value, Group& group, size_t at) {
    hn::Store(value, kPart, group.lane + at);
}

void branches_kernel(const ListingPlan& plan, const Row* costs, size_t lane, Group* branches) {
    const ListingPlan::Output* outputs = plan.outputs.data();
    const size_t* first = plan.first_output.data();
    const size_t steps = plan.steps;
    for (size_t at = 0; at < kGroup; at += kPartStep) {
        Group* rows = branches;
        for (size_t step = 0; step < steps; ++step) {
            put(hn::Zero(kPart), rows[0], at);
            size_t count = 1;
            for (size_t i = first[step], end = first[step + 1]; i < end; ++i) {
                const ListingPlan::Output output = outputs[i];
                const Row* own = costs + 2 * output.position;
                const Part zero = hn::Set(kPart, own[output.offset].lane[lane]);
                const Part one = hn::Set(kPart, own[1 - output.offset].lane[lane]);
                const auto odd = get(kOdd[output.lane_taps], at) > hn::Zero(kPart);
                const Part plain = hn::IfThenElse(odd, one, zero);
                const Part flipped = hn::IfThenElse(odd, zero, one);
                if (output.doubles) {
                    for (size_t row = 0; row < count; ++row) {
                        const Part sum = get(rows[row], at);
                        put(sum + plain, rows[row], at);
                        put(sum + flipped, rows[count + row], at);
                    }
                    count *= 2;
                    continue;
                }
                for (uint32_t row = 0; row < count; ++row) {
                    const bool flips = __builtin_parity(row & output.row_taps) != 0;
                    put(get(rows[row], at) + (flips ? flipped : plain), rows[row], at);
                }
            }
            rows += count;
        }
    }
}

void backward_kernel(const ListingPlan& plan, const Group* branches, Group* costs, Group* leads) {
    const size_t groups = plan.states / kGroup;
    const size_t half = groups / 2;
    const uint32_t* all_rows = plan.rows.data();
    Group* later = costs;
    Group* now = costs + groups;
    for (size_t step = plan.steps; step-- > 0; std::swap(later, now)) {
        const uint32_t* rows = all_rows + 2 * groups * step;
        Group* own = leads + groups * step;
        for (size_t low = 0; low < half; ++low) {
            for (size_t at = 0; at < kGroup; at += kPartStep) {
                Part even;
                Part odd;
                hn::LoadInterleaved2(kPart, later[2 * low + 2 * at / kGroup].lane + 2 * at % kGroup,
                                     even, odd);
                const auto leave = [&](size_t group) HWY_ATTR {
                    const Part zero = even + get(branches[rows[2 * group]], at);
                    const Part one = odd + get(branches[rows[2 * group + 1]], at);
                    put(hn::Min(zero, one), now[group], at);
                    put(one - zero, own[group], at);
                };
                leave(low);
                leave(low + half);
            }
        }
    }
    if (later != costs) std::copy_n(later, groups, costs);
}

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mailman::detail {

MAILMAN_EXPORT(branches_kernel);
MAILMAN_EXPORT(backward_kernel);

void branch_costs(const ListingPlan& plan, const Row* costs, size_t lane, Group* branches) {
    MAILMAN_DISPATCH(branches_kernel)(plan, costs, lane, branches);
}

void backward_pass(const ListingPlan& plan, const Group* branches, Group* costs, Group* leads) {
    MAILMAN_DISPATCH(backward_kernel)(plan, branches, costs, leads);
}

}  // namespace gr::mailman::detail
#endif
