#include "blocks/framer.h"

#include "blocks/settings.h"
#include "blocks/tags.h"
#include "support/bits.h"

namespace gr::mailman::detail {

LengthTag::LengthTag(const std::string& name, gr::logger_ptr logger)
    : key_(name.empty() ? nullptr : pmt::intern(name)), logger_(std::move(logger)) {}

uint64_t LengthTag::length(const gr::tag_t& tag) const {
    if (!has_key(tag)) return 0;
    if (pmt::is_uint64(tag.value)) return std::min<uint64_t>(pmt::to_uint64(tag.value), INT64_MAX);
    return pmt::is_integer(tag.value) ? std::max(pmt::to_long(tag.value), 0L) : 0;
}

void LengthTag::check_passing(const gr::tag_t& tag) {
    if (tag.key != usual_key_ || is_set()) return;
    stale_.warn(*logger_, "a packet_len tag passed unchanged, but this block changes the item ",
                "count; set length_tag=\"packet_len\" to rescale it");
}

Framer::Framer(size_t items, size_t stride, Rest rest, const std::string& length_tag,
               const gr::logger_ptr& logger)
    : items_(items),
      changes_count_(items != stride),
      rest_(rest),
      length_tag_(length_tag, logger),
      logger_(logger),
      wanted_(length_tag_.is_set() ? 1 : items) {}

size_t Framer::frames_in(uint64_t items) const {
    return rest_ == Rest::pad ? divide_up(items, items_) : items / items_;
}

const std::vector<Framer::Step>& Framer::cut(std::vector<gr::tag_t>& tags, uint64_t first,
                                             size_t available, size_t room) {
    if (first == 0) packet_end_ = 0;
    sort_by_offset(tags);
    steps_.clear();
    placed_.clear();
    consumed_ = frames_ = 0;
    wanted_ = length_tag_.is_set() ? 1 : items_;
    const uint64_t end = first + available;
    for (auto tag = tags.cbegin(); consumed_ < available && frames_ < room;) {
        const uint64_t position = first + consumed_;
        uint64_t stop = packet_end_;
        auto opener = tags.cend();
        if (position >= packet_end_) {
            const auto next = std::find_if(tag, tags.cend(), [&](const gr::tag_t& each) {
                return length_tag_.length(each) > 0;
            });
            stop = next == tags.cend() ? UINT64_MAX : next->offset;
            if (stop == position) {
                opener = next;
                stop += length_tag_.length(*next);
            }
        }
        const size_t frames = std::min((std::min(stop, end) - position) / items_, room - frames_);
        const uint64_t left = stop - position - frames * items_;
        const bool ends =
            stop <= end && left < items_ && frames + frames_in(left) <= room - frames_;
        if (frames == 0 && !ends) {
            // Between packets, the very next item may bring a length tag.
            if (length_tag_.is_set()) {
                wanted_ =
                    stop == UINT64_MAX ? end - position + 1 : std::min<uint64_t>(items_, left);
            }
            break;
        }
        if (opener != tags.cend()) packet_end_ = stop;
        const bool starts = position == 0 || opener != tags.cend();
        tag = take({consumed_, frames_, frames, ends ? left : 0, starts, {}}, position, opener, tag,
                   tags.cend());
    }
    return steps_;
}

Framer::Tag Framer::take(Step run, uint64_t position, Tag opener, Tag tag, Tag end) {
    const size_t items = run.frames * items_ + run.rest;
    const size_t whole = run.frames;
    for (; tag != end && tag->offset < position + items; ++tag) {
        const size_t place = tag->offset - position;
        if (Settings::is_key(tag->key)) {
            const size_t before = frames_ + std::min(whole, divide_up(place, items_)) - run.frame;
            steps_.push_back(
                {run.item, run.frame, before, 0, std::exchange(run.starts, false), *tag});
            run.item += before * items_;
            run.frame += before;
            run.frames -= before;
        }
        if (!length_tag_.has_key(*tag)) {
            if (changes_count_) length_tag_.check_passing(*tag);
            placed_.push_back({*tag, frames_ + place / items_, 0});
        } else if (tag != opener) {
            misplaced_.warn(*logger_, "dropped the length tag at item ", tag->offset,
                            ": it lies inside a packet, or is no positive whole number");
        } else if (const size_t frames = frames_in(length_tag_.length(*tag)); frames > 0) {
            placed_.push_back({*tag, frames_, frames});
        }
    }
    if (run.rest > 0) {
        partial_.warn(*logger_, "a packet ends with ", run.rest, " items, short of a frame of ",
                      items_,
                      rest_ == Rest::pad ? "; it is padded with zeros" : "; they are dropped");
    }
    steps_.push_back(run);
    consumed_ += items;
    frames_ += frames_in(items);
    return tag;
}

const std::vector<gr::tag_t>& Framer::tags_for(uint64_t written, size_t stride) {
    moved_.clear();
    for (const auto& [tag, frame, packet_frames] : placed_) {
        gr::tag_t& moved = moved_.emplace_back(tag);
        moved.offset = written + frame * stride;
        if (packet_frames > 0)
            moved.value = pmt::from_long(static_cast<long>(packet_frames * stride));
    }
    return moved_;
}

}  // namespace gr::mailman::detail
