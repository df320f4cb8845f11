#pragma once

#include <sstream>
#include <stdexcept>
#include <string>

namespace gr::mailman::detail {

template <class... Parts>
std::string text(const Parts&... parts) {
    std::ostringstream stream;
    (stream << ... << parts);
    return stream.str();
}

/// Rejects bad input. Python sees a ValueError.
template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
    throw std::invalid_argument(text(parts...));
}

}  // namespace gr::mailman::detail
