// What the solvers return.
#include <array>

#include "bindings/convert.hpp"
#include "core/numerics/sensitivity.hpp"
#include "core/optimize.hpp"
#include "core/paper/link_test.hpp"
#include "core/paper/theorem5.hpp"
#include "core/search/sleep/sleep.hpp"

namespace cranopt::bindings {

// NOLINTNEXTLINE(misc-const-correctness): the classes are added to the module.
void bind_results(py::module_& module) {
    py::class_<Point>(module, "Point")
        .def_readonly("alpha", &Point::alpha)
        .def_property_readonly("load", viewer<double>(&Point::load))
        .def_property_readonly("share", viewer<double>(&Point::share))
        .def_property_readonly("sinr", viewer<double>(&Point::sinr))
        .def_readonly("steps", &Point::steps);

    py::class_<Trace>(module, "Trace")
        .def_readonly("point", &Trace::point)
        .def_property_readonly("alpha", viewer<double>(&Trace::alpha))
        .def_property_readonly("change", viewer<double>(&Trace::change));

    py::class_<Verdict>(module, "Verdict")
        .def_property_readonly("outcome",
                               [](const Verdict& self) {
                                   constexpr std::array kNames = {"accepted", "no-gain", "no-room",
                                                                  "load", "carrier"};
                                   return kNames.at(static_cast<size_t>(self.outcome));
                               })
        .def_readonly("steps", &Verdict::steps)
        .def_readonly("limit", &Verdict::limit);

    py::class_<Sensitivity>(module, "Sensitivity")
        .def_readonly("limit", &Sensitivity::limit)
        .def_property_readonly("demand", viewer<double>(&Sensitivity::demand))
        .def_readonly("capacity", &Sensitivity::capacity);

    py::class_<Outcome>(module, "Outcome")
        .def_property_readonly("links", [](const Outcome& self) { return self.plan.links; })
        .def_property_readonly("point", [](const Outcome& self) { return self.plan.point; })
        .def_readonly("start_alpha", &Outcome::start_alpha)
        .def_readonly("bound", &Outcome::bound)
        .def_readonly("timed_out", &Outcome::timed_out);

    py::class_<Reason>(module, "Reason")
        .def_property_readonly("kind",
                               [](const Reason& self) {
                                   constexpr std::array kNames = {"time",  "kept", "coverage",
                                                                  "limit", "sinr", "power"};
                                   return kNames.at(static_cast<size_t>(self.kind));
                               })
        .def_property_readonly("who",
                               [](const Reason& self) {
                                   return self.who == kNone ? std::nullopt
                                                            : std::optional(self.who);
                               })
        .def_readonly("extra_w", &Reason::extra_w);

    py::class_<Slumber>(module, "Slumber")
        .def_property_readonly("fits", [](const Slumber& self) { return self.best.fits(); })
        .def_property_readonly("asleep", [](const Slumber& self) { return self.best.asleep; })
        .def_property_readonly("links", [](const Slumber& self) { return self.best.plan.links; })
        .def_property_readonly(
            "load", [](const Slumber& self) { return frozen<double>(self.best.plan.point.load); })
        .def_readonly("reasons", &Slumber::reasons)
        .def_readonly("timed_out", &Slumber::timed_out);
}

}  // namespace cranopt::bindings
