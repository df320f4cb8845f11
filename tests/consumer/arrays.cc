#include <gnuradio/mailman/decoder.h>

int main() {
    using namespace gr::mailman;
    const Decoder decoder(Code::from_polynomial(7, {1, 0, 1, 1}), Channel::awgn());
    const std::vector<float> samples = {0.9, -1.2, -0.1, 0.8, -1.1, -0.7, -1.0};
    return decoder.decode(samples) == Code::Symbols{1, 0, 1, 1} ? 0 : 1;
}
