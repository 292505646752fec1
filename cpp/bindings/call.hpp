// Each solver runs without the GIL, and takes it back only to look for Ctrl-C or to report.
#pragma once

#include "bindings/convert.hpp"
#include "bindings/gil.hpp"
#include "core/context.hpp"
#include "core/model/problem.hpp"

namespace cranopt::bindings {

// What a test has put in place of the clock, for every call from then on; or `None`.
py::object& driven_clock();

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
        scales_ = group != nullptr && limit != nullptr;
        limit_ = limit != nullptr ? model.limits->capacities(view(*limit, problem.rrhs()))
                                  : model.limits->capacities(Vector(problem.rrhs(), kInfinity));
        problem.limit = limit_;
        context.threads = threads;
        context.check_interrupt = [this] {
            released_->interrupt([] {
                if (PyErr_CheckSignals() != 0) throw py::error_already_set();
            });
        };
        if (!driven_clock().is_none()) {
            context.use_clock([] {
                const py::gil_scoped_acquire acquire;
                return driven_clock()().cast<double>();
            });
        }
    }

    template <class Work>
    auto run(Work work) {
        const WithoutGil release;
        released_ = &release;
        if (scales_) problem.check_group();
        return work();
    }

    void report_to(const py::object& report) {
        if (report.is_none()) return;
        context.on_progress = [this, &report](double fraction, double alpha) {
            released_->interrupt([&] { report(fraction, alpha); });
        };
    }

  private:
    std::vector<std::uint8_t> group_;
    Vector limit_;
    bool scales_ = false;
    const WithoutGil* released_ = nullptr;  // While it runs.

  public:
    Problem problem;
    Context context;
};

}  // namespace cranopt::bindings
