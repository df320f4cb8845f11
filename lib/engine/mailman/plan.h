#pragma once

#include <optional>

#include "engine/mailman/sections.h"
#include "engine/mailman/shape.h"
#include "engine/shortlist.h"

namespace gr::mailman::detail {

/// Entries are stored times 8, so that x86 addressing can scale them to 64-byte rows.
constexpr size_t kIndexScale = 8;

using Nibbles = Lanes<uint8_t, 64>;

/// The second half of the Mailman product: which entry of each table each codeword uses.
struct MailmanPlan {
    MailmanPlan(const Code& code, const Layout& layout, const MailmanShape& shape);

    size_t groups() const { return messages.size() / kGroup; }

    /// Where in `indices` a member of a group has its entry for a section.
    size_t index_of(size_t group, size_t member, size_t section) const {
        return group * stride +
               (section < shared ? section : shared + (section - shared) * kGroup + member);
    }
    size_t entry(size_t slot, size_t section) const {
        return indices[index_of(slot / kGroup, slot % kGroup, section)] / kIndexScale;
    }

    Sections sections;
    size_t shared;
    size_t stride;
    std::vector<uint16_t> indices;
    /// For each slot, group * kGroup + member; they ascend within a group. A short group repeats
    /// its first word, under the message kPadding.
    std::vector<uint32_t> messages;

    /// For one frame alone, with codewords in the lanes: for each 64 messages, a vector of entries
    /// for each small section.
    std::optional<Sections> nibble_sections;
    std::vector<Nibbles> nibbles;
    std::vector<uint32_t> slots;  // of each message

private:
    void place(size_t slot, const uint8_t* word);
};

}  // namespace gr::mailman::detail
