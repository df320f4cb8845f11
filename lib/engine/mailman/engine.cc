// The Mailman engine serves every code and channel: a codeword's cost is one look-up a section.
#include <array>
#include <cmath>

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

class MailmanSearcher : public Searcher {
public:
    MailmanSearcher(const MailmanPlan& plan, const Layout& layout)
        : plan_(plan),
          sections_(plan.sections),
          layout_(layout),
          blocks_(2, CostBlock(layout, sections_.end_row() - layout.rows())) {
        size_t entries = 0;
        for (size_t s = 0; s < sections_.count(); ++s) {
            entries += sections_[s].wiring.entries;
            at_least(halves_, sections_.half(sections_[s].left).wiring.entries +
                                  sections_.half(sections_[s].right).wiring.entries);
        }
        Bounds* table = at_least(bounds_, entries);
        for (size_t s = 0; s < sections_.count(); table += sections_[s++].wiring.entries) {
            scan_.tables.push_back(table);
        }
        const size_t capacity = std::min(kScanGroups, plan.groups());
        scan_.group_bounds.resize(capacity);
        scan_.groups.resize(capacity);
        scan_.hits.resize(capacity * kGroup);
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
    void search_batch(const Job& job) {
        const size_t blocks = divide_up(job.frames, kLanes);
        const std::array<Row*, 2> rows = {blocks_[0].rows.data(), blocks_[1].rows.data()};
        for (size_t b = 0; b < blocks; ++b) {
            job.slice(b * kLanes, kLanes).load(blocks_[b]);
            choose_gain(rows[b], layout_, kAverageBound, gains_[b], totals_[b]);
            sections_.fill_halves(rows[b], kLanes);
        }
        for (size_t s = 0; s < sections_.count(); ++s) {
            bound_table(sections_, s, rows.data(), gains_.data(), blocks, halves_.data(),
                        scan_.tables[s]);
        }
        start_scan(job);

        // A long list prunes by exact costs alone, so it starts with short scans to get some.
        size_t step = scan_.wanted > 2 ? 2 : kScanGroups;
        for (size_t group = 0; group < plan_.groups() && scan_.active != 0;) {
            const size_t count = std::min(step, plan_.groups() - group);
            score_hits(scan_groups(plan_, group, count, scan_));
            group += count;
            step = std::min(group, kScanGroups);
            if (group < plan_.groups()) tighten_limits(job.frames);
        }
        for (size_t lane = 0; lane < job.frames; ++lane) {
            lists_[lane].emit(job, lane, blocks_[lane / kLanes].scale.lane[lane % kLanes]);
        }
    }

    void start_scan(const Job& job) {
        // The total has a rounding error of its own, of up to a step for each 256 rows.
        const size_t total_error = layout_.rows() / 128 + 1;
        const size_t below = slack(2 * sections_.count()) + total_error;
        scan_.error = below + total_error + 1;
        scan_.wanted = Shortlist::size_for(job.result, job.list_size);
        scan_.mirror = plan_.mirrored;
        scan_.active = 0;
        std::fill_n(scan_.best.lane, kWideLanes, 65535);
        scan_.second = scan_.limit = scan_.best;
        for (size_t lane = 0; lane < job.frames; ++lane) {
            const float total = totals_[lane / kLanes].lane[lane % kLanes];
            const float steps = total * gains_[lane / kLanes].lane[lane % kLanes];
            scan_.mirror = scan_.mirror && steps < 65000;
            scan_.ceiling.lane[lane] = static_cast<uint16_t>(
                std::clamp(steps - static_cast<float>(below), 0.0F, 65535.0F));
            if (start_list(lists_[lane], scan_.wanted, total)) scan_.active |= 1U << lane;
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

    void tighten_limits(size_t frames) {
        for (size_t lane = 0; lane < frames; ++lane) {
            // The factor covers the float rounding of a sum of up to 4096 sections.
            const float steps =
                lists_[lane].limit() * gains_[lane / kLanes].lane[lane % kLanes] * 1.0005F;
            scan_.limit.lane[lane] =
                static_cast<uint16_t>(std::min<float>(steps, scan_.limit.lane[lane]));
        }
        poll_interrupt();
    }

    void score_hits(size_t hits) {
        for (size_t i = 0; i < hits; ++i) {
            for (uint64_t lanes = scan_.hits[i].lanes; lanes != 0; lanes &= lanes - 1) {
                score(scan_.hits[i].slot, lowest_bit(lanes) >> scan_.lane_shift);
            }
            if (i % 256 == 255) poll_interrupt();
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
        if (job.frames > kFewFrames || wanted > 2 || !plan_.nibbles) return false;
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
    std::vector<Bounds> halves_;
    std::vector<Bounds> bounds_;
    Scan scan_{};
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
          sequential_(metric.sequential),
          direct_cycles_(DirectPlan::cycles(code, metric)) {
        if (!(direct_cycles_ < 1.5 * estimate_tables(Result::decision, 1).cycles))
            direct_cycles_ = 0;
    }

    Estimate estimate(Result result, size_t list_size) const override {
        Estimate estimate = estimate_tables(result, list_size);
        if (direct_cycles_ > 0 && (result == Result::decision || result == Result::margin)) {
            estimate.cycles = direct_cycles_;
        }
        return estimate;
    }

    void prepare(Result /*result*/) override {
        if (!direct_ && direct_cycles_ > 0) direct_ = std::make_unique<DirectPlan>(code_);
        if (!plan_) plan_ = std::make_unique<MailmanPlan>(code_, layout_, shape_);
    }

    std::unique_ptr<Searcher> searcher() const override {
        auto searcher = std::make_unique<MailmanSearcher>(*plan_, layout_);
        if (!direct_) return searcher;
        return screened(direct_screen(*direct_), std::move(searcher));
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
        estimate.building_cycles = code_.size() * (300 + 20 * static_cast<double>(code_.n()));
        const double tables = (2 * shape_.table_entries + 8 * rows) / kLanes;
        if (is_sum(result)) {
            const double per_word = result == Result::posterior ? 2 : 10;
            estimate.cycles = tables + (shape_.cycles + code_.size() * per_word) / kLanes;
            return estimate;
        }
        const double scored =
            wanted <= 2 ? wanted : 2.5 * wanted * std::log(2 + code_.size() / wanted);
        estimate.cycles =
            tables + shape_.search_cycles() / kWideLanes + scored * (50 + 10 * sections);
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
    double direct_cycles_;  // 0 where the tables are quicker
    std::unique_ptr<DirectPlan> direct_;
    std::unique_ptr<MailmanPlan> plan_;
};

}  // namespace

std::unique_ptr<Engine> mailman_engine(const Code& code, const Metric& metric) {
    check_enumerable(code);
    return std::make_unique<MailmanEngine>(code, metric);
}

}  // namespace gr::mailman::detail
