#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/mailman/ml_decoder.h>
#include <gnuradio/top_block.h>

int main() {
    using namespace gr::mailman;
    auto source = gr::blocks::vector_source_f::make({0.9, -1.2, -0.1, 0.8, -1.1, -0.7, -1.0});
    auto decoder = ml_decoder::make(Code::from_polynomial(7, {1, 0, 1, 1}), Channel::awgn());
    auto sink = gr::blocks::vector_sink_b::make(4);
    auto graph = gr::make_top_block("consumer");
    graph->connect(source, 0, decoder, 0);
    graph->connect(decoder, 0, sink, 0);
    graph->run();
    return sink->data() == Code::Symbols{1, 0, 1, 1} ? 0 : 1;
}
