// The two decoders that the paper compares with, for the binary symmetric channel. Both work on
// packed bits, as a careful implementation would, and take one bit a byte, as ours does.
#include <chrono>
#include <cstdint>
#include <vector>

namespace {

template <class Decode>
void time_each(size_t frames, double* times, const Decode& decode) {
    using Clock = std::chrono::steady_clock;
    for (size_t frame = 0; frame < frames; ++frame) {
        const auto start = Clock::now();
        decode(frame);
        times[frame] = std::chrono::duration<double, std::nano>(Clock::now() - start).count();
    }
}

void pack(const uint8_t* bits, size_t n, uint64_t* words) {
    for (size_t first = 0; first < n; first += 64) {
        uint64_t word = 0;
        for (size_t i = first; i < n && i < first + 64; ++i) word = word << 1 | bits[i];
        words[first / 64] = word;
    }
}

/// Tries error patterns by rising weight. Each guess updates the syndrome with one xor.
struct Guesser {
    bool search(uint64_t syndrome, size_t weight, size_t from, uint64_t pattern) {
        for (size_t i = from; i + weight <= n && guesses_left > 0; ++i) {
            const uint64_t next = pattern | uint64_t{1} << i;
            if (weight > 1) {
                if (search(syndrome ^ columns[i], weight - 1, i + 1, next)) return true;
                continue;
            }
            --guesses_left;
            if (syndrome != columns[i]) continue;
            found = next;
            return true;
        }
        return false;
    }

    const uint64_t* columns;
    size_t n;
    size_t guesses_left;
    uint64_t found = 0;
};

}  // namespace

/// Writes the row of the nearest codeword; the first, on a tie.
extern "C" void exhaustive_search(const uint8_t* codewords, size_t size, size_t n,
                                  const uint8_t* received, size_t frames, int64_t* rows,
                                  double* times) {
    const size_t width = (n + 63) / 64;
    std::vector<uint64_t> book(size * width);
    std::vector<uint64_t> frame_words(width);
    for (size_t row = 0; row < size; ++row) pack(codewords + row * n, n, &book[row * width]);
    time_each(frames, times, [&](size_t frame) {
        pack(received + frame * n, n, frame_words.data());
        uint64_t best = UINT64_MAX;
        for (size_t row = 0; row < size; ++row) {
            uint64_t distance = 0;
            for (size_t w = 0; w < width; ++w) {
                distance += __builtin_popcountll(book[row * width + w] ^ frame_words[w]);
            }
            best = std::min(best, distance << 32 | row);
        }
        rows[frame] = static_cast<uint32_t>(best);
    });
}

/// Hard GRAND for n <= 64. Writes each error pattern, with bit i for position i, and whether the
/// decoder abandoned the frame. `columns` are those of the parity-check matrix.
extern "C" void grand(const uint64_t* columns, size_t n, size_t max_guesses,
                      const uint8_t* received, size_t frames, uint64_t* patterns, bool* abandoned,
                      double* times) {
    time_each(frames, times, [&](size_t frame) {
        uint64_t syndrome = 0;
        for (size_t i = 0; i < n; ++i) syndrome ^= columns[i] * received[frame * n + i];
        Guesser guesser{columns, n, max_guesses - 1};
        bool done = syndrome == 0;
        for (size_t weight = 1; !done && weight <= n && guesser.guesses_left > 0; ++weight) {
            done = guesser.search(syndrome, weight, 0, 0);
        }
        patterns[frame] = guesser.found;
        abandoned[frame] = !done;
    });
}
