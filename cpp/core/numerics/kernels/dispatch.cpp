#include <cstdlib>
#include <string_view>
#include <vector>

#include "core/numerics/kernels/kernels.hpp"

namespace cranopt {
namespace {

const Kernels& choose() {
    const char* wanted = std::getenv("CRANOPT_KERNEL");  // NOLINT(concurrency-mt-unsafe)
    for (std::size_t rank = 0; const Kernels* each = available_kernels(rank); ++rank) {
        if (wanted != nullptr && std::string_view(each->name) == wanted) return *each;
    }
    return *available_kernels(0);
}

}  // namespace

const Kernels* available_kernels(std::size_t rank) {
    std::vector<const Kernels*> all;
#ifdef CRANOPT_AVX2_KERNELS
    if (__builtin_cpu_supports("avx2")) all.push_back(&kAvx2Kernels);
#endif
#ifdef CRANOPT_VECTOR_KERNELS
    all.push_back(&kBaselineKernels);
#endif
    all.push_back(&kScalarKernels);
    return rank < all.size() ? all[rank] : nullptr;
}

const Kernels& kernels() {
    static const Kernels& chosen = choose();
    return chosen;
}

}  // namespace cranopt
