#include "engine/screen/screen.h"

#include "engine/leftovers.h"

namespace gr::mailman::detail {
namespace {

class Screened : public Searcher {
public:
    Screened(Shortcut shortcut, std::unique_ptr<Screen> screen, std::unique_ptr<Searcher> rest)
        : shortcut_(shortcut), screen_(std::move(screen)), rest_(std::move(rest)) {}

    void run(const Job& job) override {
        if (!job.metric->is_antipodal() || !screen_->gives(job.result) || !takes(shortcut_))
            return rest_->run(job);
        const size_t n = job.code->n();
        Row* rows = at_least(rows_, 2 * n);
        const auto pass_on = [&](const Job& part) { rest_->run(part); };
        leftovers_.clear();
        for (size_t first = 0; first < job.frames; first += kWideLanes) {
            const Job part = job.slice(first, kWideLanes);
            for (size_t half = 0; half * kLanes < part.frames; ++half) {
                const Job some = part.slice(half * kLanes, kLanes);
                job.metric->soft_bits(some.samples, some.frames, rows + half * n);
            }
            const uint64_t doubts = screen_->run(part, rows) & ~(~uint64_t{0} << part.frames);
            for_each_bit(&doubts, 1,
                         [&](size_t lane) { leftovers_.add(job, first + lane, pass_on); });
        }
        leftovers_.finish(job, pass_on);
    }

private:
    Shortcut shortcut_;
    std::unique_ptr<Screen> screen_;
    std::unique_ptr<Searcher> rest_;
    Rows rows_;
    Leftovers leftovers_{8 * kWideLanes};
};

}  // namespace

std::unique_ptr<Searcher> screened(Shortcut shortcut, std::unique_ptr<Screen> screen,
                                   std::unique_ptr<Searcher> rest) {
    return std::make_unique<Screened>(shortcut, std::move(screen), std::move(rest));
}

}  // namespace gr::mailman::detail
