// The choice of kernel, and the interference kernel alone for the benchmark.
#include "core/numerics/kernels/kernels.hpp"

#include "bindings/convert.hpp"

namespace cranopt::bindings {

void bind_kernels(py::module_& module) {
    module.def(
        "kernel", [] { return kernels().name; },
        "Return the name of the SIMD kernels in use: avx2, baseline or scalar.");
    module.def("available_kernels", [] {
        std::vector<std::string> names;
        while (const Kernels* each = available_kernels(names.size()))
            names.emplace_back(each->name);
        return names;
    });
    module.def(
        "dense_product",
        [](size_t rank, const Array<double>& rows, const Array<double>& x) {
            const Kernels* each = available_kernels(rank);
            require(each != nullptr && rows.ndim() == 2, "kernel or matrix");
            const auto stride = static_cast<size_t>(rows.shape(1));
            require(stride % kLanes == 0, "row length");
            Vector out(static_cast<size_t>(rows.shape(0)));
            each->dense_product(rows.data(), stride, out.size(), view(x, stride).data(),
                                out.data());
            return frozen<double>(out);
        },
        "rank"_a, "rows"_a, "x"_a);
}

}  // namespace cranopt::bindings
