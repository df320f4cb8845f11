#include "blocks/back_pressure.h"

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>

#include <boost/thread/thread.hpp>
#include <thread>

namespace gr::mailman::detail {
namespace {

bool has_ended(const gr::basic_block_sptr& subscriber) {
    const auto block = std::dynamic_pointer_cast<gr::block>(subscriber);
    return !block || !block->detail() || block->detail()->done() || block->finished();
}

}  // namespace

void wait_for_subscribers(gr::basic_block& publisher, const pmt::pmt_t& port) {
    constexpr size_t kLongQueue = 2048;
    constexpr int kPatience = 5000;  // milliseconds
    for (auto rest = publisher.message_subscribers(port); pmt::is_pair(rest);
         rest = pmt::cdr(rest)) {
        const auto subscriber = global_block_registry.block_lookup(pmt::caar(rest));
        const pmt::pmt_t input = pmt::cdar(rest);
        size_t queued = subscriber->nmsgs(input);
        for (int idle = 0; queued > kLongQueue; ++idle) {
            if (boost::this_thread::interruption_requested()) return;  // by stop() or lock()
            if (has_ended(subscriber)) {
                subscriber->delete_head_nowait(input);  // nobody will ever read it
            } else {
                std::this_thread::sleep_for(std::chrono::milliseconds(1));
            }
            if (idle == kPatience) {
                gr::logger(publisher.alias())
                    .warn("waiting for {}, which has taken no PDU for 5 s", subscriber->alias());
            }
            const size_t now = subscriber->nmsgs(input);
            if (now < queued) idle = 0;
            queued = now;
        }
    }
}

}  // namespace gr::mailman::detail
