// Rates by priority.
#include "bindings/call.hpp"
#include "core/allocation/allocate.hpp"
#include "core/allocation/control.hpp"

namespace cranopt::bindings {
namespace {

// Requests as Python gives them. The rows of their slices need the model's.
struct Asked {
    Requests requests;
    std::vector<Slices::Slice> slices;
    std::vector<Index> member;

    // The shares have a row for each slice.
    void set_slices(const Array<Index>& of_ue, const Array<double>& dedicated,
                    const Array<double>& least, const Array<double>& most,
                    const Array<double>& most_rate) {
        const size_t count = view(most_rate).size();
        const size_t rrhs = requests.limit.size();
        member = copy(view(of_ue, requests.least.size()));
        require(std::ranges::all_of(member, [&](Index s) { return s <= count; }), "slice index");
        slices.clear();
        for (size_t s = 0; s < count; ++s) {
            const auto row = [&](const Array<double>& all) {
                return copy(view(all, count * rrhs).subspan(s * rrhs, rrhs));
            };
            slices.push_back({row(dedicated), row(least), row(most), view(most_rate)[s]});
        }
    }
};

// Claim k has the UEs from start[k] to start[k + 1]. The rates are for each UE of the network.
Asked make_requests(const Array<size_t>& start, const Array<Index>& ues,
                    const Array<double>& weight, const Array<std::uint8_t>& preemptable,
                    const Array<std::uint8_t>& may_preempt, const Array<double>& least,
                    const Array<double>& most, const Array<double>& limit, double admission_limit,
                    double slack) {
    const auto offsets = view(start);
    require(
        !offsets.empty() && offsets.back() == view(ues).size() && std::ranges::is_sorted(offsets),
        "claims");
    const size_t count = offsets.size() - 1;
    Requests requests{{},
                      copy(view(least)),
                      copy(view(most, view(least).size())),
                      copy(view(limit)),
                      admission_limit,
                      slack};
    for (size_t k = 0; k < count; ++k) {
        requests.claims.push_back({copy(view(ues).subspan(offsets[k], offsets[k + 1] - offsets[k])),
                                   view(weight, count)[k], view(preemptable, count)[k] != 0,
                                   view(may_preempt, count)[k] != 0});
    }
    return {std::move(requests), {}, {}};
}

// With the capacities of the other limits.
Requests checked(const Asked& asked, const Problem& problem) {
    Requests requests = asked.requests;
    require(requests.limit.size() == problem.rrhs(), "number of limits");
    require(requests.least.size() == problem.ues(), "number of rates");
    for (const Claim& claim : requests.claims) {
        for (const Index j : claim.ues) require(j < problem.ues(), "UE index");
    }
    requests.limit = problem.limits().capacities(requests.limit);
    if (!asked.slices.empty())
        requests.slices = Slices(asked.slices, asked.member, problem.rrhs(), requests.limit);
    return requests;
}

Allocation call_allocate(const Model& model, const Asked& asked, const Candidates& candidates,
                         const SolverOptions& options, double time_limit_s,
                         const py::object& report) {
    Call call(model, candidates.origin, nullptr, nullptr, options.threads);
    const Requests requests = checked(asked, call.problem);
    call.context.time_limit_s = time_limit_s;
    call.report_to(report);
    return call.run([&] { return allocate(model, requests, candidates, options, call.context); });
}

struct StopFlag {
    std::atomic<bool> raised = false;
};

// A quote has the loads, and then the prices. It is 0 where nothing is known. With a `duty`, each
// RRH interferes for that part of the time, whatever it is given.
std::optional<py::tuple> call_control(
    Model model, const Asked& asked, Candidates candidates, double retention_limit,
    double handover_cost, const std::optional<Array<double>>& duty,
    const Array<std::uint8_t>& admitted, const Array<std::uint8_t>& fresh,
    const Array<std::uint8_t>& settling, const Array<std::uint8_t>& pinned,
    const Array<double>& weakest, const Array<double>& quote, bool at_rest, size_t threads,
    std::uint64_t seed, double time_limit_s, const StopFlag& stop, const py::object& report) {
    const size_t rrhs = model.gains->rrhs();
    const size_t ues = model.gains->ues();
    if (duty) {
        model.duty = copy(view(*duty, rrhs));
        for (Radio& radio : model.radios) radio.full_load = true;
    }
    candidates.pinned = copy(view(pinned, ues));
    candidates.weakest = copy(view(weakest, ues));
    Call call(model, candidates.origin, nullptr, nullptr, threads);
    const Requests requests = checked(asked, call.problem);
    // The prices of the slices' rows may be left out.
    Vector known = copy(view(quote));
    known.resize(rrhs + requests.limit.size());
    Memory memory{copy(view(admitted, ues)),
                  copy(view(fresh, ues)),
                  copy(view(settling, ues)),
                  {copy(Values(known).first(rrhs)), copy(Values(known).subspan(rrhs))},
                  at_rest};
    if (std::ranges::max(memory.quote.price) == 0) memory.quote = {};
    const Policy policy{retention_limit, handover_cost};
    const SolverOptions options{.seed = seed, .threads = threads};
    call.context.time_limit_s = time_limit_s;
    call.context.stop = &stop.raised;
    call.report_to(report);
    try {
        Tick tick = call.run([&] {
            return control(model, requests, policy, candidates, memory, options, call.context);
        });
        Vector rows = tick.quote.load;
        rows.resize(rrhs);
        rows.insert(rows.end(), tick.quote.price.begin(), tick.quote.price.end());
        rows.resize(known.size());
        return py::make_tuple(std::move(tick.allocation), frozen<double>(rows),
                              frozen<bool>(tick.pushed_out));
    } catch (const Stopped&) {
        return std::nullopt;
    }
}

}  // namespace

void bind_allocation(py::module_& module) {
    py::class_<Asked>(module, "Requests")
        .def(py::init(&make_requests), py::kw_only(), "start"_a, "ues"_a, "weight"_a,
             "preemptable"_a, "may_preempt"_a, "least"_a, "most"_a, "limit"_a, "admission_limit"_a,
             "slack"_a)
        .def("set_slices", &Asked::set_slices, py::kw_only(), "member"_a, "dedicated"_a, "least"_a,
             "most"_a, "most_rate"_a);

    py::class_<Allocation>(module, "Allocation")
        .def_property_readonly("overload",
                               [](const Allocation& self) { return self.overload.limits; })
        .def_property_readonly("links", [](const Allocation& self) { return self.links; })
        .def_property_readonly("point", [](const Allocation& self) { return self.point; })
        .def_property_readonly("rate", viewer<double>(&Allocation::rate))
        .def_property_readonly("stop", viewer<std::uint8_t>(&Allocation::stop))
        .def_property_readonly("binding", [](const Allocation& self) { return self.binding; })
        .def_property_readonly("fitting", viewer<double>(&Allocation::fitting))
        .def_readonly("timed_out", &Allocation::timed_out)
        .def_readonly("settled", &Allocation::settled);

    py::class_<StopFlag>(module, "StopFlag")
        .def(py::init())
        .def("set", [](StopFlag& self) { self.raised = true; })
        .def("is_set", [](const StopFlag& self) { return self.raised.load(); });

    module.def("control", &call_control, "model"_a, "requests"_a, "candidates"_a,
               "retention_limit"_a, "handover_cost"_a, "duty"_a, "admitted"_a, "fresh"_a,
               "settling"_a, "pinned"_a, "weakest"_a, "quote"_a, "at_rest"_a, "threads"_a, "seed"_a,
               "time_limit_s"_a, "stop"_a, "report"_a);
    module.def("allocate", &call_allocate, "model"_a, "requests"_a, "candidates"_a, "options"_a,
               "time_limit_s"_a, "report"_a);
}

}  // namespace cranopt::bindings
