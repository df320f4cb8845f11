// The simulator's Gaussian noise. A sample's noise depends on the key and its index alone, and has
// the same bits on every instruction set.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::mailman::detail {

void add_noise(float* samples, size_t count, float sigma, uint64_t key);

/// Sends each bit as the level `zero` or `one`, and adds the noise of add_noise(), in one pass.
void send_bits(const uint8_t* bits, size_t count, float zero, float one, float sigma, uint64_t key,
               float* samples);

}  // namespace gr::mailman::detail
