#include "decoder/parallel.h"

#include <atomic>
#include <chrono>
#include <future>
#include <vector>

#include "support/interrupt.h"

namespace gr::mailman::detail {

void parallel_for(size_t count, size_t threads, const std::function<void(size_t)>& work) {
    struct Cancelled : std::exception {};
    std::atomic<size_t> next{0};
    std::atomic<bool> cancelled{false};
    const auto take_turns = [&] {
        for (size_t i = next++; i < count; i = next++) {
            work(i);
            poll_interrupt();
        }
    };
    const auto help = [&] {
        const InterruptScope scope([&] {
            if (cancelled) throw Cancelled();
        });
        take_turns();
    };
    std::vector<std::future<void>> helpers;  // their destructors wait
    try {
        for (size_t i = 1; i < threads; ++i)
            helpers.push_back(std::async(std::launch::async, help));
        take_turns();
        for (auto& helper : helpers) {
            while (helper.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready) {
                poll_interrupt();
            }
            helper.get();
        }
    } catch (...) {
        cancelled = true;
        throw;
    }
}

}  // namespace gr::mailman::detail
