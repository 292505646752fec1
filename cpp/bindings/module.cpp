#include <array>

#include "bindings/call.hpp"
#include "core/failure.hpp"

namespace {

namespace py = pybind11;

// In the order of Failure::Kind.
constexpr std::array kFailureNames = {
    "unserved",   "no-signal", "empty-group",     "idle-group",  "too-large",     "no-fixed-point",
    "overloaded", "utility",   "too-few-changes", "out-of-time", "no-convergence"};

void bind_failure(py::module_& module) {
    PYBIND11_CONSTINIT static py::gil_safe_call_once_and_store<py::object> type;
    type.call_once_and_store_result(
        [&] { return py::exception<cranopt::Failure>(module, "Failure"); });
    // NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 fixes the signature.
    py::register_local_exception_translator([](std::exception_ptr error) {
        try {
            if (error) std::rethrow_exception(error);
        } catch (const cranopt::Failure& failure) {
            const char* name = kFailureNames.at(static_cast<size_t>(failure.kind));
            py::set_error(type.get_stored(), py::make_tuple(name, failure.indices));
        }
    });
}

void bind_clock(py::module_& module) {
    using cranopt::bindings::driven_clock;
    module.def(
        "drive_clock", [](py::object clock) { driven_clock() = std::move(clock); },
        "Let a function give the seconds that time limits go by; `None` for the real ones.");
    module.def("monotonic", [] {
        return driven_clock().is_none() ? cranopt::steady_s() : driven_clock()().cast<double>();
    });
}

}  // namespace

py::object& cranopt::bindings::driven_clock() {
    PYBIND11_CONSTINIT static py::gil_safe_call_once_and_store<py::object> clock;
    return clock.call_once_and_store_result([] { return py::none(); }).get_stored();
}

PYBIND11_MODULE(_core, module) {
    module.doc() = "The private C++ core of cranopt.";
    module.attr("__version__") = CRANOPT_VERSION;
    bind_failure(module);
    bind_clock(module);
    cranopt::bindings::bind_kernels(module);
    cranopt::bindings::bind_values(module);
    cranopt::bindings::bind_results(module);
    cranopt::bindings::bind_solvers(module);
    cranopt::bindings::bind_allocation(module);
    cranopt::bindings::bind_text(module);
    cranopt::bindings::bind_tuning(module);
}
