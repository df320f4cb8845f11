#pragma once

#include "engine/engine.h"

namespace gr::mailman::detail {

/// Skips the search for frames whose bit-by-bit decisions already form a codeword: that word costs
/// 0 and every other word more, so any engine would pick it. The other frames close ranks, and go
/// to `searcher`. Only plain decisions gain, since every other result needs the runner-up.
std::unique_ptr<Searcher> with_shortcut(std::unique_ptr<Searcher> searcher, const Code& code,
                                        const Layout& layout);

/// Whether the code allows it, and a search of so many `cycles` a frame dwarfs the check.
bool shortcut_pays(const Code& code, const Layout& layout, double cycles);

}  // namespace gr::mailman::detail
