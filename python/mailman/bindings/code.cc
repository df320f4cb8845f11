#include <gnuradio/mailman/code.h>

#include "bindings.h"
#include "code/linear.h"

namespace gr::mailman::bindings {
namespace {

Code::Symbols flat(const Bytes& array) { return {array.data(), array.data() + array.size()}; }

template <Code::Symbols (Code::*Getter)() const>
Bytes as_array(const Code& code) {
    const auto symbols = (code.*Getter)();
    return Bytes(static_cast<py::ssize_t>(symbols.size()), symbols.data());
}

Bytes encode(const Code& code, const Bytes& messages) {
    const size_t count = messages.size() / code.k();
    Bytes words({count, code.n()});
    uint8_t* out = words.mutable_data();
    {
        const Interruptible scope;
        code.encode(messages.data(), count, out);
    }
    return words;
}

std::vector<Bytes> inner_generators(const Code& code) {
    std::vector<Bytes> arrays;
    for (const Code::Symbols& rows : code.inner_generators())
        arrays.push_back(Bytes({rows.size() / code.n(), code.n()}, rows.data()));
    return arrays;
}

using Elements = std::vector<uint16_t>;

std::optional<std::tuple<size_t, size_t, Elements, Elements>> roots(const Code& code) {
    const auto found = code.is_linear() ? code.linear().roots() : std::nullopt;
    if (!found) return std::nullopt;
    return {{found->field, found->checks, found->locators, found->multipliers}};
}

py::tuple field_tables(size_t q, size_t polynomial) {
    const auto& field = detail::Field::of(q, polynomial);
    Bytes sums({q, q});
    Bytes products({q, q});
    for (size_t a = 0; a < q; ++a) {
        for (size_t b = 0; b < q; ++b) {
            sums.mutable_at(a, b) = field.add(a, b);
            products.mutable_at(a, b) = field.multiply(a, b);
        }
    }
    return py::make_tuple(sums, products);
}

}  // namespace

void bind_code(py::module_& module) {
    const py::call_guard<Interruptible> slow;
    module.attr("NO_PLACE") = detail::Linear::kNoPlace;
    module.def("field_tables", &field_tables);
    py::class_<Code>(module, "Code")
        .def_static(
            "from_generator",
            [](const Bytes& rows, size_t n, size_t q, const Bytes& offset, size_t field) {
                return Code::from_generator(flat(rows), n, q, flat(offset), field);
            },
            slow)
        .def_static(
            "from_parity_check",
            [](const Bytes& rows, size_t n, size_t q, const std::vector<size_t>& positions,
               size_t field) {
                return Code::from_parity_check(flat(rows), n, q, positions, field);
            },
            slow)
        .def_static(
            "from_codewords",
            [](const Bytes& rows, size_t n, size_t q) {
                return Code::from_codewords(flat(rows), n, q);
            },
            slow)
        .def_static("from_polynomial", &Code::from_polynomial, slow)
        .def(
            "inside", [](const Code& code, const Bytes& rows) { return code.inside(flat(rows)); },
            slow)
        .def("inner_generators", &inner_generators)
        .def("with_polar_places", &Code::with_polar_places)
        .def("polar_places", &Code::polar_places)
        .def(
            "with_roots",
            [](const Code& code, size_t field, size_t checks, Elements locators,
               Elements multipliers) {
                return code.with_roots(
                    {field, checks, std::move(locators), std::move(multipliers)});
            },
            slow)
        .def("roots", &roots, slow)
        .def_property_readonly("n", &Code::n)
        .def_property_readonly("k", &Code::k)
        .def_property_readonly("q", &Code::q)
        .def_property_readonly("field", &Code::field)
        .def_property_readonly("size", &Code::size)
        .def_property_readonly("is_linear", &Code::is_linear)
        .def("generator", &as_array<&Code::generator>)
        .def("parity_check", &as_array<&Code::parity_check>)
        .def("offset", &as_array<&Code::offset>)
        .def("message_positions", &Code::message_positions)
        .def("encode", &encode);
}

}  // namespace gr::mailman::bindings
