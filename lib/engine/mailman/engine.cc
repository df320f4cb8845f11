// The Mailman engine serves every code and channel: a codeword's cost is one look-up a section.
//
// It is the decoder of Ly, Schleppy and Soljanin, arXiv:2510.21414, which "the paper" means in this
// folder. Its section II-A scores all codewords by one product V M: V is our costs, with the sign
// turned, and M the codebook. Its appendix factors M as U P. Here sections.h is V U, and plan.h is
// P. Soft samples and lists are its section II-B, erasures II-C, and ISI II-E; channels differ only
// in V. python/mailman/_decoder/_numba/product.py is the same product without the speed-ups.
//
// Those are: tables sized for the first-level cache (shape.h), groups of words that share sections,
// a first pass in small integers (kernels.h), one sum for a word and its complement where the code
// has the all-ones word, and codewords in the lanes for a lone frame (nibbles.h).
#include <array>
#include <cmath>
#include <utility>

#include "engine/mailman/kernels.h"
#include "engine/mailman/sums.h"
#include "engine/screen/direct.h"
#include "engine/shortlist.h"
#include "support/interrupt.h"

namespace gr::mailman::detail {
namespace {

constexpr size_t kScanGroups = 2048;  // between two second passes
constexpr size_t kFewFrames = 6;      // up to here, one frame at a time beats a batch

// Where an average word's bound lies. The best two words are rarely above average, so bytes can
// saturate soon after it; 16 bits must reach twice as far, to a word plus its complement.
constexpr float kAverageBound = 32000;
constexpr float kAverageByteBound = 216;
constexpr float kMostMirroredTotal = 65000;

// In the place of a slot.
constexpr uint32_t kScored = UINT32_MAX - 1;
constexpr uint32_t kNone = UINT32_MAX;

// Planning takes this for each word, and this for each of its symbols.
constexpr double kWordBuildingCycles = 300;
constexpr double kSymbolBuildingCycles = 20;

// A pass in bytes pays from this many words, if its error is at most this share of their spread.
constexpr size_t kLeastByteWords = 1 << 11;
constexpr double kMostByteError = 0.5;

/// The bound of an average word in a first pass in bytes, or 0 where that would not pay. A byte is
/// to reach about ten times the wanted words, on noise, if their costs were Gaussian.
float average_in_bytes(const MailmanPlan& plan, const Layout& layout, size_t wanted) {
    constexpr double kSpare = 1.2;  // standard deviations, above where the wanted words end
    constexpr double kLeastReach = 0.25;
    if (plan.mirrored || plan.words < kLeastByteWords || wanted > Scan<uint8_t>::kMostRanked)
        return 0;
    const double spread = 1 / std::sqrt(layout.terms);
    const double depth = std::sqrt(2 * std::log(plan.words / wanted)) - kSpare;
    const double average = Scan<uint8_t>::kSaturated / std::max(kLeastReach, 1 - depth * spread);
    const auto error = static_cast<double>(slack(2 * plan.sections.count()));
    return error <= kMostByteError * spread * average ? static_cast<float>(average) : 0;
}

/// The longest list that the groups' bounds alone can prune well: that takes twice as many of them.
size_t most_ranked(size_t groups, bool mirror) {
    return std::clamp<size_t>(groups / (mirror ? 4 : 2), 2, Scan<uint16_t>::kMostRanked);
}

class MailmanSearcher : public Searcher {
public:
    MailmanSearcher(const MailmanPlan& plan, const Layout& layout)
        : plan_(plan),
          sections_(plan.sections),
          layout_(layout),
          blocks_(2, CostBlock(layout, sections_.end_row() - layout.rows())) {
        make_room(short_scan_);
        if (average_in_bytes(plan, layout, 1) > 0) make_room(byte_scan_);
    }

