// The core's immutable values: links, gains, radios, the model, candidates and options.
#include <cmath>
#include <map>
#include <optional>

#include "bindings/convert.hpp"
#include "bindings/gil.hpp"
#include "core/model/candidates.hpp"
#include "core/model/problem.hpp"
#include "core/options.hpp"

namespace cranopt::bindings {
namespace {

void check_rows(std::span<const size_t> start, Indices index, size_t columns) {
    require(!start.empty() && start.front() == 0 && start.back() == index.size() &&
                std::ranges::is_sorted(start),
            "row offsets");
    for (size_t j = 0; j + 1 < start.size(); ++j) {
        for (size_t e = start[j]; e < start[j + 1]; ++e) {
            require(index[e] < columns && (e == start[j] || index[e - 1] < index[e]), "RRH index");
        }
    }
}

Links make_links(size_t rrhs, const Array<size_t>& start, const Array<Index>& rrh) {
    const auto offsets = view(start);
    const Indices indices = view(rrh);
    check_rows(offsets, indices, rrhs);
    Links links(rrhs);
    for (size_t j = 0; j + 1 < offsets.size(); ++j) {
        for (size_t l = offsets[j]; l < offsets[j + 1]; ++l) links.add(indices[l]);
        links.close();
    }
    return links;
}

std::shared_ptr<Gains> make_gains(size_t rrhs, size_t ues,
                                  const std::optional<Array<size_t>>& start,
                                  const std::optional<Array<Index>>& index,
                                  const Array<double>& power,
                                  const std::optional<Array<double>>& wanted,
                                  const std::optional<Array<double>>& phase,
                                  const Array<double>& coherence, const Array<Index>& carrier) {
    require(rrhs > 0 && start.has_value() == index.has_value(), "shape");
    std::vector<size_t> offsets = start ? copy(view(*start, ues + 1)) : std::vector<size_t>();
    const std::vector<Index> indices = index ? copy(view(*index)) : std::vector<Index>();
    if (start) check_rows(offsets, indices, rrhs);
    const size_t size = start ? indices.size() : rrhs * ues;
    const Values powers = view(power, size);
    const Values wanteds = wanted ? view(*wanted, size) : Values();
    const Values phases = phase ? view(*phase, size) : Values();
    std::vector<Index> carriers = copy(view(carrier, rrhs));
    require(std::ranges::max(carriers) < rrhs, "carrier");
    Vector in_phase = copy(view(coherence, rrhs));
    const WithoutGil release;
    return std::make_shared<Gains>(rrhs, ues, std::move(offsets), indices, powers, wanteds, phases,
                                   std::move(in_phase), std::move(carriers));
}

// Row k has the RRHs from start[k] to start[k + 1].
std::shared_ptr<Limits> make_limits(size_t rrhs, const Array<size_t>& start,
                                    const Array<Index>& members, const Array<double>& capacity,
                                    const Array<bool>& by_rate, const Array<bool>& group_only) {
    const size_t count = view(capacity).size();
    const auto offsets = view(start, count + 1);
    require(offsets.back() == view(members).size() && std::ranges::is_sorted(offsets) &&
                std::ranges::is_sorted(view(by_rate, count)),
            "rows");
    std::vector<Limits::Row> rows;
    for (size_t k = 0; k < count; ++k) {
        const Indices own = view(members).subspan(offsets[k], offsets[k + 1] - offsets[k]);
        require(!own.empty() && own.back() < rrhs &&
                    std::ranges::adjacent_find(own, std::greater_equal()) == own.end(),
                "RRHs of a row");
        rows.push_back(
            {copy(own), view(capacity)[k], view(by_rate)[k], view(group_only, count)[k]});
    }
    return std::make_shared<Limits>(rrhs, rows);
}

Model make_model(const std::shared_ptr<Gains>& gains, const Array<double>& demand,
                 const std::shared_ptr<Limits>& limits, std::vector<Radio> radios,
                 const std::optional<Array<double>>& rate_factor) {
    require(radios.size() == gains->carriers(), "number of radios");
    require(limits->rrhs() == gains->rrhs(), "shape of limits");
    return {gains,
            copy(view(demand, gains->ues())),
            limits,
            std::move(radios),
            {},
            {},
            rate_factor ? copy(view(*rate_factor, gains->ues())) : Vector(),
            {}};
}

void require_fit(const Links& links, const Gains& gains) {
    require(links.rrhs == gains.rrhs() && links.ues() == gains.ues(), "shape of links");
}

SolverOptions make_options(const std::string& method, double effort, std::uint64_t seed,
                           double min_gain, double time_limit_s, size_t threads) {
    const std::map<std::string, Method> methods = {{"fixed", Method::kFixed},
                                                   {"link-test", Method::kLinkTest},
                                                   {"utility", Method::kUtility},
                                                   {"search", Method::kSearch},
                                                   {"exact", Method::kExact}};
    return {.method = methods.at(method),
            .effort = effort,
            .seed = seed,
            .time_limit_s = time_limit_s,
            .threads = threads,
            .min_gain = min_gain};
}

}  // namespace

// NOLINTNEXTLINE(misc-const-correctness): the classes are added to the module.
void bind_values(py::module_& module) {
    const auto unlocked = py::call_guard<WithoutGil>();

    py::class_<Links>(module, "Links")
        .def(py::init(&make_links), py::kw_only(), "rrhs"_a, "start"_a, "rrh"_a)
        .def_property_readonly("shape",
                               [](const Links& self) { return std::pair(self.rrhs, self.ues()); })
        .def(
            "distance",
            [](const Links& self, const Links& other) {
                require(self.ues() == other.ues(), "shape of links");
                return self.distance(other);
            },
            "other"_a)
        .def_property_readonly("start", viewer<std::make_signed_t<size_t>>(&Links::start))
        .def_property_readonly("rrh", viewer<std::int32_t>(&Links::rrh));

    py::class_<Gains, std::shared_ptr<Gains>>(module, "Gains")
        .def(py::init(&make_gains), py::kw_only(), "rrhs"_a, "ues"_a, "start"_a, "index"_a,
             "power"_a, "wanted"_a, "phase"_a, "coherence"_a, "carrier"_a)
        .def_property_readonly("home", &Gains::home)
        .def_property_readonly("best",
                               [](const py::object& self) {
                                   return frozen<double>(self.cast<const Gains&>().best(), self);
                               })
        .def(
            "wanted",
            [](const Gains& self, Index rrh, Index ue) {
                require(rrh < self.rrhs() && ue < self.ues(), "link");
                return self.wanted(self.entry(rrh, ue));
            },
            "rrh"_a, "ue"_a)
        .def(
            "received",
            [](const Gains& self, const Array<double>& load) {
                Vector padded = copy(view(load, self.rrhs()));
                padded.resize(self.stride());
                Vector power(self.ues());
                self.received(padded.data(), 0, power.size(), power.data());
                return frozen<double>(power);
            },
            "load"_a)
        .def("strongest", &Gains::strongest, "count"_a, unlocked)
        .def(
            "heard",
            [](const Gains& self, const Links& links) {
                require_fit(links, self);
                return self.heard(links);
            },
            "links"_a)
        .def(
            "on_one_carrier",
            [](const Gains& self, const Links& links) {
                require_fit(links, self);
                return self.on_one_carrier(links);
            },
            "links"_a);

    py::class_<RateLaw>(module, "RateLaw")
        .def(py::init(&RateLaw::shannon), py::kw_only(), "efficiency"_a, "cap"_a, "gap"_a)
        .def("uncapped", &RateLaw::uncapped)
        .def("bits", py::vectorize(&RateLaw::bits), "sinr"_a);

    py::class_<Radio>(module, "Radio")
        .def(py::init([](const RateLaw& law, bool full_load, double least_sinr) {
                 return Radio{law, full_load, least_sinr};
             }),
             py::kw_only(), "law"_a, "full_load"_a, "least_sinr"_a);

    py::class_<Limits, std::shared_ptr<Limits>>(module, "Limits")
        .def(py::init(&make_limits), py::kw_only(), "rrhs"_a, "start"_a, "members"_a, "capacity"_a,
             "by_rate"_a, "group_only"_a);

    py::class_<Model>(module, "Model")
        .def(py::init(&make_model), py::kw_only(), "gains"_a, "demand"_a, "limits"_a, "radios"_a,
             "rate_factor"_a);

    py::class_<Candidates>(module, "Candidates")
        .def(py::init([](const Gains& gains, const Links& start, const Links& offered,
                         bool keep_home, size_t max_cluster, std::optional<size_t> max_changes) {
                 require_fit(start, gains);
                 require_fit(offered, gains);
                 return Candidates(gains, start, offered, keep_home, max_cluster,
                                   max_changes.value_or(kUnlimited));
             }),
             py::kw_only(), "gains"_a, "start"_a, "offered"_a, "keep_home"_a, "max_cluster"_a,
             "max_changes"_a)
        .def_readonly("allowed", &Candidates::allowed)
        .def_readonly("home", &Candidates::home)
        .def_readonly("max_cluster", &Candidates::max_cluster);

    py::class_<SolverOptions>(module, "SolverOptions")
        .def(py::init(&make_options), py::kw_only(), "method"_a, "effort"_a, "seed"_a, "min_gain"_a,
             "time_limit_s"_a, "threads"_a);
}

}  // namespace cranopt::bindings
