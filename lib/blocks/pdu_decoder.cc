#include <gnuradio/io_signature.h>
#include <gnuradio/mailman/pdu_decoder.h>

#include <atomic>
#include <deque>

#include "blocks/guard.h"
#include "blocks/packets.h"
#include "support/error.h"

namespace gr::mailman {
using namespace detail;

namespace {

bool is_metadata(pmt::pmt_t list) {
    while (pmt::is_pair(list) && pmt::is_pair(pmt::car(list))) list = pmt::cdr(list);
    return pmt::is_null(list);
}

bool has_metadata(const pmt::pmt_t& message) {
    return pmt::is_pair(message) && !pmt::is_dict(message) && pmt::is_dict(pmt::car(message)) &&
           is_metadata(pmt::car(message));
}

Samples samples_of(const pmt::pmt_t& message, const Decoder& decoder) {
    if (!has_metadata(message)) refuse("the message is not a pair of a dictionary and a vector");
    const pmt::pmt_t vector = pmt::cdr(message);
    const Item item = decoder.channel().item();
    if (item == Item::byte && !pmt::is_u8vector(vector)) refuse("the channel needs a u8vector");
    if (item == Item::real && !pmt::is_f32vector(vector)) refuse("the channel needs an f32vector");
    if (item == Item::complex && !pmt::is_c32vector(vector)) {
        refuse("the channel needs a c32vector");
    }
    const size_t count = pmt::length(vector);
    if (count == 0 || count % decoder.items_per_frame() != 0) {
        refuse(count, " samples do not make whole frames of ", decoder.items_per_frame());
    }
    size_t bytes = 0;
    return {pmt::uniform_vector_elements(vector, bytes), count, item};
}

class PduDecoder : public Controlled<pdu_decoder> {
public:
    PduDecoder(const Decoder& decoder, Product product)
        : gr::block("pdu_decoder", gr::io_signature::make(0, 0, 0),
                    gr::io_signature::make(0, 0, 0)),
          Controlled(decoder, product, true) {
        message_port_register_in(port_);
        message_port_register_out(port_);
        message_port_register_out(error_port_);
        set_msg_handler(port_, [this](const pmt::pmt_t& message) { take(message); });
    }

    uint64_t error_count() const override { return errors_; }

private:
    /// A PDU that a lock() cuts short waits here, so that it keeps its place among the others.
    void take(const pmt::pmt_t& message) {
        if (message != reminder_) waiting_.push_back(message);
        const InterruptScope scope = ending_at_stop();
        for (; !waiting_.empty(); waiting_.pop_front()) {
            try {
                // The scheduler would empty its whole queue before it looked for a stop().
                poll_interrupt();
                decode(waiting_.front());
            } catch (const boost::thread_interrupted&) {
                _post(port_, reminder_);
                throw;
            } catch (const std::exception& error) {
                report(waiting_.front(), error.what());
            }
        }
    }

    void decode(const pmt::pmt_t& message) {
        const Samples samples = samples_of(message, live_.get());
        for (auto rest = pmt::car(message); !pmt::is_null(rest); rest = pmt::cdr(rest)) {
            if (Settings::is_key(pmt::caar(rest))) {
                live_.apply(pmt::caar(rest), pmt::cdar(rest));
            }
        }
        const Decoder decoder = live_.get();
        packets_.decode(live_, decoder, samples, samples.count / decoder.items_per_frame());
        message_port_pub(port_, packets_.pdu(0, pmt::car(message)));
    }

    void report(const pmt::pmt_t& message, const std::string& cause) {
        d_logger->warn("malformed PDU ({} so far): {}", ++errors_, cause);
        const bool split = has_metadata(message);
        const auto metadata = pmt::dict_add(split ? pmt::car(message) : pmt::make_dict(),
                                            pmt::intern("error"), pmt::intern(cause));
        message_port_pub(error_port_, pmt::cons(metadata, split ? pmt::cdr(message) : message));
    }

    const pmt::pmt_t port_ = pmt::intern("pdus");
    const pmt::pmt_t error_port_ = pmt::intern("errors");
    const pmt::pmt_t reminder_ = pmt::cons(pmt::PMT_NIL, pmt::PMT_NIL);  // known by its address
    std::deque<pmt::pmt_t> waiting_;
    std::atomic<uint64_t> errors_{0};
    Packets packets_;
};

}  // namespace

pdu_decoder::sptr pdu_decoder::make(const Code& code, const Channel& channel,
                                    const std::string& reliability, const std::string& engine,
                                    size_t threads, size_t budget, double enough) {
    return gnuradio::make_block_sptr<PduDecoder>(Decoder(code, channel, engine, threads, budget),
                                                 product_for(reliability, enough));
}

}  // namespace gr::mailman
