#pragma once

#include <gnuradio/basic_block.h>

namespace gr::mailman::detail {

/// GNU Radio's message queues have no bound, so a fast source and a slow consumer would fill the
/// memory. This returns once every subscriber's queue is short, or the flowgraph is being stopped.
void wait_for_subscribers(gr::basic_block& publisher, const pmt::pmt_t& port);

}  // namespace gr::mailman::detail
