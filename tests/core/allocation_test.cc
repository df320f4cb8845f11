// The sanitizers bring their own operator new, so this counts only in plain builds.
#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
#include <gtest/gtest.h>

#include <atomic>
#include <cstdlib>

#include "brute_force.h"

namespace {
std::atomic<size_t> allocations{0};
}

void* operator new(size_t size) {
    ++allocations;
    return std::malloc(size);
}
void* operator new(size_t size, std::align_val_t alignment) {
    ++allocations;
    return std::aligned_alloc(static_cast<size_t>(alignment), size);
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, size_t /*size*/) noexcept {
    std::free(memory);
}

TEST(Allocations, DoNotGrowWithTheFrames) {
    std::mt19937 random(3);
    const mm::Code code = random_linear(random, 16, 8, 2, true);
    Symbols y(16 * size_t{8000});
    for (auto& bit : y) bit = random() % 2;
    Symbols messages(y.size());
    std::vector<float> values(y.size());
    for (const char* engine : {"mailman", "trellis", "hadamard", "syndrome", "search", "auto"}) {
        const mm::Decoder decoder(code, mm::Channel::hard(0.1), engine);
        const auto count = [&](size_t frames) {
            const size_t before = allocations;
            const mm::Samples samples(y.data(), 16 * frames);
            for (const auto measure : {mm::Result::margin, mm::Result::posterior}) {
                decoder.decode_with_reliability(samples, measure, messages.data(), values.data());
            }
            if (engine != std::string("syndrome")) {
                decoder.decode_list(samples, 2, messages.data(), values.data());
                decoder.bit_llrs(samples, values.data());
                decoder.code_llrs(samples, values.data(), true);
            }
            return allocations - before;
        };
        count(1);
        EXPECT_GT(count(8000), 0) << engine;
        EXPECT_EQ(count(8000), count(100)) << engine;
        EXPECT_EQ(count(1), 0) << engine;
    }
}
#endif
