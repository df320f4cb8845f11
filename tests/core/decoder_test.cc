#include <gnuradio/mailman/instruction_set.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cstring>
#include <numeric>
#include <thread>

#include "brute_force.h"

namespace {

constexpr size_t kList = 4;

size_t number_of(const uint8_t* message, const mm::Code& code) {
    size_t number = 0;
    for (size_t i = 0; i < code.k(); ++i) number = number * code.q() + message[i];
    return number;
}

/// The likelihood, over the best's, of the words whose number has `value` under `mask`.
double mass(const std::vector<double>& scores, size_t mask = 0, size_t value = 0) {
    const double best = *std::max_element(scores.begin(), scores.end());
    double sum = 0;
    for (size_t w = 0; w < scores.size(); ++w)
        sum += (w & mask) == value ? std::exp(scores[w] - best) : 0;
    return sum;
}

void check_code_llrs(const mm::Decoder& decoder, const Trial& trial, size_t frames) {
    const size_t n = decoder.code().n();
    Symbols words(trial.scores[0].size() * n);
    for (size_t w = 0; w * n < words.size(); ++w) decoder.code().write_word(w, &words[w * n]);
    std::vector<float> llrs(frames * n);
    decoder.code_llrs(trial.samples(frames), llrs.data());
    // The first and last frames stand for the rest, which would take long on an emulator.
    for (size_t f = 0; f < frames; f += std::max<size_t>(1, frames - 1)) {
        const auto& exact = trial.scores[f];
        const double best = *std::max_element(exact.begin(), exact.end());
        for (size_t i = 0; i < n; ++i) {
            double sums[2] = {};
            for (size_t w = 0; w < exact.size(); ++w)
                sums[words[w * n + i]] += std::exp(exact[w] - best);
            const double llr = std::clamp(std::log(sums[1] / sums[0]), -600.0, 600.0);
            ASSERT_NEAR(std::clamp(llrs[f * n + i], -600.0F, 600.0F), llr, 2e-3);
        }
    }
}

void check(const mm::Decoder& decoder, const Trial& trial, size_t frames, bool lists) {
    const mm::Code& code = decoder.code();
    const size_t k = code.k();
    const mm::Samples samples = trial.samples(frames);
    const Symbols decided = decoder.decode(samples);
    Symbols messages(frames * k);
    Symbols listed(frames * k * kList);
    std::vector<float> margins(frames);
    std::vector<float> posteriors(frames);
    std::vector<float> scores(frames * kList);
    std::vector<float> llrs(frames * k);
    decoder.decode_with_reliability(samples, mm::Result::margin, messages.data(), margins.data());
    ASSERT_EQ(messages, decided);
    decoder.decode_with_reliability(samples, mm::Result::posterior, messages.data(),
                                    posteriors.data());
    ASSERT_EQ(messages, decided);
    if (lists) decoder.decode_list(samples, kList, listed.data(), scores.data());
    if (lists && code.q() == 2) decoder.bit_llrs(samples, llrs.data());
    if (lists && code.q() == 2) check_code_llrs(decoder, trial, frames);

    for (size_t f = 0; f < frames; ++f) {
        const auto& exact = trial.scores[f];
        auto ranked = exact;
        std::sort(ranked.rbegin(), ranked.rend());
        ASSERT_NEAR(exact[number_of(&decided[f * k], code)], ranked[0], 1e-4);
        ASSERT_NEAR(margins[f], ranked[0] - ranked[1], 1e-3);
        ASSERT_NEAR(posteriors[f], 1 / mass(exact), 1e-3);
        for (size_t r = 0; lists && r < kList; ++r) {
            ASSERT_NEAR(exact[number_of(&listed[(f * kList + r) * k], code)], ranked[r], 1e-3);
            ASSERT_NEAR(scores[f * kList + r] - scores[f * kList], ranked[r] - ranked[0], 1e-3);
        }
        for (size_t i = 0; lists && code.q() == 2 && i < k; ++i) {
            const size_t bit = size_t{1} << (k - 1 - i);
            ASSERT_NEAR(llrs[f * k + i], std::log(mass(exact, bit, bit) / mass(exact, bit, 0)),
                        2e-3);
        }
    }
}

class OnEachInstructionSet : public testing::TestWithParam<std::string> {
protected:
    void SetUp() override { mm::set_instruction_set(GetParam()); }
    void TearDown() override { mm::set_instruction_set(mm::instruction_sets().front()); }
    std::mt19937 random_{1};
};

INSTANTIATE_TEST_SUITE_P(, OnEachInstructionSet, testing::ValuesIn(mm::instruction_sets()));

TEST_P(OnEachInstructionSet, EveryEngineMatchesTheBruteForce) {
    struct Case {
        size_t n;
        size_t k;
        size_t q;
        bool reed_muller;
    };
    const std::vector<std::vector<double>> channels = {{}, {1}, {0.8, 0.5, -0.3}};
    for (const auto& [n, k, q, reed_muller] :
         {Case{16, 9, 2, true}, Case{13, 6, 2, false}, Case{128, 8, 2, true}, Case{7, 4, 3, false},
          Case{2, 2, 2, true}, Case{1, 1, 5, false}}) {
        const mm::Code code = random_linear(random_, n, k, q, reed_muller);
        const Symbols words = codebook(code);
        const mm::Code listed = mm::Code::from_codewords(words, n, q);
        for (const auto& taps : channels) {
            const Trial trial = make_trial(random_, words, n, q, taps, 49);
            std::vector<std::string> engines = {"mailman", "trellis", "listed"};
            if (taps.empty() && n < 20) engines.emplace_back("syndrome");
            if (taps.size() < 2 && reed_muller) engines.emplace_back("hadamard");
            if (taps.size() < 2 && q == 2) engines.emplace_back("search");
            for (const auto& engine : engines) {
                SCOPED_TRACE(testing::Message()
                             << engine << ", n=" << n << ", taps=" << taps.size());
                const auto decoder = engine == "listed" ? mm::Decoder(listed, trial.channel)
                                                        : mm::Decoder(code, trial.channel, engine);
                for (const size_t frames : {0, 1, 15, 16, 17, 49})
                    check(decoder, trial, frames, engine != "syndrome");
            }
        }
    }
}

TEST_P(OnEachInstructionSet, AFirstPassInBytesMatchesTheBruteForce) {
    const Symbols words = codebook(random_linear(random_, 30, 11, 2));
    const Trial trial = make_trial(random_, words, 30, 2, {1.0}, 33);
    check(mm::Decoder(mm::Code::from_codewords(words, 30, 2), trial.channel), trial, 33, true);
}

TEST_P(OnEachInstructionSet, KnownGainsMatchTheBruteForce) {
    constexpr size_t kLength = 12;
    constexpr size_t kFrames = 49;
    const mm::Code code = random_linear(random_, kLength, 6, 2);
    const Symbols words = codebook(code);
    std::normal_distribution<float> normal;
    for (const auto& points : {mm::Gaussian::Points{-1, 1}, {1, {0, 1}}, {0.2, {1, 1}}}) {
        Trial trial{mm::Channel::fading(1, points), 2 * kLength, {}, {}, {}};
        for (size_t frame = 0; frame < kFrames; ++frame) {
            auto& scores = trial.scores.emplace_back(words.size() / kLength);
            for (size_t i = 0; i < kLength; ++i) {
                const std::complex<double> y{normal(random_), normal(random_)};
                const std::complex<double> gain{normal(random_), normal(random_)};
                for (const double part : {y.real(), y.imag(), gain.real(), gain.imag()})
                    trial.floats.push_back(static_cast<float>(part));
                for (size_t w = 0; w < scores.size(); ++w)
                    scores[w] -= std::norm(y - gain * points[words[w * kLength + i]]) / 2;
            }
        }
        for (const size_t frames : {size_t{1}, kFrames})
            check(mm::Decoder(code, trial.channel), trial, frames, true);
    }
}

TEST_P(OnEachInstructionSet, ASearchWithDeepLookaheadMatchesTheTrellis) {
    constexpr size_t kFrames = 20;
    for (const size_t k : {18, 90}) {  // the checks take two words, and then the patterns do
        const mm::Code code = random_linear(random_, k == 18 ? 90 : 102, k, 2, false);
        std::vector<float> y(kFrames * code.n());
        for (float& sample : y) sample = std::normal_distribution<float>()(random_);
        const mm::Decoder search(code, mm::Channel::llr(), "search", 1, 1 << 24);
        Symbols messages(kFrames * k);
        std::vector<float> values(kFrames * k);
        std::vector<float> gaps(kFrames, 1);
        search.decode_with_reliability(y, mm::Result::gap, messages.data(), gaps.data());
        EXPECT_EQ(gaps, std::vector<float>(kFrames));
        const mm::Decoder exhaustive(code, mm::Channel::llr(), k == 18 ? "mailman" : "trellis");
        EXPECT_EQ(messages, exhaustive.decode(y));
        for (float& sample : y) {
            const uint32_t bits = random_() % 16 == 0 ? 0x7f800000 | random_() << 31 : random_();
            std::memcpy(&sample, &bits, sizeof sample);
        }
        mm::Decoder(code, mm::Channel::llr(), "search", 1, 5000).bit_llrs(y, values.data());
        for (const float llr : values) EXPECT_FALSE(std::isnan(llr));
    }
}

/// Six random checks on the inputs of a convolutional code, with each bit sent `copies` times.
mm::Code random_chain(std::mt19937& random, bool tail_biting, size_t copies) {
    constexpr size_t kInputs = 13;
    constexpr size_t kMemory = 5;
    const size_t steps = tail_biting ? kInputs : kInputs + kMemory;
    const size_t n = 2 * steps * copies;
    Symbols inner(kInputs * n);
    for (size_t input = 0; input < kInputs; ++input) {
        for (size_t i = 0; i < n; ++i) {
            const size_t delay = (i / 2 + steps - input) % steps;
            inner[input * n + i] = ((i % 2 == 0 ? 053 : 075) >> delay) & 1;
        }
    }
    const mm::Code outer = random_linear(random, kInputs, kInputs - 6, 2);
    Symbols rows(outer.k() * n);
    mm::Code::from_generator(inner, n).encode(outer.generator().data(), outer.k(), rows.data());
    Symbols offset(n);
    for (auto& bit : offset) bit = random() % 2;
    return mm::Code::from_generator(rows, n, 2, offset).inside(inner);
}

/// Half of the samples become random bits or infinities, and no result may be NaN.
void check_any_bits_under_a_budget(std::mt19937& random, const mm::Code& code, const char* engine,
                                   std::vector<float> y) {
    for (size_t i = 0; i < y.size() / 2; ++i) {
        const uint32_t bits = random() % 16 == 0 ? 0x7f800000 | random() << 31 : random();
        std::memcpy(&y[i], &bits, sizeof bits);
    }
    const size_t frames = y.size() / code.n();
    Symbols messages(frames * code.k() * kList);
    std::vector<float> values(frames * (1 + kList));
    for (const size_t budget : {1, 50, 5000}) {
        const mm::Decoder decoder(code, mm::Channel::llr(), engine, 1, budget);
        decoder.decode_with_reliability(y, mm::Result::posterior, messages.data(), values.data());
        decoder.decode_list(y, kList, messages.data(), &values[frames]);
        for (const float value : values) ASSERT_FALSE(std::isnan(value));
    }
}

TEST_P(OnEachInstructionSet, ListingMatchesTheBruteForce) {
    constexpr size_t kFrames = 19;
    for (const auto& [tail_biting, copies] : {std::pair{true, 1}, {false, 1}, {true, 3}}) {
        const mm::Code code = random_chain(random_, tail_biting, copies);
        const Trial trial = make_trial(random_, codebook(code), code.n(), 2, {1}, kFrames);
        for (const char* engine : {"listing", "trellis"})
            check(mm::Decoder(code, trial.channel, engine), trial, kFrames, true);

        check_any_bits_under_a_budget(random_, code, "listing", trial.floats);
    }
}

TEST_P(OnEachInstructionSet, PolarMatchesTheBruteForce) {
    constexpr size_t kFrames = 19;
    for (const size_t n : {13, 64, 250}) {
        // Any code can take any places. Here the first three are left out.
        std::vector<size_t> places(n);
        std::iota(places.rbegin(), places.rend(), 3);
        const mm::Code code = random_linear(random_, n, 7, 2).with_polar_places(places);
        const Trial trial = make_trial(random_, codebook(code), n, 2, {1}, kFrames);
        check(mm::Decoder(code, trial.channel, "polar"), trial, kFrames, true);
        check_any_bits_under_a_budget(random_, code, "polar", trial.floats);
    }
    const mm::Code code = mm::Code::from_generator({1, 1, 0, 0, 0, 1}, 3);
    EXPECT_EQ(code.with_polar_places({5, 5, 0}).polar_places(), (std::vector<size_t>{5, 5, 0}));
    for (const std::vector<size_t>& places : {std::vector<size_t>{0, 1}, {0, 1, 1}, {0, 1, 4096}})
        EXPECT_THROW(code.with_polar_places(places), std::invalid_argument);
}

TEST_P(OnEachInstructionSet, AnyBitPatternGivesDefinedResults) {
    constexpr size_t kFrames = 40;
    const mm::Code code = random_linear(random_, 16, 8, 2, true);
    mm::Gaussian isi;
    isi.sigma = 1;
    isi.taps = {1.0, 0.5};
    isi.decided = true;
    for (const auto& channel :
         {mm::Channel::llr(), mm::Channel::log_likelihoods(), mm::Channel::gaussian(isi)}) {
        for (const char* engine : {"mailman", "trellis", "auto"}) {
            const mm::Decoder decoder(code, channel, engine);
            std::vector<float> y(kFrames * decoder.items_per_frame());
            for (float& sample : y) {
                const uint32_t bits = random_() % 8 == 0 ? 0x7f800000 | random_() << 31 : random_();
                std::memcpy(&sample, &bits, sizeof sample);
            }
            Symbols messages(kFrames * 8 * kList);
            std::vector<float> values(kFrames * (2 + kList + 8));
            std::vector<mm::Match> matches(kFrames);
            decoder.decode_list(y, kList, messages.data(), &values[2 * kFrames]);
            decoder.bit_llrs(y, &values[(2 + kList) * kFrames]);
            decoder.decode_with_reliability(y, mm::Result::margin, messages.data(), values.data());
            decoder.decode_with_reliability(y, mm::Result::posterior, messages.data(),
                                            &values[kFrames]);
            decoder.match(y, messages.data(), matches.data());
            values.resize(values.size() + 16 * kFrames);
            decoder.code_llrs(y, &values[values.size() - 16 * kFrames],
                              decoder.items_per_frame() > 16);
            for (const float value : values) ASSERT_FALSE(std::isnan(value));
            for (const auto& match : matches) ASSERT_LE(std::abs(match.fit()), 1);
        }
    }
}

TEST(Threads, ShareOneDecoderFromItsFirstUse) {
    std::mt19937 random(2);
    const mm::Code code = random_linear(random, 16, 8, 2, true);
    for (const char* engine : {"mailman", "trellis", "hadamard", "syndrome", "auto"}) {
        const Trial trial = make_trial(random, codebook(code), 16, 2, {}, 1500);
        const mm::Decoder decoder(code, trial.channel, engine, 3);
        std::vector<std::thread> callers;
        callers.reserve(4);
        for (size_t i = 0; i < 3; ++i) {
            callers.emplace_back([&, i] {
                check(decoder, trial, i == 0 ? 1500 : 40, std::strcmp(engine, "syndrome") != 0);
            });
        }
        callers.emplace_back([&] {
            const auto other = decoder.with_channel(trial.channel.with_crossover(0.3));
            Symbols message(8);
            float posterior = 0;
            other.decode_with_reliability(trial.samples(1), mm::Result::posterior, message.data(),
                                          &posterior);
            EXPECT_GT(posterior, 0);
        });
        for (auto& caller : callers) caller.join();
    }
}

TEST(Arguments, AreRefusedWithTheirName) {
    const mm::Decoder decoder(mm::Code::from_polynomial(7, {1, 0, 1, 1}), mm::Channel::awgn());
    EXPECT_EQ(decoder.decode(std::vector<float>{1, -1, 1, 1, -1, -1, 0.5}), (Symbols{1, 0, 1, 1}));
    EXPECT_THROW(decoder.decode(std::vector<float>(8)), std::invalid_argument);
    EXPECT_THROW(decoder.decode(Symbols(7)), std::invalid_argument);
    EXPECT_THROW(decoder.plan(mm::Result::posterior), std::invalid_argument);
    EXPECT_THROW(decoder.with_channel(mm::Channel::hard()), std::invalid_argument);
    EXPECT_THROW(decoder.code().inside({1, 1, 0, 0, 0, 0, 0}), std::invalid_argument);
    EXPECT_THROW(mm::Code::from_generator({1, 0, 2}, 3), std::invalid_argument);
}

}  // namespace
