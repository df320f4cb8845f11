#include "channel/repeats.h"

#include <gnuradio/mailman/limits.h>

#include <array>
#include <cmath>
#include <map>

#include "code/linear.h"

namespace gr::mailman::detail {
namespace {

// Adding up is one more sweep over the frame, which must save this many positions and this share.
constexpr size_t kLeastSaved = 12;
constexpr size_t kLeastShare = 10;

/// Copy i hears what its position has been told so far, and then adds its own sample to that.
void hear(const CostBlock& all, size_t i, Copy copy, Row* told, Row& heard) {
    const Row zero = all.rows[2 * i + copy.inverted];
    const Row one = all.rows[2 * i + 1 - copy.inverted];
    const Row scale = all.scale;
    const Row before = told[copy.of];
    for (size_t lane = 0; lane < kLanes; ++lane) heard.lane[lane] += before.lane[lane];
    for (size_t lane = 0; lane < kLanes; ++lane) {
        told[copy.of].lane[lane] =
            before.lane[lane] + (zero.lane[lane] - one.lane[lane]) * scale.lane[lane];
    }
}

/// Each position of the short code takes the locator of one copy. Any others count as punctured.
Code with_roots(const Code& shorter, const Roots& whole, const std::vector<Copy>& copies) {
    Roots roots{whole.field, whole.checks, {}, {}};
    roots.locators.resize(shorter.n());
    roots.multipliers.resize(shorter.n());
    for (const size_t i : whole.located(whole.locators.size())) {
        const bool is_first = i < copies.size() && roots.locators[copies[i].of] == 0;
        (is_first ? roots.locators[copies[i].of] : roots.locators.emplace_back()) =
            whole.locators[i];
        (is_first ? roots.multipliers[copies[i].of] : roots.multipliers.emplace_back()) =
            whole.multipliers[i];
    }
    return roots.punctured(shorter.n()).size() < roots.checks ? shorter.with_roots(roots) : shorter;
}

}  // namespace

std::shared_ptr<const Repeats> Repeats::find(const Code& code, const Metric& metric) {
    const size_t n = code.n();
    if (!code.is_linear() || code.q() != 2 || !(metric.layout == Layout(2, n))) return nullptr;
    // The syndrome engine reads the samples themselves.
    if (metric.hamming_scale && n - code.k() <= lowest_bit(limits::cosets)) return nullptr;
    const Linear& linear = code.linear();
    std::map<std::vector<uint64_t>, uint16_t> known;
    std::vector<size_t> kept;
    std::vector<Copy> copies;
    for (size_t position = 0; position < n; ++position) {
        std::vector<uint64_t> column(divide_up(code.k(), 64));
        for (size_t row = 0; row < code.k(); ++row)
            column[row / 64] |= uint64_t{linear.generator().at(row, position)} << row % 64;
        const auto [entry, is_new] = known.emplace(std::move(column), kept.size());
        if (is_new) kept.push_back(position);
        const uint8_t inverted = linear.offset()[position] ^ linear.offset()[kept[entry->second]];
        copies.push_back({entry->second, inverted});
    }
    if (n - kept.size() < std::max(kLeastSaved, n / kLeastShare)) return nullptr;
    Code::Symbols offset;
    for (const size_t position : kept) offset.push_back(linear.offset()[position]);
    Code shorter = Code::from_generator(linear.generator().select_columns(kept).symbols(),
                                        kept.size(), 2, offset);
    for (const Matrix& inner : linear.inner_codes())
        shorter = shorter.inside(inner.select_columns(kept).symbols());
    if (std::vector<size_t> places = linear.polar_places(); !places.empty()) {
        for (size_t i = n; i-- > 0;) {  // an extension may repeat a position that has a place
            size_t& first = places[kept[copies[i].of]];
            if (first == Linear::kNoPlace) first = places[i];
        }
        for (size_t i = 0; i < kept.size(); ++i) places[i] = places[kept[i]];
        places.resize(kept.size());
        shorter = shorter.with_polar_places(places);
    }
    if (const auto& roots = linear.roots()) shorter = with_roots(shorter, *roots, copies);
    return std::make_shared<Repeats>(std::move(shorter), std::move(copies));
}

SummedMetric::SummedMetric(std::shared_ptr<const Repeats> repeats,
                           std::shared_ptr<const Metric> whole)
    : Metric(Layout(2, repeats->code.n()), whole->items, whole->frame_bytes / whole->items),
      repeats_(std::move(repeats)),
      whole_(std::move(whole)) {
    certain = whole_->certain;
    gain = whole_->gain;
}

const CostBlock& SummedMetric::load_whole(const void* frames, size_t count) const {
    CostBlock& all = scratch_block<Repeats>(whole_->layout);
    whole_->load(frames, count, nullptr, all);
    return all;
}

void SummedMetric::sum(const void* frames, size_t count, CostBlock& block, Row& shared) const {
    const CostBlock& all = load_whole(frames, count);
    block.scale = all.scale;
    add_repeats(all.rows.data(), repeats_->copies, layout.n, block.rows.data(), shared);
}

void SummedMetric::load(const void* frames, size_t count, const std::vector<uint8_t>* /*earlier*/,
                        CostBlock& block) const {
    Row shared{};
    sum(frames, count, block, shared);
}

/// The two signs are added apart, as their costs are, so that both round alike.
void SummedMetric::soft_bits(const void* frames, size_t count, Row* rows) const {
    thread_local Rows scratch;
    const std::vector<Copy>& copies = repeats_->copies;
    Row* all = at_least(scratch, copies.size() + layout.n);
    whole_->soft_bits(frames, count, all);
    add_soft_repeats(all, copies, layout.n, all + copies.size(), rows);
}

void SummedMetric::restore_scores(const uint8_t* frames, size_t count, size_t size,
                                  float* scores) const {
    CostBlock& block = scratch_block<SummedMetric>(layout);
    for (size_t first = 0; first < count; first += kLanes) {
        const size_t lanes = std::min(kLanes, count - first);
        Row shared{};
        sum(frames + first * frame_bytes, lanes, block, shared);
        for (size_t lane = 0; lane < lanes; ++lane) {
            for (size_t rank = 0; rank < size; ++rank)
                *scores++ -= shared.lane[lane] * block.scale.lane[lane];
        }
    }
}

void SummedMetric::copy_llrs(const uint8_t* frames, size_t count, bool extrinsic,
                             const float* summed, float* llrs) const {
    const std::vector<Copy>& copies = repeats_->copies;
    const size_t n = copies.size();
    thread_local Rows scratch;
    Row* own = at_least(scratch, 2 * layout.n + divide_up(n, kLanes) * kLanes);
    Row* so_far = own + layout.n;
    Row* out = so_far + layout.n;
    for (size_t first = 0; first < count; first += kLanes) {
        const size_t lanes = std::min(kLanes, count - first);
        transpose_frames(summed + first * layout.n, lanes, layout.n, own);
        std::fill_n(out, n, Row{});
        if (extrinsic) {
            // The copies before it, and then those after: subtracting its own would fail on a pin.
            const CostBlock& all = load_whole(frames + first * frame_bytes, lanes);
            std::fill_n(so_far, layout.n, Row{});
            for (size_t i = 0; i < n; ++i) hear(all, i, copies[i], so_far, out[i]);
            for (size_t i = n; i-- > 0;) hear(all, i, copies[i], own, out[i]);
        }
        for (size_t i = 0; i < n; ++i) {
            const Row total = extrinsic ? out[i] : own[copies[i].of];
            const float sign = copies[i].inverted != 0 ? -1 : 1;
            for (size_t lane = 0; lane < kLanes; ++lane)
                out[i].lane[lane] = std::isnan(total.lane[lane]) ? 0 : sign * total.lane[lane];
        }
        for (size_t i = 0; i < n; i += kLanes) {
            std::array<Row, kLanes> by_frame;  // NOLINT(*-member-init): filled just below
            transpose_frames(out[i].lane, kLanes, kLanes, by_frame.data());
            for (size_t lane = 0; lane < lanes; ++lane)
                std::copy_n(by_frame[lane].lane, std::min(kLanes, n - i),
                            llrs + (first + lane) * n + i);
        }
    }
}

}  // namespace gr::mailman::detail
