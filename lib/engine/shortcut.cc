#include "engine/shortcut.h"

#include <array>
#include <utility>

#include "code/linear.h"

namespace gr::mailman::detail {
namespace {

constexpr size_t kMostWaiting = 2 * kLanes;

class Shortcut : public Searcher {
public:
    Shortcut(std::unique_ptr<Searcher> searcher, const Code& code, const Layout& layout)
        : searcher_(std::move(searcher)),
          code_(code.linear()),
          block_(layout),
          columns_(code.n()),
          word_(code.n()),
          messages_(kMostWaiting * code.k()) {
        const Matrix& checks = code_.parity_check();
        for (size_t i = 0; i < columns_.size(); ++i) {
            for (size_t r = 0; r < checks.rows(); ++r)
                columns_[i] = columns_[i] << 1 | checks.at(r, i);
            if (code_.offset()[i] != 0) offset_syndrome_ ^= columns_[i];
        }
    }

    void run(const Job& job) override {
        if (job.result != Result::decision) return searcher_->run(job);
        const size_t bytes = job.metric->frame_bytes;
        at_least(samples_, kMostWaiting * bytes);
        size_t waiting = 0;
        for (size_t first = 0; first < job.frames; first += kLanes) {
            const Job part = job.slice(first, kLanes);
            part.load(block_);
            const auto doubts = find_doubts();
            for (size_t lane = 0; lane < part.frames; ++lane) {
                if (doubts[lane] == 0) {
                    accept(lane, part.message(lane));
                    continue;
                }
                std::copy_n(part.samples + lane * bytes, bytes, &samples_[waiting * bytes]);
                frames_[waiting++] = first + lane;
                if (waiting == kMostWaiting) search(job, std::exchange(waiting, 0));
            }
        }
        search(job, waiting);
    }

private:
    /// Not zero for a lane that fails a check, or has a bit with no clear decision.
    std::array<uint32_t, kLanes> find_doubts() const {
        std::array<uint32_t, kLanes> syndromes{};
        std::array<uint32_t, kLanes> ties{};
        for (size_t i = 0; i < columns_.size(); ++i) {
            const float* zero = block_.rows[2 * i].lane;
            const float* one = block_.rows[2 * i + 1].lane;
            const uint32_t column = columns_[i];
#pragma GCC unroll 1  // unrolled, it would no longer be vectorised
            for (size_t lane = 0; lane < kLanes; ++lane) {
                syndromes[lane] ^= column & -static_cast<uint32_t>(one[lane] < zero[lane]);
                ties[lane] |= static_cast<uint32_t>(one[lane] == zero[lane]);
            }
        }
        for (size_t lane = 0; lane < kLanes; ++lane)
            ties[lane] |= syndromes[lane] ^ offset_syndrome_;
        return ties;
    }

    void accept(size_t lane, uint8_t* message) {
        for (const size_t i : code_.information_set()) {
            word_[i] = block_.rows[2 * i + 1].lane[lane] < block_.rows[2 * i].lane[lane] ? 1 : 0;
        }
        code_.recover(word_.data(), message);
    }

    void search(const Job& job, size_t count) {
        Job rest = job;
        rest.samples = samples_.data();
        rest.frames = count;
        rest.messages = messages_.data();
        searcher_->run(rest);
        for (size_t i = 0; i < count; ++i)
            std::copy_n(rest.message(i), job.code->k(), job.message(frames_[i]));
    }

    std::unique_ptr<Searcher> searcher_;
    const Linear& code_;
    CostBlock block_;
    std::vector<uint32_t> columns_;
    uint32_t offset_syndrome_ = 0;
    std::vector<uint8_t> word_;
    std::vector<uint8_t> samples_;
    std::vector<uint8_t> messages_;
    std::array<size_t, kMostWaiting> frames_{};
};

}  // namespace

std::unique_ptr<Searcher> with_shortcut(std::unique_ptr<Searcher> searcher, const Code& code,
                                        const Layout& layout) {
    return std::make_unique<Shortcut>(std::move(searcher), code, layout);
}

bool shortcut_pays(const Code& code, const Layout& layout, double cycles) {
    return code.is_linear() && layout.is_bitwise() && code.n() - code.k() <= 32 &&
           cycles > 100 * static_cast<double>(code.n());
}

}  // namespace gr::mailman::detail
