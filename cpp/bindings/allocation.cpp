// Rates by priority.
#include "bindings/call.hpp"
#include "core/allocation/allocate.hpp"

namespace cranopt::bindings {
namespace {

// Claim k has the UEs from start[k] to start[k + 1].
Requests make_requests(const Array<size_t>& start, const Array<Index>& ues,
                       const Array<double>& least, const Array<double>& most,
                       const Array<double>& weight, const Array<double>& limit,
                       double admission_limit, double slack) {
    const auto offsets = view(start);
    require(
        !offsets.empty() && offsets.back() == view(ues).size() && std::ranges::is_sorted(offsets),
        "claims");
    const size_t count = offsets.size() - 1;
    Requests requests{{}, copy(view(limit)), admission_limit, slack};
    for (size_t k = 0; k < count; ++k) {
        requests.claims.push_back({copy(view(ues).subspan(offsets[k], offsets[k + 1] - offsets[k])),
                                   view(least, count)[k], view(most, count)[k],
                                   view(weight, count)[k]});
    }
    return requests;
}

Allocation call_allocate(const Model& model, const Requests& requests, const Candidates& candidates,
                         const SolverOptions& options, double time_limit_s,
                         const py::object& report) {
    Call call(model, candidates.origin, nullptr, nullptr, options.threads);
    require(requests.limit.size() == call.problem.rrhs(), "number of limits");
    for (const Claim& claim : requests.claims) {
        for (const Index j : claim.ues) require(j < call.problem.ues(), "UE index");
    }
    call.context.time_limit_s = time_limit_s;
    call.report_to(report);
    return call.run([&] { return allocate(model, requests, candidates, options, call.context); });
}

}  // namespace

void bind_allocation(py::module_& module) {
    py::class_<Requests>(module, "Requests")
        .def(py::init(&make_requests), py::kw_only(), "start"_a, "ues"_a, "least"_a, "most"_a,
             "weight"_a, "limit"_a, "admission_limit"_a, "slack"_a);

    py::class_<Allocation>(module, "Allocation")
        .def_property_readonly("overload",
                               [](const Allocation& self) {
                                   return std::pair(static_cast<int>(self.overload.limit),
                                                    self.overload.rrhs);
                               })
        .def_property_readonly("links", [](const Allocation& self) { return self.links; })
        .def_property_readonly("point", [](const Allocation& self) { return self.point; })
        .def_property_readonly("rate", viewer<double>(&Allocation::rate))
        .def_property_readonly("limit", viewer<std::uint8_t>(&Allocation::limit))
        .def_property_readonly("binding", [](const Allocation& self) { return self.binding; })
        .def_property_readonly("fitting", viewer<double>(&Allocation::fitting))
        .def_readonly("timed_out", &Allocation::timed_out)
        .def_readonly("settled", &Allocation::settled);

    module.def("allocate", &call_allocate, "model"_a, "requests"_a, "candidates"_a, "options"_a,
               "time_limit_s"_a, "report"_a);
}

}  // namespace cranopt::bindings
