#pragma once

#include <gnuradio/block.h>

#include "blocks/framer.h"
#include "blocks/guard.h"

namespace gr::mailman::detail {

/// The scheduler's side of a block that turns each frame of input into a frame of output.
template <class Block>
class Framed : public Block {
public:
    void forecast(int /*room*/, gr_vector_int& required) override {
        required[0] = static_cast<int>(framer_.wanted());
    }
    int fixed_rate_ninput_to_noutput(int items) override {
        return static_cast<int>(std::min<size_t>(items / items_ * stride_, INT32_MAX));
    }
    int fixed_rate_noutput_to_ninput(int items) override {
        return static_cast<int>(std::min<size_t>(items / stride_ * items_, INT32_MAX));
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override {
        const InterruptScope scope = ending_at_stop();
        return guarded(*this->d_logger, [&] {
            return take_frames(std::min(room / stride_, most_frames_), available[0],
                               static_cast<const uint8_t*>(inputs[0]), outputs);
        });
    }

    /// A sync_decimator must have one, but only its own general_work() would call it.
    /// A plain gr::block has none to override.
    // NOLINTNEXTLINE(modernize-use-override,clang-diagnostic-inconsistent-missing-override)
    int work(int /*count*/, gr_vector_const_void_star& /*in*/, gr_vector_void_star& /*out*/) {
        return gr::block::WORK_DONE;
    }

protected:
    /// A frame has `items` on the input, `stride` on the first output, and one on any other.
    template <class... Arguments>
    Framed(size_t items, size_t stride, Framer::Rest rest, const std::string& length_tag,
           const Arguments&... arguments)
        : Block(arguments...),
          items_(items),
          stride_(stride),
          framer_(items, stride, rest, length_tag, this->d_logger) {
        this->set_relative_rate(stride, items);
        if (stride > 1) this->set_output_multiple(static_cast<int>(stride));
        // Only at a fixed rate does the scheduler raise max_noutput_items to a whole frame.
        this->set_fixed_rate(true);
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
    }

    virtual void run(const Framer::Step& step, const uint8_t* input,
                     gr_vector_void_star& outputs) = 0;

    const size_t items_;
    const size_t stride_;
    size_t most_frames_ = SIZE_MAX;  ///< in one call

private:
    /// `room` counts frames.
    int take_frames(size_t room, size_t available, const uint8_t* input,
                    gr_vector_void_star& outputs) {
        const uint64_t first = this->nitems_read(0);
        // Small packets take more items than their frames hold, but the next call gets those.
        const size_t count = std::min(available, (room + 1) * items_);
        this->get_tags_in_range(tags_, 0, first, first + count);
        const auto& steps = framer_.cut(tags_, first, count, room);
        for (size_t port = 0; port < outputs.size(); ++port) {
            for (const auto& tag : framer_.tags_for(this->nitems_written(port), stride_on(port))) {
                this->add_item_tag(port, tag);
            }
        }
        for (const auto& step : steps) run(step, input, outputs);
        this->consume_each(static_cast<int>(framer_.consumed()));
        for (size_t port = 0; port < outputs.size(); ++port) {
            this->produce(port, static_cast<int>(framer_.frames() * stride_on(port)));
        }
        return gr::block::WORK_CALLED_PRODUCE;
    }

    size_t stride_on(size_t port) const { return port == 0 ? stride_ : 1; }

    Framer framer_;
    std::vector<gr::tag_t> tags_;
};

}  // namespace gr::mailman::detail
