// liquid-dsp's hand-written Golay (24,12) decoder, on its own packed format.
#include <complex>  // before liquid.h, which then uses std::complex

#include <liquid/liquid.h>

extern "C" void liquid_golay(bool decode, unsigned message_bytes, unsigned char* from,
                             unsigned char* to) {
    static fec codec = fec_create(LIQUID_FEC_GOLAY2412, nullptr);
    (decode ? fec_decode : fec_encode)(codec, message_bytes, from, to);
}
