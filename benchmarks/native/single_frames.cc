// Times the C++ decoder one frame at a time, with no Python in the way.
#include <gnuradio/mailman/decoder.h>

#include <chrono>

namespace {
using Clock = std::chrono::steady_clock;
namespace mm = gr::mailman;

double since(Clock::time_point start) {
    return std::chrono::duration<double, std::nano>(Clock::now() - start).count();
}
}  // namespace

extern "C" mm::Decoder* open_decoder(const uint8_t* generator, size_t k, size_t n, bool hard,
                                     const char* engine) {
    return new mm::Decoder(mm::Code::from_generator({generator, generator + k * n}, n),
                           hard ? mm::Channel::hard() : mm::Channel::awgn(), engine);
}

extern "C" void close_decoder(const mm::Decoder* decoder) { delete decoder; }

/// Decodes `frames` frames, `step` a call. Unless null, `times` gets each call's nanoseconds.
extern "C" void decode_in_steps(const mm::Decoder* decoder, const uint8_t* samples, size_t frames,
                                size_t step, uint8_t* messages, double* times) {
    const size_t items = decoder->items_per_frame();
    const size_t frame_bytes = items * decoder->channel().item_size();
    const mm::Item item = decoder->channel().item();
    for (size_t first = 0; first + step <= frames; first += step) {
        const auto start = times != nullptr ? Clock::now() : Clock::time_point();
        decoder->decode({samples + first * frame_bytes, step * items, item},
                        messages + first * decoder->code().k());
        if (times != nullptr) *times++ = since(start);
    }
}
