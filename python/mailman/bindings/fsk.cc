// The FSK demodulator's inner loops. The headers in lib/fsk give the arrays' shapes.
#include "bindings.h"
#include "fsk/phases.h"
#include "fsk/survivors.h"
#include "support/lanes.h"

namespace gr::mailman::bindings {
namespace {

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

size_t extent(const py::array& array, int axis) { return static_cast<size_t>(array.shape(axis)); }

Array<float> score_guesses(const Array<float>& templates, const Array<float>& turns,
                           const Array<std::complex<float>>& symbols, size_t stretch) {
    const detail::FskGuesses guesses = {extent(turns, 1), extent(symbols, 1), extent(turns, 0),
                                        templates.data(), turns.data()};
    const size_t stretches = extent(symbols, 0) / stretch;
    Array<float> scores({stretches, guesses.rows * detail::kLanes});
    float* data = scores.mutable_data();
    {
        const py::gil_scoped_release release;
        detail::score_guesses(guesses, symbols.data(), stretches, stretch, data);
    }
    return scores;
}

py::tuple run_phase_trellis(const Array<int32_t>& first, const Array<float>& weights, float scatter,
                            float switching, const Array<std::complex<float>>& correlations,
                            const Array<float>& gains, const Array<float>& biases, bool both_ways) {
    const detail::PhaseMoves moves = {
        extent(weights, 0), extent(weights, 1), first.data(), weights.data(), scatter, switching};
    const detail::FskSymbols symbols = {extent(correlations, 0), correlations.data(), gains.data(),
                                        biases.data()};
    Array<float> evidence(correlations.shape(0));
    Array<float> means({both_ways ? symbols.count : 0, moves.tones + 2});
    float* nats = evidence.mutable_data();
    float* wanted = both_ways ? means.mutable_data() : nullptr;
    {
        const py::gil_scoped_release release;
        detail::run_phase_trellis(moves, symbols, nats, wanted);
    }
    return py::make_tuple(evidence, means);
}

}  // namespace

void bind_fsk(py::module_& module) {
    module.attr("LANES") = detail::kLanes;
    module.attr("PHASES") = detail::kPhases;
    module.def("score_guesses", &score_guesses);
    module.def("run_phase_trellis", &run_phase_trellis);
}

}  // namespace gr::mailman::bindings
