// The tuning constants by name, for the benchmark.
#include "core/allocation/tuning.hpp"

#include <map>
#include <string>
#include <variant>

#include "bindings/convert.hpp"

namespace cranopt::bindings {
namespace {

using Constants = std::map<std::string, std::variant<size_t*, double*>>;

Constants constants() {
    Constants all;
    const auto add = [&]<class Value>(const std::string& name, Value& value) {
        if constexpr (std::is_same_v<Value, Ramp>) {
            all[name + ".first"] = &value.first;
            all[name + ".last"] = &value.last;
        } else {
            all[name] = &value;
        }
    };
// The build writes a call of `add` for each constant.
#include "tuning_names.inc"
    return all;
}

}  // namespace

void bind_tuning(py::module_& module) {
    module.def("tuning", [] {
        py::dict values;
        for (const auto& [name, place] : constants())
            values[name.c_str()] = std::visit([](auto* value) { return py::cast(*value); }, place);
        return values;
    });
    module.def(
        "tune",
        [](const std::string& name, double value) {
            const Constants all = constants();
            if (!all.contains(name)) throw py::key_error(name);
            require(value >= 0 && value < 1e18, "value of a constant");
            std::visit([&]<class Value>(Value* place) { *place = static_cast<Value>(value); },
                       all.at(name));
        },
        "name"_a, "value"_a, "Set a constant. No solver may be running.");
}

}  // namespace cranopt::bindings