    void run(const Job& job) override {
        const size_t step = job.is_sum() ? kLanes : kWideLanes;
        for (size_t first = 0; first < job.frames; first += step) {
            const Job part = job.slice(first, step);
            if (job.is_sum()) {
                part.load(blocks_[0]);
                sum_words(plan_, blocks_[0], part, sums_);
            } else if (!search_one_by_one(part)) {
                search_batch(part);
            }
        }
    }

private:
    template <class T>
    void make_room(Scan<T>& scan) const {
        size_t entries = 0;
        for (size_t s = 0; s < sections_.count(); ++s) {
            entries += sections_[s].wiring.entries;
            at_least(scan.halves, sections_.half(sections_[s].left).wiring.entries +
                                      sections_.half(sections_[s].right).wiring.entries);
        }
        auto* table = at_least(scan.entries, entries);
        for (size_t s = 0; s < sections_.count(); table += sections_[s++].wiring.entries) {
            scan.tables.push_back(table);
        }
        scan.hits.resize(std::min(kScanGroups, plan_.groups()));
        scan.members.resize(scan.hits.size());
    }

    void search_batch(const Job& job) {
        for (size_t b = 0; b * kLanes < job.frames; ++b) {
            job.slice(b * kLanes, kLanes).load(blocks_[b]);
            sections_.fill_halves(blocks_[b].rows.data(), kLanes);
        }
        const float average =
            average_in_bytes(plan_, layout_, Shortlist::size_for(job.result, job.list_size));
        if (average == 0 || !takes(Shortcut::bytes) || !search(job, average, byte_scan_))
            search(job, kAverageBound, short_scan_);
        for (size_t lane = 0; lane < job.frames; ++lane) {
            if (held_[lane] < kScored && job.result == Result::decision) {
                job.write(plan_.messages[held_[lane]], lane);
                continue;
            }
            if (held_[lane] < kScored) score(held_[lane], lane);
            lists_[lane].emit(job, lane, blocks_[lane / kLanes].scale.lane[lane % kLanes]);
        }
    }

    /// Returns whether the wanted words were all within the bounds' reach. Only bytes can fail, as
    /// they ignore the words that saturate.
    template <class T>
    bool search(const Job& job, float average, Scan<T>& scan) {
        constexpr T kReach = Scan<T>::kSaturated - (sizeof(T) == 1 ? 1 : 0);
        const size_t blocks = divide_up(job.frames, kLanes);
        const std::array<Row*, 2> rows = {blocks_[0].rows.data(), blocks_[1].rows.data()};
        for (size_t b = 0; b < blocks; ++b)
            choose_gain(rows[b], layout_, average, gains_[b], totals_[b]);
        bound_tables(sections_, rows.data(), gains_.data(), blocks, scan);
        start_scan(job, scan);
        std::fill_n(scan.limit.lane, kWideLanes, kReach);

        // A long list prunes by exact costs alone, so it starts with short scans to get some.
        const bool is_long = scan.wanted > most_ranked(plan_.groups(), scan.mirror);
        size_t step = is_long ? 2 : kScanGroups;
        for (size_t group = 0; group < plan_.groups() && scan.active != 0;) {
            const size_t count = std::min(step, plan_.groups() - group);
            take_hits(scan, scan_groups(plan_, group, count, scan));
            group += count;
            step = std::min(group, kScanGroups);
            if (is_long) tighten_limits(job.frames, scan);
            if (group < plan_.groups()) poll_interrupt();
        }
        uint32_t short_of = 0;
        for (size_t lane = 0; lane < job.frames; ++lane)
            short_of |= uint32_t{scan.limit.lane[lane] == kReach} << lane;
        return (short_of & scan.active) == 0;
    }

    template <class T>
    void start_scan(const Job& job, Scan<T>& scan) {
        scan.mirror = plan_.mirrored && takes(Shortcut::mirror);
        // A mirror needs the total, which has a rounding error of up to a step for each 256 rows.
        const size_t total_error = scan.mirror ? layout_.rows() / 128 + 1 : 0;
        const size_t below = slack(2 * sections_.count()) + total_error;
        scan.error = below + total_error + 1;
        scan.wanted = Shortlist::size_for(job.result, job.list_size);
        for (size_t rank = 0; rank < std::min(scan.wanted, scan.lowest.size()); ++rank)
            std::fill_n(scan.lowest[rank].lane, kWideLanes, Scan<T>::kSaturated);
        scan.active = 0;
        held_.fill(kNone);
        for (size_t lane = 0; lane < job.frames; ++lane) {
            const float total = totals_[lane / kLanes].lane[lane % kLanes];
            const float steps = total * gains_[lane / kLanes].lane[lane % kLanes];
            scan.mirror = scan.mirror && steps < kMostMirroredTotal;
            scan.ceiling.lane[lane] = static_cast<T>(
                std::clamp<float>(steps - static_cast<float>(below), 0, Scan<T>::kSaturated));
            if (start_list(lists_[lane], scan.wanted, total)) scan.active |= 1U << lane;
        }
    }

