#pragma once

#include <string>

#include "channel/metric.h"

namespace gr::mailman::detail {

/// Notices input that decodes without an error, but is not what its channel means.
class SampleWatch {
public:
    /// A stream keeps its format, so one negative sample clears it for good. Arrays come from
    /// anywhere, and each is judged alone.
    explicit SampleWatch(bool stream = true) : stream_(stream) {}

    /// What is wrong and what to do, the first time. Otherwise empty.
    std::string inspect(const Metric& metric, const void* samples, size_t count);

private:
    bool stream_;
    bool done_ = false;
};

}  // namespace gr::mailman::detail
