// gr-fec's and libfec's decoders, called frame by frame with no scheduler around them.
#include <gnuradio/fec/cc_decoder.h>
#include <gnuradio/fec/polar_decoder_sc_list.h>
#include <gnuradio/fec/tpc_decoder.h>

#include <cstddef>
#include <cstdint>
#include <vector>

extern "C" {
#include <fec.h>
}

namespace {

namespace fec = gr::fec;
using Handle = fec::generic_decoder::sptr;

constexpr int memory = 6;  // of the code with the polynomials 133 and 171

}  // namespace

extern "C" {

Handle* open_gr_fec_viterbi(int bits, bool tail_biting) {
    return new Handle(fec::code::cc_decoder::make(bits, memory + 1, 2, {V27POLYA, V27POLYB}, 0, 0,
                                                  tail_biting ? CC_TAILBITING : CC_TERMINATED));
}

Handle* open_gr_fec_polar(int list_size, int n, int k, const int* frozen) {
    return new Handle(fec::code::polar_decoder_sc_list::make(
        list_size, n, k, {frozen, frozen + n - k}, std::vector<std::uint8_t>(n - k)));
}

Handle* open_gr_fec_product(int polynomial, int k, int iterations, int kind) {
    return new Handle(
        fec::tpc_decoder::make({polynomial}, {polynomial}, k, k, 0, 0, iterations, kind));
}

void close_gr_fec(Handle* decoder) { delete decoder; }

void run_gr_fec(Handle* decoder, std::uint8_t* in, std::size_t frames, std::size_t frame_bytes,
                std::uint8_t* out) {
    const std::size_t bits = (*decoder)->get_output_size();
    for (std::size_t frame = 0; frame < frames; ++frame) {
        (*decoder)->generic_work(in + frame * frame_bytes, out + frame * bits);
    }
}

// Each frame's bits come out packed, in whole bytes.
void run_libfec(int bits, std::uint8_t* in, std::size_t frames, std::uint8_t* out) {
    void* decoder = create_viterbi27(bits);
    const std::size_t steps = bits + memory, bytes = (bits + 7) / 8;
    for (std::size_t frame = 0; frame < frames; ++frame) {
        init_viterbi27(decoder, 0);
        update_viterbi27_blk(decoder, in + frame * 2 * steps, bits + memory);
        chainback_viterbi27(decoder, out + frame * bytes, bits, 0);
    }
    delete_viterbi27(decoder);
}

}  // extern "C"
