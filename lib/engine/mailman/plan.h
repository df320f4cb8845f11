#pragma once

#include <optional>

#include "engine/mailman/nibbles.h"
#include "engine/mailman/sections.h"
#include "engine/mailman/shape.h"
#include "engine/shortlist.h"

namespace gr::mailman::detail {

/// Entries are stored times 8, so that x86 addressing can scale them to 64-byte rows.
constexpr size_t kIndexScale = 8;

/// Four neighbouring entries of `indices` in one load, since loads are what limits the loops.
class FourIndices {
public:
    explicit FourIndices(const uint16_t* first) { std::memcpy(&bits_, first, sizeof bits_); }
    size_t operator[](size_t i) const { return static_cast<uint16_t>(bits_ >> 16 * i); }

private:
    uint64_t bits_ = 0;
};

/// The second half of the Mailman product: which entry of each table each codeword uses.
/// That is P in the paper's appendix, kept as the place of each column's only 1.
struct MailmanPlan {
    MailmanPlan(const Code& code, const Layout& layout, const MailmanShape& shape);

    size_t groups() const { return messages.size() / kGroup; }

    /// Where in `indices` a member of a group has its entry for a section.
    size_t index_of(size_t group, size_t member, size_t section) const {
        return group * stride +
               (section < shared ? section : shared + (section - shared) * kGroup + member);
    }

    size_t words;
    Sections sections;
    size_t shared;
    size_t stride;
    std::vector<uint16_t> indices;
    /// Whether each odd group holds the complements of the group before it.
    bool mirrored;
    /// For each slot, group * kGroup + member. A short group repeats its first word, under the
    /// message kPadding.
    std::vector<uint32_t> messages;

    std::optional<NibblePlan> nibbles;

private:
    void place(size_t slot, size_t message, const uint8_t* word);
};

}  // namespace gr::mailman::detail