    /// Returns whether there is anything to search: in a blank frame all words tie.
    bool start_list(Shortlist& list, size_t wanted, float total) const {
        list.reset(wanted);
        if (total > 0) return true;
        for (size_t message = 0; message < std::min(wanted, plan_.words); ++message)
            list.offer(0, message);
        return false;
    }

    template <class T>
    void tighten_limits(size_t frames, Scan<T>& scan) const {
        for (size_t lane = 0; lane < frames; ++lane) {
            // The factor covers the float rounding of a sum of up to 4096 sections.
            const float steps =
                lists_[lane].limit() * gains_[lane / kLanes].lane[lane % kLanes] * 1.0005F;
            scan.limit.lane[lane] = static_cast<T>(std::min<float>(steps, scan.limit.lane[lane]));
        }
    }

    /// A frame's first word waits unscored, since a decision with no other needs no cost.
    template <class T>
    void take_hits(const Scan<T>& scan, size_t hits) {
        for (size_t i = 0; i < hits; ++i) {
            for (uint64_t lanes = scan.hits[i].lanes; lanes != 0; lanes &= lanes - 1) {
                const size_t lane = lowest_bit(lanes) >> scan.lane_shift;
                for (uint32_t left = scan.members[i].lane[lane]; left != 0; left &= left - 1) {
                    const uint32_t slot = scan.hits[i].group * kGroup + lowest_bit(left);
                    const uint32_t held = std::exchange(held_[lane], slot);
                    if (held == kNone) continue;
                    if (held != kScored) score(held, lane);
                    score(slot, lane);
                    held_[lane] = kScored;
                }
            }
            if (i % 32 == 31 && hits > kWideLanes * kGroup) poll_interrupt();
        }
    }

    /// Every path adds the sections in this order, so that all round alike.
    void score(size_t slot, size_t lane) {
        const float* rows = blocks_[lane / kLanes].rows[0].lane + lane % kLanes;
        const uint16_t* index = &plan_.indices[slot / kGroup * plan_.stride];
        float cost = 0;
        size_t s = 0;
        for (; s < plan_.shared; ++s) cost += sections_.cost(s, *index++ / kIndexScale, rows);
        for (index += slot % kGroup; s < sections_.count(); ++s, index += kGroup) {
            cost += sections_.cost(s, *index / kIndexScale, rows);
        }
        lists_[lane].offer(cost, plan_.messages[slot]);
    }

    bool search_one_by_one(const Job& job) {
        const size_t wanted = Shortlist::size_for(job.result, job.list_size);
        if (job.frames > kFewFrames || wanted > 2 || !plan_.nibbles || !takes(Shortcut::nibbles))
            return false;
        Row* rows = blocks_[0].rows.data();
        for (size_t frame = 0; frame < job.frames; ++frame) {
            job.slice(frame, 1).load(blocks_[0]);
            choose_gain(rows, layout_, kAverageByteBound, gains_[0], totals_[0]);
            if (start_list(lists_[0], wanted, totals_[0].lane[0])) {
                sections_.fill_halves(rows, 1);
                const size_t found = scan_nibbles(*plan_.nibbles, rows, gains_[0].lane[0], wanted,
                                                  at_least(word_bounds_, plan_.nibbles->blocks()),
                                                  at_least(found_slots_, plan_.words));
                if (found == 0) return false;
                for (size_t i = 0; i < found; ++i) score(found_slots_[i], 0);
            }
            lists_[0].emit(job, frame, blocks_[0].scale.lane[0]);
        }
        return true;
    }

