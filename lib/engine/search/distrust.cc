#include "engine/search/distrust.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <random>

#include "code/linear.h"

namespace gr::mailman::detail {
namespace {

// The probe lists so many words around a clean one, in each lane, with so many candidates.
constexpr size_t kListSize = 8;
constexpr size_t kCandidates = 1 << 13;
// The bound is loose. Up to this excess, measured error rates still follow a random code's. Above
// it, distrust rises by this much for each nat, until it is the whole excess.
constexpr double kHarmlessNats = 13;
constexpr double kRise = 2;
// Even a harmless excess spoils the surest estimates, so it counts in full up to this doubt.
constexpr double kSlightDoubt = 1.2e-3;

/// Some of the lightest words, less the offset, and how often each was found.
std::map<Code::Symbols, size_t> light_words(const Code& code, Searcher& searcher) {
    const size_t n = code.n();
    const size_t size = static_cast<size_t>(std::min<double>(kListSize, code.size()));
    const Code::Symbols& offset = code.linear().offset();
    std::mt19937 random;  // NOLINT(cert-*): plans must be the same everywhere
    std::vector<float> samples(kLanes * n);
    for (size_t i = 0; i < samples.size(); ++i) {
        const float weight = 1 + static_cast<float>(random() % 1024) / 1024;
        samples[i] = offset[i % n] != 0 ? weight : -weight;
    }
    Code::Symbols messages(kLanes * size * code.k());
    std::vector<float> scores(kLanes * size);
    Row gaps{};
    const auto metric = antipodal_metric(n, 1);
    searcher.run({&code, metric.get(), Result::list, size,
                  reinterpret_cast<const uint8_t*>(samples.data()), kLanes, messages.data(),
                  scores.data(), nullptr, gaps.lane,
                  Effort{kCandidates, kCandidates, kCandidates, false}});

    Code::Symbols words = code.generator();
    words.resize((code.k() + scores.size()) * n);
    for (size_t i = 0; i < scores.size(); ++i)
        code.linear().generator().accumulate(&messages[i * code.k()], &words[(code.k() + i) * n]);
    std::map<Code::Symbols, size_t> found;
    for (size_t i = 0; i < words.size(); i += n) ++found[{&words[i], &words[i] + n}];
    return found;
}

}  // namespace

Distrust::Distrust(const Code& code, Searcher& searcher) {
    const size_t n = code.n();
    std::vector<double> distinct(n + 1);
    std::vector<double> once(n + 1);
    std::vector<double> twice(n + 1);
    for (const auto& [word, times] : light_words(code, searcher)) {
        const auto weight = std::count(word.begin(), word.end(), 1);
        ++distinct[weight];
        if (times <= 2) ++(times == 1 ? once : twice)[weight];
    }
    // The log of a random code's count at each weight.
    double expected = -std::log(2.0) * static_cast<double>(n - code.k());
    for (size_t weight = 1; weight <= n / 2; ++weight) {
        expected += std::log(static_cast<double>(n + 1 - weight) / static_cast<double>(weight));
        // Words that are seldom found twice are far from all that there are (Chao's estimate).
        const double missed = once[weight] * (once[weight] - 1) / (2 * twice[weight] + 2);
        excess_ = std::max(excess_, std::log(distinct[weight] + missed) - expected);
    }
}

/// It stops at an even chance, so that every LLR keeps the sign that the words seen give it.
double Distrust::raise(double log_unseen) const {
    const double nats = std::min(excess_, kRise * (excess_ - kHarmlessNats));
    return std::max({log_unseen, std::min(log_unseen + excess_, std::log(kSlightDoubt)),
                     std::min(log_unseen + nats, 0.0)});
}

}  // namespace gr::mailman::detail
