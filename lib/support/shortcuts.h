// Each shortcut saves an engine time and changes no result. Benchmarks switch them off one at a
// time, to see what each earns, and tests to see that nothing changes.
#pragma once

#include <array>
#include <atomic>

namespace gr::mailman::detail {

enum class Shortcut { leader, rounded, direct, bytes, mirror, nibbles, lone_transform, bundles };

constexpr std::array<const char*, 8> kShortcutNames = {
    "leader", "rounded", "direct", "bytes", "mirror", "nibbles", "lone transform", "bundles"};

/// For the whole process: a bit for each.
extern std::atomic<unsigned> shortcuts_off;

inline bool takes(Shortcut shortcut) {
    return (shortcuts_off.load(std::memory_order_relaxed) >> static_cast<unsigned>(shortcut) & 1) ==
           0;
}

}  // namespace gr::mailman::detail
