#include "engine/mailman/plan.h"

#include "support/interrupt.h"

namespace gr::mailman::detail {
namespace {

/// Calls visit(message, word) with each word's symbols in the shape's order. Of two complements
/// that share a group pair, it visits the one whose first key is 0.
template <class Visit>
void for_each_word(const Code& code, const MailmanShape& shape, const Visit& visit) {
    const bool shuffled = !std::is_sorted(shape.order.begin(), shape.order.end());
    std::vector<uint8_t> word(code.n());
    std::vector<uint8_t> ordered(code.n());
    for (size_t message = 0; message < static_cast<size_t>(code.size()); ++message) {
        if (message % 256 == 0) poll_interrupt();
        code.write_word(message, word.data());
        if (shape.ones && word[shape.order[shape.keys[0]]] != 0) continue;
        for (size_t i = 0; shuffled && i < word.size(); ++i) ordered[i] = word[shape.order[i]];
        visit(message, shuffled ? ordered : word);
    }
}

}  // namespace

MailmanPlan::MailmanPlan(const Code& code, const Layout& layout, const MailmanShape& shape)
    : words(static_cast<size_t>(code.size())),
      sections(layout, shape.order, shape.cuts, layout.rows() + 1),
      shared(shape.shared),
      stride(shape.indices_per_group()),
      mirrored(shape.ones) {
    // A counting sort on the keys, with each bucket in whole groups.
    const auto bucket_of = [&](const std::vector<uint8_t>& word) {
        size_t bucket = 0;
        for (const size_t key : shape.keys) bucket = bucket * layout.q + word[key];
        return bucket;
    };
    std::vector<uint32_t> next(power(layout.q, shape.keys.size()));
    for_each_word(code, shape, [&](size_t, const auto& word) { ++next[bucket_of(word)]; });
    size_t total = 0;
    for (uint32_t& count : next) {
        const size_t start = total;
        total += divide_up(count, kGroup) * kGroup;
        count = start;
    }
    messages.assign(mirrored ? 2 * total : total, kPadding);
    // Reserving first lets the pages arrive in steps that an interrupt can break into.
    indices.reserve(groups() * stride);
    while (indices.size() < groups() * stride) {
        indices.resize(std::min(groups() * stride, indices.size() + (1 << 22)));
        poll_interrupt();
    }

    if (auto cuts = NibblePlan::cuts_for(code, layout); !cuts.empty()) {
        nibbles.emplace(layout, shape.order, std::move(cuts), words);
    }
    for_each_word(code, shape, [&](size_t message, std::vector<uint8_t>& word) {
        const size_t rank = next[bucket_of(word)]++;
        if (!shape.ones) return place(rank, message, word.data());
        const size_t slot = 2 * rank - rank % kGroup;
        place(slot, message, word.data());
        for (uint8_t& bit : word) bit ^= 1;
        place(slot + kGroup, message ^ *shape.ones, word.data());
    });
}

void MailmanPlan::place(size_t slot, size_t message, const uint8_t* word) {
    messages[slot] = message;
    const size_t member = slot % kGroup;
    for (size_t s = member == 0 ? 0 : shared; s < sections.count(); ++s) {
        std::fill_n(&indices[index_of(slot / kGroup, member, s)],
                    member == 0 && s >= shared ? kGroup : 1, sections[s].entry(word) * kIndexScale);
    }
    if (nibbles) nibbles->add(message, slot, word);
}

}  // namespace gr::mailman::detail
