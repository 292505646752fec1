// The solvers for scaling and for sleep.
#include "bindings/call.hpp"
#include "core/numerics/newton.hpp"
#include "core/numerics/saturation.hpp"
#include "core/numerics/sensitivity.hpp"
#include "core/optimize.hpp"
#include "core/paper/home_bound.hpp"
#include "core/paper/link_test.hpp"
#include "core/paper/theorem5.hpp"
#include "core/search/sleep/leads.hpp"
#include "core/search/sleep/sleep.hpp"

namespace cranopt::bindings {
namespace {

Point call_loads(const Model& model, const Links& links, size_t threads) {
    Call call(model, links, nullptr, nullptr, threads);
    return call.run([&] { return loads(LoadMap(call.problem, links, call.context), 1); });
}

Point call_saturated_loads(const Model& model, const Links& links, const Array<double>& limit,
                           double tolerance, size_t threads) {
    Call call(model, links, nullptr, &limit, threads);
    return call.run(
        [&] { return saturated_loads(LoadMap(call.problem, links, call.context), tolerance); });
}

Point call_max_scaling(const Model& model, const Links& links, const Array<bool>& group,
                       const Array<double>& limit, size_t threads) {
    Call call(model, links, &group, &limit, threads);
    return call.run([&] { return max_scaling(LoadMap(call.problem, links, call.context)); });
}

Trace call_theorem5(const Model& model, const Links& links, const Array<bool>& group,
                    const Array<double>& limit, double tolerance, size_t max_steps,
                    size_t threads) {
    Call call(model, links, &group, &limit, threads);
    return call.run(
        [&] { return theorem5(LoadMap(call.problem, links, call.context), tolerance, max_steps); });
}

Verdict call_test_link(const Model& model, const Links& links, const Array<bool>& group,
                       double alpha, Index rrh, Index ue) {
    Call call(model, links, &group, nullptr);
    require(rrh < links.rrhs && ue < links.ues() && !links.has(rrh, ue), "link");
    return call.run([&] {
        const Point point = loads(LoadMap(call.problem, links, call.context), alpha);
        return LinkTest(call.problem, links, point, call.context)(rrh, ue);
    });
}

Sensitivity call_sensitivity(const Model& model, const Links& links, const Array<bool>& group,
                             const Array<double>& limit, double alpha, const Array<double>& load) {
    Call call(model, links, &group, &limit);
    const Point point{alpha, copy(view(load, links.rrhs)), {}, {}};
    return call.run([&] { return sensitivity(LoadMap(call.problem, links, call.context), point); });
}

Outcome call_optimize(const Model& model, const Links& start, const Candidates& candidates,
                      const Array<bool>& group, const Array<double>& limit, double max_alpha,
                      const SolverOptions& options, double deadline_s, const py::object& report) {
    Call call(model, start, &group, &limit, options.threads);
    call.context.deadline_s = deadline_s;
    require(candidates.allowed.rrhs == start.rrhs && candidates.allowed.ues() == start.ues(),
            "candidates");
    call.problem.max_alpha = max_alpha;
    call.context.time_limit_s = options.time_limit_s;
    call.report_to(report);
    return call.run(
        [&] { return optimize(call.problem, start, candidates, options, call.context); });
}

std::optional<Ranking> call_ranking(const Model& model, size_t candidates, size_t max_cluster,
                                    double deadline_s) {
    Call call(model, model.gains->home(), nullptr, nullptr);
    std::optional<Ranking> ranking;
    call.run([&] {
        return call.context.within(kInfinity, deadline_s, [&] {
            ranking.emplace(*model.gains, candidates, max_cluster, call.context);
        });
    });
    return ranking;
}

Slumber call_minimize_power(const Model& model, const Links& start, const Array<double>& limit,
                            const Flags& asleep, const Flags& keep_awake, const Tariff& tariff,
                            const Ranking& ranking, bool links_only, const SolverOptions& options,
                            double deadline_s, const py::object& report) {
    Call call(model, start, nullptr, &limit, options.threads);
    const size_t floors = tariff.least_sinr.size();
    require(asleep.size() == start.rrhs && keep_awake.size() == start.rrhs &&
                tariff.awake_w.size() == start.rrhs && (floors == 0 || floors == start.ues()),
            "size of a tariff or a mask");
    require(ranking.is_for(*model.gains), "shape of a ranking");
    const Flags everyone(start.ues(), 1);
    const Problem problem{model, everyone, call.problem.limit};
    call.context.time_limit_s = options.time_limit_s;
    call.context.deadline_s = deadline_s;
    call.report_to(report);
    return call.run([&] {
        Trials trials(problem, tariff, ranking, options, call.context);
        return minimize_power(trials, start, asleep, keep_awake, links_only);
    });
}

py::tuple call_leads(const Model& model, const Array<double>& limit, const Array<double>& load_w,
                     const Array<double>& least_sinr, size_t max_cluster) {
    Call call(model, model.gains->home(), nullptr, nullptr);
    const size_t rrhs = call.problem.rrhs();
    const Problem problem{model, {}, view(limit, rrhs)};
    const Values watts = view(load_w, rrhs);
    const Values floors = least_sinr.size() == 0 ? Values() : view(least_sinr, problem.ues());
    const Leads found = call.run([&] { return leads(problem, watts, floors, max_cluster); });
    return py::make_tuple(frozen<std::int32_t>(found.ue), frozen<std::int32_t>(found.rrh),
                          frozen<double>(found.watts), frozen<double>(found.on_lead),
                          frozen<double>(found.in_all));
}

double call_home_bound(const Model& model, const Candidates& candidates, const Array<bool>& group,
                       const Array<double>& limit) {
    Call call(model, candidates.allowed, &group, &limit);
    return call.run([&] { return home_bound(call.problem, candidates, call.context); });
}

py::array call_least_loads(const Model& model, const Candidates& candidates,
                           const Array<bool>& group, double alpha) {
    Call call(model, candidates.allowed, &group, nullptr);
    return frozen<double>(
        call.run([&] { return least_loads(call.problem, candidates, alpha, call.context); }));
}

}  // namespace

void bind_solvers(py::module_& module) {
    module.def("loads", &call_loads, "model"_a, "links"_a, "threads"_a);
    module.def("saturated_loads", &call_saturated_loads, "model"_a, "links"_a, "limit"_a,
               "tolerance"_a, "threads"_a);
    module.def("max_scaling", &call_max_scaling, "model"_a, "links"_a, "group"_a, "limit"_a,
               "threads"_a);
    module.def("theorem5", &call_theorem5, "model"_a, "links"_a, "group"_a, "limit"_a,
               "tolerance"_a, "max_steps"_a, "threads"_a);
    module.def("test_link", &call_test_link, "model"_a, "links"_a, "group"_a, "alpha"_a, "rrh"_a,
               "ue"_a);
    module.def("sensitivity", &call_sensitivity, "model"_a, "links"_a, "group"_a, "limit"_a,
               "alpha"_a, "load"_a);
    module.def("optimize", &call_optimize, "model"_a, "start"_a, "candidates"_a, "group"_a,
               "limit"_a, "max_alpha"_a, "options"_a, "deadline_s"_a, "report"_a);
    py::class_<Tariff>(module, "Tariff")
        .def(py::init([](const Array<double>& awake_w, const Array<double>& load_w,
                         const Array<double>& least_sinr) {
                 const Values awake = view(awake_w);
                 return Tariff(copy(awake), copy(view(load_w, awake.size())),
                               copy(view(least_sinr)));
             }),
             py::kw_only(), "awake_w"_a, "load_w"_a, "least_sinr"_a);
    const py::class_<Ranking> opaque(module, "Ranking");
    module.def("ranking", &call_ranking, "model"_a, "candidates"_a, "max_cluster"_a,
               "deadline_s"_a);
    module.def("minimize_power", &call_minimize_power, "model"_a, "start"_a, "limit"_a, "asleep"_a,
               "keep_awake"_a, "tariff"_a, "ranking"_a, "links_only"_a, "options"_a, "deadline_s"_a,
               "report"_a);
    module.def("leads", &call_leads, "model"_a, "limit"_a, "load_w"_a, "least_sinr"_a,
               "max_cluster"_a);
    module.def("home_bound", &call_home_bound, "model"_a, "candidates"_a, "group"_a, "limit"_a);
    module.def("least_loads", &call_least_loads, "model"_a, "candidates"_a, "group"_a, "alpha"_a);
}

}  // namespace cranopt::bindings
