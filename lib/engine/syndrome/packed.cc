#include "engine/syndrome/packed.h"

namespace gr::mailman::detail {

PackedSyndromes::PackedSyndromes(const Linear& code, const CosetTable& cosets)
    : n_(code.generator().columns()),
      checks_(code.parity_check().rows()),
      tables_(divide_up(n_, 8) * 256),
      corrections_(cosets.size()) {
    auto words = code.message_masks();
    for (size_t i = 0; i < n_; ++i) {
        words[i] = words[i] << checks_ | cosets.syndrome(i, 1);
        if (code.offset()[i] != 0) offset_ ^= words[i];
        const size_t start = n_ >= 8 ? std::min(i / 8 * 8, n_ - 8) : 0;
        for (size_t byte = 0; byte < 256; ++byte) {
            if (((byte << (i - start)) & 128) != 0) tables_[i / 8 * 256 + byte] ^= words[i];
        }
    }
    for (size_t syndrome = 0; syndrome < cosets.size(); ++syndrome) {
        cosets.for_each_error(
            syndrome, [&](size_t position, uint8_t) { corrections_[syndrome] ^= words[position]; });
    }
}

}  // namespace gr::mailman::detail
