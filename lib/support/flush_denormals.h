#pragma once

#include <cstdint>

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

namespace gr::mailman::detail {

/// Treats denormals as zero on this thread while it lives: many processors take over a hundred
/// cycles for each. Frames that are tiny throughout are scaled up first, so nothing is lost.
class FlushDenormals {
public:
    FlushDenormals() : saved_(read()) { write(saved_ | kFlags); }
    ~FlushDenormals() { write(saved_); }
    FlushDenormals(const FlushDenormals&) = delete;
    FlushDenormals& operator=(const FlushDenormals&) = delete;

private:
#if defined(__x86_64__)
    static constexpr uint64_t kFlags = 0x8040;  // MXCSR.FTZ and MXCSR.DAZ
    static uint64_t read() { return _mm_getcsr(); }
    static void write(uint64_t flags) { _mm_setcsr(flags); }
#elif defined(__aarch64__)
    static constexpr uint64_t kFlags = 1 << 24;  // FPCR.FZ
    static uint64_t read() {
        uint64_t flags = 0;
        asm volatile("mrs %0, fpcr" : "=r"(flags));
        return flags;
    }
    static void write(uint64_t flags) { asm volatile("msr fpcr, %0" : : "r"(flags)); }
#else
    static constexpr uint64_t kFlags = 0;
    static uint64_t read() { return 0; }
    static void write(uint64_t /*flags*/) {}
#endif
    uint64_t saved_;
};

}  // namespace gr::mailman::detail
