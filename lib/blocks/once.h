#pragma once

#include <gnuradio/logger.h>

#include <utility>

#include "support/error.h"

namespace gr::mailman::detail {

/// A warning about stream content, which could otherwise come with every frame.
class Once {
public:
    template <class... Parts>
    void warn(gr::logger& logger, const Parts&... parts) {
        if (!std::exchange(said_, true)) logger.warn("{} (reported only once)", text(parts...));
    }

private:
    bool said_ = false;
};

}  // namespace gr::mailman::detail
