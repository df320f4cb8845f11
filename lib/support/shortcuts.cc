#include "support/shortcuts.h"

namespace gr::mailman::detail {

std::atomic<unsigned> shortcuts_off{0};

}  // namespace gr::mailman::detail
