#pragma once

#include <cstddef>

/// Past any of these, a constructor throws std::invalid_argument. docs/limits.md explains them.
namespace gr::mailman::limits {

constexpr std::size_t length = 4096;        ///< symbols in a codeword
constexpr std::size_t alphabet = 256;       ///< q
constexpr std::size_t codewords = 1 << 24;  ///< words that an engine scores one by one
constexpr std::size_t cosets = 1 << 24;     ///< rows of the syndrome engine's table
constexpr std::size_t columns = 4096;       ///< symbol patterns that one sample can depend on
constexpr std::size_t metrics = 1 << 20;    ///< those patterns, summed over a frame
constexpr std::size_t list_size = 1 << 16;
constexpr std::size_t threads = 256;
constexpr std::size_t burst_items = 1 << 24;  ///< input items in one burst
constexpr std::size_t memory = 1 << 30;       ///< bytes for a plan and one thread's workspace

}  // namespace gr::mailman::limits
