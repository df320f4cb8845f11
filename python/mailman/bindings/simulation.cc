// The simulator's inner loops.
#include "bindings.h"
#include "channel/noise.h"
#include "support/bits.h"

namespace gr::mailman::bindings {
namespace {

using Reals = py::array_t<float, py::array::c_style>;

void add_noise(Reals& samples, float sigma, uint64_t key) {
    float* data = samples.mutable_data();
    const size_t count = samples.size();
    const py::gil_scoped_release release;
    detail::add_noise(data, count, sigma, key);
}

Reals send_bits(const Bytes& bits, float zero, float one, float sigma, uint64_t key) {
    Reals samples(py::array::ShapeContainer(bits.shape(), bits.shape() + bits.ndim()));
    float* data = samples.mutable_data();
    const size_t count = samples.size();
    {
        const py::gil_scoped_release release;
        detail::send_bits(bits.data(), count, zero, one, sigma, key, data);
    }
    return samples;
}

/// The first place from `i` on where two arrays differ, or else `count`.
size_t next_difference(const uint8_t* ours, const uint8_t* theirs, size_t i, size_t count) {
    for (; i + 8 <= count; i += 8) {
        const uint64_t flips = detail::load_eight(ours + i) ^ detail::load_eight(theirs + i);
        if (flips != 0) return i + detail::lowest_bit(flips) / 8;
    }
    return std::mismatch(ours + i, ours + count, theirs + i).first - ours;
}

/// The rows in which two (frames, k) arrays differ, and by how many bits, or else symbols.
py::tuple differences(const Bytes& sent, const Bytes& decided, bool in_bits) {
    static constexpr uint8_t kOnes[] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};
    const size_t count = sent.size();
    const size_t k = sent.shape(1);
    const uint8_t* ours = sent.data();
    const uint8_t* theirs = decided.data();
    std::vector<int64_t> rows;
    std::vector<int64_t> errors;
    {
        const py::gil_scoped_release release;
        for (size_t i = 0; (i = next_difference(ours, theirs, i, count)) < count;) {
            const size_t row = i / k;
            size_t wrong = 0;
            for (i = row * k; i < (row + 1) * k; ++i) {
                const uint8_t flips = ours[i] ^ theirs[i];
                wrong += in_bits ? kOnes[flips & 15] + kOnes[flips >> 4] : int{flips != 0};
            }
            rows.push_back(static_cast<int64_t>(row));
            errors.push_back(static_cast<int64_t>(wrong));
        }
    }
    const auto size = static_cast<py::ssize_t>(rows.size());
    return py::make_tuple(py::array(size, rows.data()), py::array(size, errors.data()));
}

}  // namespace

void bind_simulation(py::module_& module) {
    module.def("add_noise", &add_noise, py::arg().noconvert(), py::arg(), py::arg());
    module.def("send_bits", &send_bits);
    module.def("differences", &differences);
}

}  // namespace gr::mailman::bindings
