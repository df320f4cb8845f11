#include "engine/mailman/plan.h"

#include "support/interrupt.h"

namespace gr::mailman::detail {
namespace {

template <class Visit>
void for_each_word(const Code& code, const Visit& visit) {
    std::vector<uint8_t> word(code.n());
    for (size_t message = 0; message < static_cast<size_t>(code.size()); ++message) {
        code.write_word(message, word.data());
        visit(message, word.data());
        if (message % 256 == 0) poll_interrupt();
    }
}

}  // namespace

MailmanPlan::MailmanPlan(const Code& code, const Layout& layout, const MailmanShape& shape)
    : sections(layout, shape.cuts, layout.rows() + 1),
      shared(shape.shared),
      stride(shape.indices_per_group()) {
    // A counting sort on the symbols of the shared sections, with each bucket in whole groups.
    const size_t prefix = shared == 0 ? 0 : layout.end(shape.cuts[shared] - 1);
    const auto bucket_of = [&](const uint8_t* word) {
        size_t bucket = 0;
        for (size_t i = 0; i < prefix; ++i) bucket = bucket * layout.q + word[i];
        return bucket;
    };
    std::vector<uint32_t> next(power(layout.q, prefix));
    for_each_word(code, [&](size_t, const uint8_t* word) { ++next[bucket_of(word)]; });
    size_t total = 0;
    for (uint32_t& count : next) {
        const size_t start = total;
        total += divide_up(count, kGroup) * kGroup;
        count = start;
    }
    messages.assign(total, kPadding);
    // Reserving first lets the pages arrive in steps that an interrupt can break into.
    indices.reserve(groups() * stride);
    while (indices.size() < groups() * stride) {
        indices.resize(std::min(groups() * stride, indices.size() + (1 << 22)));
        poll_interrupt();
    }

    if (const auto cuts = nibble_cuts(code, layout); !cuts.empty()) {
        nibble_sections.emplace(layout, cuts, sections.end_row());
        slots.resize(static_cast<size_t>(code.size()));
        nibbles.resize(divide_up(slots.size(), 64) * nibble_sections->count());
    }
    for_each_word(code, [&](size_t message, const uint8_t* word) {
        const size_t slot = next[bucket_of(word)]++;
        messages[slot] = message;
        place(slot, word);
        if (!nibble_sections) return;
        slots[message] = slot;
        for (size_t s = 0; s < nibble_sections->count(); ++s) {
            nibbles[message / 64 * nibble_sections->count() + s].lane[message % 64] =
                (*nibble_sections)[s].entry(word);
        }
    });
}

void MailmanPlan::place(size_t slot, const uint8_t* word) {
    const size_t member = slot % kGroup;
    for (size_t s = member == 0 ? 0 : shared; s < sections.count(); ++s) {
        std::fill_n(&indices[index_of(slot / kGroup, member, s)],
                    member == 0 && s >= shared ? kGroup : 1, sections[s].entry(word) * kIndexScale);
    }
}

}  // namespace gr::mailman::detail
