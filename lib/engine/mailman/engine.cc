// The Mailman engine serves every code and channel: a codeword's cost is one look-up a section.
#include <array>
#include <cmath>

#include "engine/mailman/kernels.h"
#include "engine/shortlist.h"
#include "engine/sums.h"
#include "support/interrupt.h"

namespace gr::mailman::detail {
namespace {

constexpr size_t kScanGroups = 2048;  // between two second passes
constexpr size_t kSumGroups = 16;     // in a tile of exact costs
constexpr size_t kFewFrames = 8;      // up to here, one frame at a time beats a batch

class MailmanSearcher : public Searcher {
public:
    MailmanSearcher(const MailmanPlan& plan, const Layout& layout)
        : plan_(plan),
          sections_(plan.sections),
          layout_(layout),
          blocks_(2, CostBlock(layout, (plan.nibble_sections ? plan.nibble_sections->end_row()
                                                             : sections_.end_row()) -
                                           layout.rows())),
          word_bounds_(divide_up(plan.slots.size(), 64)),
          found_words_(word_bounds_.size()),
          tile_(kSumGroups * kGroup) {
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
        scan_.found_bounds.resize(capacity);
        scan_.found_groups.resize(capacity);
        scan_.found_lanes.resize(capacity);
    }

    void run(const Job& job) override {
        const size_t step = job.is_sum() ? kLanes : kWideLanes;
        for (size_t first = 0; first < job.frames; first += step) {
            const Job part = job.slice(first, step);
            if (job.is_sum()) {
                sum(part);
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
            choose_gain(rows[b], layout_, 65535, gains_[b]);
            sections_.fill_halves(rows[b], kLanes);
        }
        for (size_t s = 0; s < sections_.count(); ++s) {
            bound_table(sections_, s, rows.data(), gains_.data(), blocks, halves_.data(), scan_.tables[s]);
        }
        scan_.wanted = Shortlist::size_for(job.result, job.list_size);
        scan_.active = (uint64_t{1} << job.frames) - 1;
        std::fill_n(scan_.best.lane, kWideLanes, 65535);
        scan_.second = scan_.limit = scan_.best;
        for (size_t lane = 0; lane < job.frames; ++lane) lists_[lane].reset(scan_.wanted);

        // A long list prunes by exact costs alone, so it starts with short scans to get some.
        size_t step = scan_.wanted > 2 ? 2 : kScanGroups;
        for (size_t group = 0; group < plan_.groups();) {
            const size_t count = std::min(step, plan_.groups() - group);
            score_found(scan_groups(plan_, group, count, scan_));
            group += count;
            step = std::min(group, kScanGroups);
            if (group < plan_.groups()) tighten_limits(job.frames);
        }
        for (size_t lane = 0; lane < job.frames; ++lane) {
            lists_[lane].emit(job, lane, blocks_[lane / kLanes].scale.lane[lane % kLanes]);
        }
    }

    void tighten_limits(size_t frames) {
        for (size_t lane = 0; lane < frames; ++lane) {
            // The factor covers the float rounding of a sum of up to 4096 sections.
            const float steps =
                lists_[lane].limit() * gains_[lane / kLanes].lane[lane % kLanes] * 1.0005F;
            scan_.limit.lane[lane] = static_cast<uint16_t>(std::min(steps, 65535.0F));
        }
        poll_interrupt();
    }

    void score_found(size_t found) {
        for (size_t i = 0; i < found; ++i) {
            const size_t group = scan_.found_groups[i];
            for (uint32_t lanes = scan_.found_lanes[i]; lanes != 0; lanes &= lanes - 1) {
                const size_t lane = lowest_bit(lanes);
                // In a blank frame every group ties, and this turns nearly all of them away.
                if (lists_[lane].admits(0, plan_.messages[group * kGroup])) score(group, lane);
            }
            if (i % 64 == 63) poll_interrupt();
        }
    }

    /// Every path adds the sections in this order, so that all round alike.
    void score(size_t group, size_t lane) {
        const float* rows = blocks_[lane / kLanes].rows[0].lane + lane % kLanes;
        const uint16_t* index = &plan_.indices[group * plan_.stride];
        const auto look_up = [&](size_t section) {
            const Sections::Table& table = sections_[section];
            return [&index, pairs = table.wiring.pairs.data(),
                    left = rows + sections_.half(table.left).row * kLanes,
                    right = rows + sections_.half(table.right).row * kLanes] {
                const Pair pair = pairs[*index++ / kIndexScale];
                return left[pair.left_offset()] + right[pair.right_offset()];
            };
        };
        float prefix = 0;
        for (size_t s = 0; s < plan_.shared; ++s) prefix += look_up(s)();
        std::array<float, kGroup> costs{};
        costs.fill(prefix);
        for (size_t s = plan_.shared; s < sections_.count(); ++s) {
            const auto next = look_up(s);
            for (float& cost : costs) cost += next();
        }
        lists_[lane].offer_all(costs.data(), &plan_.messages[group * kGroup], kGroup);
    }

    bool search_one_by_one(const Job& job) {
        const size_t wanted = Shortlist::size_for(job.result, job.list_size);
        if (job.frames > kFewFrames || wanted > 2 || !plan_.nibble_sections) return false;
        Row* rows = blocks_[0].rows.data();
        for (size_t frame = 0; frame < job.frames; ++frame) {
            job.slice(frame, 1).load(blocks_[0]);
            choose_gain(rows, layout_, 255, gains_[0]);
            plan_.nibble_sections->fill_halves(rows, 1);
 plan_.nibble_sections->fill_wholes(rows, 1);
            if (!scan_nibbles(plan_, rows, gains_[0].lane[0], wanted, word_bounds_.data(),
                              found_words_.data())) {
                return false;
            }
            lists_[0].reset(wanted);
            for (size_t block = 0; block < found_words_.size(); ++block) {
                for (uint64_t found = found_words_[block]; found != 0; found &= found - 1) {
                    score_word(block * 64 + lowest_bit(found));
                }
            }
            lists_[0].emit(job, frame, blocks_[0].scale.lane[0]);
        }
        return true;
    }

    void score_word(size_t message) {
        if (!lists_[0].admits(0, message)) return;
        float cost = 0;
        for (size_t s = 0; s < sections_.count(); ++s) {
            cost +=
                sections_.evaluate(sections_[s], plan_.entry(plan_.slots[message], s), blocks_[0].rows.data());
        }
        lists_[0].offer(cost, message);
    }

    void sum(const Job& job) {
        job.load(blocks_[0]);
        sections_.fill_halves(blocks_[0].rows.data(), kLanes);
sections_.fill_wholes(blocks_[0].rows.data(), kLanes);
        sums_.reset(job, blocks_[0].scale);
        for (size_t group = 0; group < plan_.groups(); group += kSumGroups) {
            const size_t count = std::min(kSumGroups, plan_.groups() - group);
            score_groups(plan_, group, count, blocks_[0].rows.data(), tile_.data());
            sums_.add(tile_.data(), &plan_.messages[group * kGroup], count * kGroup);
            poll_interrupt();
        }
        sums_.emit(job);
    }

    const MailmanPlan& plan_;
    const Sections& sections_;
    Layout layout_;
    std::vector<CostBlock> blocks_;
    std::array<Row, 2> gains_{};
    std::vector<Bounds> halves_;
std::vector<Bounds> bounds_;
    Scan scan_{};
    std::array<Shortlist, kWideLanes> lists_;
    std::vector<Nibbles> word_bounds_;
    std::vector<uint64_t> found_words_;
    Rows tile_;
    Sums sums_;
};

class MailmanEngine : public Engine {
public:
    MailmanEngine(const Code& code, const Metric& metric)
        : code_(code),
          layout_(metric.layout),
          shape_(choose_shape(code, layout_)),
          nibbles_(static_cast<double>(nibble_cuts(code, layout_).size())),
          sequential_(metric.sequential) {}

