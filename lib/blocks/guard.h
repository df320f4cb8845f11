// What keeps a flowgraph from waiting on one of our blocks.
#pragma once

#include <gnuradio/block.h>

#include <boost/thread/thread.hpp>

#include "support/interrupt.h"

namespace gr::mailman::detail {

/// While it lives, the flowgraph's stop() or lock() ends the thread in the middle of a frame. GNU
/// Radio drops what its buffers hold at both, so no more than that is lost.
inline InterruptScope ending_at_stop() {
    return InterruptScope(boost::this_thread::interruption_point);
}

/// An exception that left a work function would end only its thread, and the flowgraph would hang.
/// This logs it, and ends the stream.
template <class Work>
int guarded(gr::logger& logger, const Work& work) {
    try {
        return work();
    } catch (const std::bad_alloc&) {
        logger.error("there is not enough memory, so the stream ends here");
    } catch (const std::exception& error) {
        logger.error("the stream ends here: {}", error.what());
    }
    return gr::block::WORK_DONE;
}

}  // namespace gr::mailman::detail
