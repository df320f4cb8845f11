#include "support/dispatch.h"

#include <gnuradio/mailman/instruction_set.h>

#include <array>
#include <atomic>
#include <cstdio>
#include <cstdlib>

#include "support/error.h"

/// Highway's assertions call this, in builds for a debugger or a sanitizer.
__attribute__((weak, visibility("hidden"))) void hwy::Abort(const char* file, int line,
                                                            const char* format, ...) {
    std::fprintf(stderr, "%s:%d: %s\n", file, line, format);
    std::abort();
}

namespace gr::mailman {
namespace {

/// In the order of MAILMAN_EXPORT.
constexpr std::array<int64_t, 4> kTargets = {HWY_AVX3, HWY_AVX2, HWY_SSE4, HWY_STATIC_TARGET};

/// Which of those run here. Each needs all that Highway lets the compiler use for it. F16C is left
/// out, since some compilers cannot ask for it, and every processor with AVX2 has it.
int64_t processor_targets() {
#if HWY_ARCH_X86
    __builtin_cpu_init();
    const bool sse4 = __builtin_cpu_supports("ssse3") && __builtin_cpu_supports("sse4.1") &&
                      __builtin_cpu_supports("sse4.2") && __builtin_cpu_supports("pclmul") &&
                      __builtin_cpu_supports("aes");
    const bool avx2 = sse4 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
                      __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("fma");
    const bool avx3 = avx2 && __builtin_cpu_supports("avx512f") &&
                      __builtin_cpu_supports("avx512cd") && __builtin_cpu_supports("avx512vl") &&
                      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw");
    return (sse4 ? HWY_SSE4 : 0) | (avx2 ? HWY_AVX2 : 0) | (avx3 ? HWY_AVX3 : 0);
#else
    return 0;
#endif
}

std::vector<size_t> usable_versions() {
    std::vector<size_t> versions;
    const int64_t usable = processor_targets() & HWY_TARGETS;
    for (size_t version = 0; version + 1 < kTargets.size(); ++version) {
        if ((kTargets[version] & usable) != 0 && kTargets[version] != kTargets.back())
            versions.push_back(version);
    }
    versions.push_back(kTargets.size() - 1);
    return versions;
}

std::string name_of(size_t version) {
    const int64_t target = kTargets[version];
    const std::string name = target == HWY_AVX3 ? "AVX-512" : hwy::TargetName(target);
    return name.substr(0, name.find('_'));  // newer Highways call ours NEON_WITHOUT_AES
}

std::atomic<size_t>& choice() {
    static std::atomic<size_t> version{usable_versions().front()};
    return version;
}

}  // namespace

size_t detail::chosen_version() { return choice(); }

std::vector<std::string> instruction_sets() {
    std::vector<std::string> names;
    for (const size_t version : usable_versions()) names.push_back(name_of(version));
    return names;
}

std::string instruction_set() { return name_of(choice()); }

void set_instruction_set(const std::string& name) {
    std::string known;
    for (const size_t version : usable_versions()) {
        if (name_of(version) == name) return choice().store(version);
        known += (known.empty() ? "" : ", ") + name_of(version);
    }
    detail::refuse("name='", name, "': this machine's instruction sets are ", known);
}

}  // namespace gr::mailman
