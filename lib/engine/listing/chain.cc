#include "engine/listing/chain.h"

#include <cmath>

#include "engine/listing/tables.h"

namespace gr::mailman::detail {
namespace {

constexpr double kTablesInNoise = 12;    // for the first path
constexpr double kMostPlaces = 1 << 24;  // steps times states, over all tables
constexpr size_t kMostCountedChecks = 64;

}  // namespace

double Chain::paths_for_a_word() const { return std::exp2(std::min(checks, kMostCountedChecks)); }

double Chain::cycles_in_noise(double words) const {
    const double paths = words * paths_for_a_word();
    const double tables = std::min(static_cast<double>(starts()), kTablesInNoise + paths);
    return kStateCycles * places() * tables + 2 * kPathCycles * paths;
}

bool Chain::corrects_well() const {
    return encoder.memory > 0 && 2 * encoder.memory <= encoder.steps &&
           encoder.outputs.size() >= encoder.steps + std::max(checks, 3 * encoder.memory);
}

std::optional<Chain> Chain::of(const Linear& code) {
    std::optional<Chain> best;
    const auto rank = [](const Chain& chain) {
        return std::tuple(!chain.corrects_well(), chain.cycles_in_noise(1), chain.checks);
    };
    const auto consider = [&](const Matrix& inner) {
        auto encoder = ShiftRegister::of(inner);
        if (!encoder || (encoder->tail_biting && encoder->steps < kLeastMemory)) return;
        Chain chain{&inner, std::move(*encoder), inner.rows() - code.generator().rows()};
        if (chain.places() >= Table::kMostForks) return;
        if (chain.places() * static_cast<double>(chain.starts()) > kMostPlaces) return;
        if (!best || rank(chain) < rank(*best)) best = std::move(chain);
    };
    consider(code.generator());
    for (const Matrix& inner : code.inner_codes()) consider(inner);
    return best;
}

}  // namespace gr::mailman::detail
