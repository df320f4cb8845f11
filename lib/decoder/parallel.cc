#include "decoder/parallel.h"

#include <atomic>
#include <chrono>
#include <future>
#include <thread>
#include <vector>

#ifdef __linux__
#include <sched.h>
#endif

#include "support/interrupt.h"

namespace gr::mailman::detail {

namespace {

#ifdef __linux__
int current_core() { return sched_getcpu(); }

/// In a virtual machine, Linux often starts a thread on its parent's core, and leaves it there for
/// longer than a whole call. This moves it off once, and then gives back its full affinity.
void leave_core(int core) {
    cpu_set_t allowed;
    if (core < 0 || sched_getcpu() != core || sched_getaffinity(0, sizeof allowed, &allowed) != 0)
        return;
    cpu_set_t others = allowed;
    CPU_CLR(core, &others);
    if (sched_setaffinity(0, sizeof others, &others) == 0)
        sched_setaffinity(0, sizeof allowed, &allowed);
}
#else
int current_core() { return -1; }
void leave_core(int /*core*/) {}
#endif

}  // namespace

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
    const int core = current_core();
    const auto help = [&] {
        leave_core(core);
        const InterruptScope scope([&] {
            if (cancelled) throw Cancelled();
        });
        take_turns();
    };
    std::vector<std::future<void>> helpers;  // their destructors wait
    try {
        for (size_t i = 1; i < threads; ++i) {
            helpers.push_back(std::async(std::launch::async, help));
            std::this_thread::yield();
        }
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
