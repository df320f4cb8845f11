#pragma once

#include <functional>

namespace gr::mailman::detail {

/// While it lives, long loops on this thread call `check`, which throws to abandon the work.
class InterruptScope {
public:
    explicit InterruptScope(std::function<void()> check);
    ~InterruptScope();
    InterruptScope(const InterruptScope&) = delete;
    InterruptScope& operator=(const InterruptScope&) = delete;

private:
    std::function<void()> check_;
    const std::function<void()>* outer_;
};

void poll_interrupt();

}  // namespace gr::mailman::detail
