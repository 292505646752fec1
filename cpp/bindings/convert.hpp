// Between NumPy arrays and the core's spans and vectors.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "core/types.hpp"

namespace cranopt::bindings {

namespace py = pybind11;
using namespace py::literals;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

// Python checks what users give; this only keeps a mistake there from corrupting memory.
inline void require(bool holds, const char* what) {
    if (!holds) throw py::value_error(std::string("invalid ") + what);
}

template <class T>
std::span<const T> view(const Array<T>& array) {
    return {array.data(), static_cast<size_t>(array.size())};
}

template <class T>
std::span<const T> view(const Array<T>& array, size_t size) {
    require(static_cast<size_t>(array.size()) == size, "array size");
    return view(array);
}

template <class T>
std::vector<T> copy(std::span<const T> values) {
    return {values.begin(), values.end()};
}

// A read-only array: a view kept alive by `owner`, or a copy if there is none.
template <class Shown, class T>
py::array frozen(const std::vector<T>& values, py::handle owner = {}) {
    static_assert(sizeof(Shown) == sizeof(T));
    const auto size = static_cast<py::ssize_t>(values.size());
    const auto* data = reinterpret_cast<const Shown*>(values.data());
    py::array_t<Shown> array =
        owner ? py::array_t<Shown>(size, data, owner) : py::array_t<Shown>(size);
    if (!owner) std::copy_n(data, size, array.mutable_data());
    // NOLINTNEXTLINE(bugprone-signed-bitwise): NumPy keeps its flags in an int.
    py::detail::array_proxy(array.ptr())->flags &= ~py::detail::npy_api::NPY_ARRAY_WRITEABLE_;
    return array;
}

// The getter of a vector member, as a read-only view.
template <class Shown, class Owner, class T>
auto viewer(std::vector<T> Owner::* member) {
    return [member](const py::object& self) {
        return frozen<Shown>(self.cast<const Owner&>().*member, self);
    };
}

void bind_values(py::module_& module);
void bind_results(py::module_& module);
void bind_solvers(py::module_& module);
void bind_allocation(py::module_& module);
void bind_kernels(py::module_& module);
void bind_text(py::module_& module);
void bind_tuning(py::module_& module);

}  // namespace cranopt::bindings
