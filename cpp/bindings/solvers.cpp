// The solvers. Each runs without the GIL, and takes it back only to look for Ctrl-C or to report.
#include <array>
#include <map>

#include "bindings/convert.hpp"
#include "core/bounds.hpp"
#include "core/link_test.hpp"
#include "core/newton.hpp"
#include "core/optimize.hpp"
#include "core/sensitivity.hpp"
#include "core/theorem5.hpp"

namespace cranopt::bindings {
namespace {

// One call's checked arguments. `run` does the work without the GIL.
class Call {
  public:
    Call(const Model& model, const Links& links, const Array<bool>* group,
         const Array<double>* limit, size_t threads = 1)
        : group_(model.gains->ues()), problem{model, group_, {}} {
        require(links.rrhs == problem.rrhs() && links.ues() == problem.ues(), "shape of links");
        if (group != nullptr) {
            // A boolean array that views other data can hold bytes above 1.
            const auto* bytes =
                reinterpret_cast<const std::uint8_t*>(view(*group, group_.size()).data());
            std::transform(bytes, bytes + group_.size(), group_.begin(),
                           [](std::uint8_t byte) { return byte != 0; });
        }
        if (limit != nullptr) problem.limit = view(*limit, problem.rrhs());
        context.threads = threads;
        context.check_interrupt = [] {
            const py::gil_scoped_acquire acquire;
            if (PyErr_CheckSignals() != 0) throw py::error_already_set();
        };
    }

    template <class Work>
    auto run(Work work) {
        const py::gil_scoped_release release;
        if (!problem.limit.empty()) problem.check_group();
        return work();
    }

  private:
    std::vector<std::uint8_t> group_;

  public:
    Problem problem;
    Context context;
};

py::tuple to_python(const Point& point) {
    return py::make_tuple(point.alpha, frozen<double>(point.load), frozen<double>(point.share),
                          frozen<double>(point.sinr), point.steps);
}

py::tuple call_loads(const Model& model, const Links& links, size_t threads) {
    Call call(model, links, nullptr, nullptr, threads);
    return to_python(
        call.run([&] { return loads(Coupling(call.problem, links, call.context), 1); }));
}

py::tuple call_max_scaling(const Model& model, const Links& links, const Array<bool>& group,
                           const Array<double>& limit, size_t threads) {
    Call call(model, links, &group, &limit, threads);
    return to_python(
        call.run([&] { return max_scaling(Coupling(call.problem, links, call.context)); }));
}

py::tuple call_theorem5(const Model& model, const Links& links, const Array<bool>& group,
                        const Array<double>& limit, double tolerance, size_t steps,
                        size_t threads) {
    Call call(model, links, &group, &limit, threads);
    Trace trace;
    const Point point = call.run([&] {
        return theorem5(Coupling(call.problem, links, call.context), tolerance, steps, trace);
    });
    return py::make_tuple(to_python(point), frozen<double>(trace.alpha),
                          frozen<double>(trace.change));
}

py::tuple call_test_link(const Model& model, const Links& links, const Array<bool>& group,
                         double alpha, Index rrh, Index ue) {
    Call call(model, links, &group, nullptr);
    require(rrh < links.rrhs && ue < links.ues() && !links.has(rrh, ue), "link");
    const Verdict verdict = call.run([&] {
        const Point point = loads(Coupling(call.problem, links, call.context), alpha);
        return LinkTest(call.problem, links, point, call.context)(rrh, ue);
    });
    constexpr std::array kNames = {"accepted", "no-gain", "fronthaul", "load"};
    return py::make_tuple(kNames.at(static_cast<size_t>(verdict.outcome)), verdict.steps);
}

py::tuple call_sensitivity(const Model& model, const Links& links, const Array<bool>& group,
                           const Array<double>& limit, double alpha, const Array<double>& load) {
    Call call(model, links, &group, &limit);
    const Point point{alpha, copy(view(load, links.rrhs)), {}, {}};
    const Sensitivity result =
        call.run([&] { return sensitivity(Coupling(call.problem, links, call.context), point); });
    return py::make_tuple(result.by_fronthaul, result.rrh, frozen<double>(result.demand),
                          result.capacity);
}

Outcome call_optimize(const Model& model, const std::string& method, const Links& start,
                      const Choices& choices, const Array<bool>& group, const Array<double>& limit,
                      double max_alpha, double effort, std::uint64_t seed, bool warm,
                      double time_limit_s, size_t threads, const py::object& report) {
    const std::map<std::string, Method> methods = {{"fixed", Method::kFixed},
                                                   {"link-test", Method::kLinkTest},
                                                   {"utility", Method::kUtility},
                                                   {"search", Method::kSearch},
                                                   {"exact", Method::kExact}};
    Call call(model, start, &group, &limit, threads);
    require(choices.allowed.rrhs == start.rrhs && choices.allowed.ues() == start.ues(), "choices");
    call.problem.max_alpha = max_alpha;
    call.context.time_limit_s = time_limit_s;
    if (!report.is_none()) {
        call.context.on_progress = [&report](double fraction, double alpha) {
            const py::gil_scoped_acquire acquire;
            report(fraction, alpha);
        };
    }
    return call.run([&] {
        return optimize(call.problem, methods.at(method), start, choices, {effort, seed, warm},
                        call.context);
    });
}

double call_home_bound(const Model& model, const Choices& choices, const Array<bool>& group,
                       const Array<double>& limit) {
    Call call(model, choices.allowed, &group, &limit);
    return call.run([&] { return home_bound(call.problem, choices, call.context); });
}

py::array call_least_loads(const Model& model, const Choices& choices, const Array<bool>& group,
                           double alpha) {
    Call call(model, choices.allowed, &group, nullptr);
    return frozen<double>(
        call.run([&] { return least_loads(call.problem, choices, alpha, call.context); }));
}

}  // namespace

void bind_solvers(py::module_& module) {
    py::class_<Outcome>(module, "Outcome")
        .def_property_readonly("links", [](const Outcome& self) { return self.plan.links; })
        .def_property_readonly("point",
                               [](const Outcome& self) { return to_python(self.plan.point); })
        .def_readonly("start_alpha", &Outcome::start_alpha)
        .def_readonly("bound", &Outcome::bound)
        .def_readonly("optimal", &Outcome::optimal)
        .def_readonly("timed_out", &Outcome::timed_out);
    module.def("loads", &call_loads);
    module.def("max_scaling", &call_max_scaling);
    module.def("theorem5", &call_theorem5);
    module.def("test_link", &call_test_link);
    module.def("sensitivity", &call_sensitivity);
    module.def("optimize", &call_optimize);
    module.def("home_bound", &call_home_bound);
    module.def("least_loads", &call_least_loads);
}

}  // namespace cranopt::bindings
