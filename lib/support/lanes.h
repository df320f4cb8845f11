// Frames sit in the lanes: a row holds one value for each of 16 frames, so a table look-up is one
// aligned load. The layout is the same on every instruction set; narrower vectors take several
// steps across a row.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

namespace gr::mailman::detail {

constexpr size_t kLanes = 16;
constexpr size_t kRowBytes = kLanes * sizeof(float);
constexpr float kInfinity = std::numeric_limits<float>::infinity();

/// Any floats times this can be added over the longest word, twice, without overflow.
constexpr float kSumHeadroom = 0x1p-14F;

template <class T, size_t Count>
struct alignas(sizeof(T) * Count) Lanes {
    T lane[Count];
};

using Row = Lanes<float, kLanes>;
using Rows = std::vector<Row>;

/// In 16 bits, a row holds twice the frames.
constexpr size_t kWideLanes = 2 * kLanes;
using Bounds = Lanes<uint16_t, kWideLanes>;

/// Storage only grows, so a workspace stops allocating after its first use.
template <class T>
T* at_least(std::vector<T>& storage, size_t size) {
    if (storage.size() < size) storage.resize(size);
    return storage.data();
}

/// How far `worse` lies above `best`; 0 when both are infinite.
inline float gap(float best, float worse) { return worse > best ? worse - best : 0.0F; }

}  // namespace gr::mailman::detail
