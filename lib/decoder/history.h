#pragma once

#include <gnuradio/mailman/decoder.h>

#include "channel/layout.h"

namespace gr::mailman::detail {

/// Appends a message's codeword to `history`, and drops what the channel no longer remembers.
inline void remember(const Code& code, const Layout& layout, const uint8_t* message,
                     Decoder::History& history) {
    history.resize(history.size() + code.n());
    code.encode(message, 1, &history[history.size() - code.n()]);
    const size_t kept = std::min(history.size(), layout.memory * layout.per_sample);
    history.erase(history.begin(), history.end() - static_cast<std::ptrdiff_t>(kept));
}

}  // namespace gr::mailman::detail