    Estimate estimate(Result result, size_t list_size) const override {
        const auto rows = static_cast<double>(layout_.rows());
        const auto sections = static_cast<double>(shape_.sections());
        const auto wanted = static_cast<double>(Shortlist::size_for(result, list_size));
        Estimate estimate;
        estimate.operations = shape_.lookups + shape_.table_entries;
        estimate.memory = 2 * shape_.lookups + 4 * kGroup * shape_.groups +
                          (nibbles_ > 0 ? nibbles_ + 5 : 0) * code_.size() +
                          (3 * rows + 4 * shape_.table_entries) * kRowBytes +
                          8 * kWideLanes * wanted +
                          72 * std::min<double>(kScanGroups, shape_.groups);
        const double tables = (2 * shape_.table_entries + 8 * rows) / kLanes;
        if (result == Result::posterior || result == Result::bit_llrs) {
            estimate.cycles =
                tables +
                (shape_.cycles + code_.size() * Sums::cycles_per_word(code_, result)) / kLanes;
            return estimate;
        }
        const double scored = wanted <= 2 ? wanted : wanted * std::log(2 + code_.size() / wanted);
        estimate.cycles = tables + shape_.cycles / kWideLanes + scored * (50 + 10 * sections);
        if (sequential_ && nibbles_ > 0 && wanted <= 2) {
            // The planner multiplies by the lanes that a lone frame leaves idle.
            estimate.cycles = (1000 + code_.size() * nibbles_ / 40) / kLanes;
        }
        return estimate;
    }

    void prepare(Result /*result*/) override {
        if (!plan_) plan_ = std::make_unique<MailmanPlan>(code_, layout_, shape_);
    }

    std::unique_ptr<Searcher> searcher() const override {
        return std::make_unique<MailmanSearcher>(*plan_, layout_);
    }

private:
    Code code_;
    Layout layout_;
    MailmanShape shape_;
    double nibbles_;
    bool sequential_;
    std::unique_ptr<MailmanPlan> plan_;
};

}  // namespace

std::unique_ptr<Engine> mailman_engine(const Code& code, const Metric& metric) {
    check_enumerable(code);
    return std::make_unique<MailmanEngine>(code, metric);
}

}  // namespace gr::mailman::detail