    const MailmanPlan& plan_;
    const Sections& sections_;
    Layout layout_;
    std::vector<CostBlock> blocks_;
    std::array<Row, 2> gains_{};
    std::array<Row, 2> totals_{};
    Scan<uint8_t> byte_scan_{};
    Scan<uint16_t> short_scan_{};
    std::array<uint32_t, kWideLanes> held_{};  // each frame's only hit so far
    std::array<Shortlist, kWideLanes> lists_;
    std::vector<Nibbles> word_bounds_;
    std::vector<uint32_t> found_slots_;
    Rows sums_;
};

class MailmanEngine : public Engine {
public:
    MailmanEngine(const Code& code, const Metric& metric)
        : code_(code),
          layout_(metric.layout),
          shape_(choose_shape(code, layout_)),
          nibbles_(static_cast<double>(NibblePlan::cuts_for(code, layout_).size())),
          sequential_(metric.sequential) {
        if (DirectPlan::fits(code, metric)) direct_ = std::make_unique<DirectPlan>(code);
        if (direct_ && direct_->cycles() >= 1.5 * estimate_tables(Result::decision, 1).cycles)
            direct_.reset();
    }

    Estimate estimate(Result result, size_t list_size) const override {
        Estimate estimate = estimate_tables(result, list_size);
        if (direct_ && (result == Result::decision || result == Result::margin)) {
            estimate.cycles = direct_->cycles();
        }
        return estimate;
    }

    void prepare(Result /*result*/) override {
        if (!plan_) plan_ = std::make_unique<MailmanPlan>(code_, layout_, shape_);
    }

    std::unique_ptr<Searcher> searcher() const override {
        auto searcher = std::make_unique<MailmanSearcher>(*plan_, layout_);
        if (!direct_) return searcher;
        return screened(Shortcut::direct, direct_screen(*direct_), std::move(searcher));
    }

private:
    Estimate estimate_tables(Result result, size_t list_size) const {
        const auto rows = static_cast<double>(layout_.rows());
        const auto sections = static_cast<double>(shape_.sections());
        const auto wanted = static_cast<double>(Shortlist::size_for(result, list_size));
        Estimate estimate;
        estimate.operations = shape_.lookups + shape_.table_entries;
        estimate.memory = 2 * shape_.lookups + 4 * kGroup * shape_.groups +
                          (nibbles_ > 0 ? nibbles_ + 9 : 0) * code_.size() +
                          (3 * rows + 4 * shape_.table_entries) * kRowBytes +
                          8 * kWideLanes * wanted +
                          196 * std::min<double>(kScanGroups, shape_.groups);
        estimate.building_cycles =
            code_.size() *
            (kWordBuildingCycles + kSymbolBuildingCycles * static_cast<double>(code_.n()));
        const double tables = (2 * shape_.table_entries + 8 * rows) / kLanes;
        if (is_sum(result)) {
            estimate.cycles =
                tables + (shape_.cycles + code_.size() * summing_cycles(result)) / kLanes;
            return estimate;
        }
        const double scored =
            wanted <= static_cast<double>(
                          most_ranked(static_cast<size_t>(shape_.groups), shape_.ones.has_value()))
                ? wanted
                : 1.25 * wanted * std::log(2 + code_.size() / wanted);
        estimate.cycles = tables + shape_.search_cycles() / kWideLanes +
                          scored * (wanted <= 2 ? 1 : 2) * (50 + 10 * sections);
        estimate.lone_cycles = kWideLanes * estimate.cycles;
        if (sequential_ && nibbles_ > 0 && wanted <= 2) {
            // The planner multiplies by the lanes that a lone frame leaves idle.
            estimate.cycles = (1000 + code_.size() * nibbles_ / 40) / kLanes;
        }
        return estimate;
    }

    Code code_;
    Layout layout_;
    MailmanShape shape_;
    double nibbles_;
    bool sequential_;
    std::unique_ptr<DirectPlan> direct_;  // null where the tables are quicker
    std::unique_ptr<MailmanPlan> plan_;
};

}  // namespace

std::unique_ptr<Engine> mailman_engine(const Code& code, const Metric& metric) {
    check_enumerable(code);
    return std::make_unique<MailmanEngine>(code, metric);
}

}  // namespace gr::mailman::detail
