#pragma once

#include <gnuradio/basic_block.h>
#include <gnuradio/block_registry.h>

#include <boost/thread/thread.hpp>
#include <thread>

namespace gr::mailman::detail {

/// GNU Radio's message queues have no bound, so a fast source and a slow consumer would fill the
/// memory. This holds a publisher back while a subscriber works through a long queue.
class BackPressure {
public:
    void wait(gr::basic_block& publisher, const pmt::pmt_t& port) {
        constexpr size_t kLongQueue = 2048;
        constexpr int kPatience = 500;  // milliseconds
        size_t queued = longest_queue(publisher, port);
        // A subscriber that has stopped taking messages must not stall the stream for good.
        if (queued >= stalled_at_) return;
        stalled_at_ = SIZE_MAX;
        for (int idle = 0; queued > kLongQueue; ++idle) {
            if (boost::this_thread::interruption_requested()) return;  // by stop() or lock()
            if (idle == kPatience) {
                stalled_at_ = queued;
                return;
            }
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
            const size_t now = longest_queue(publisher, port);
            if (now < queued) idle = 0;
            queued = now;
        }
    }

private:
    static size_t longest_queue(gr::basic_block& publisher, const pmt::pmt_t& port) {
        size_t longest = 0;
        for (auto rest = publisher.message_subscribers(port); pmt::is_pair(rest);
             rest = pmt::cdr(rest)) {
            const auto subscriber = global_block_registry.block_lookup(pmt::caar(rest));
            longest = std::max(longest, subscriber->nmsgs(pmt::cdar(rest)));
        }
        return longest;
    }

    size_t stalled_at_ = SIZE_MAX;
};

}  // namespace gr::mailman::detail
