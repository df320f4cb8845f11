#include "support/interrupt.h"

#include <utility>

namespace gr::mailman::detail {
namespace {
thread_local const std::function<void()>* current = nullptr;
}

InterruptScope::InterruptScope(std::function<void()> check)
    : check_(std::move(check)), outer_(std::exchange(current, &check_)) {}

InterruptScope::~InterruptScope() { current = outer_; }

void poll_interrupt() {
    if (current != nullptr) (*current)();
}

}  // namespace gr::mailman::detail
