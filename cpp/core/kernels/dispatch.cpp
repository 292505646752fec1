#include <cstdlib>
#include <stdexcept>
#include <string>
#include <vector>

#include "core/kernels/kernels.hpp"

namespace cranopt {
namespace {

const Kernels& choose() {
    const char* wanted = std::getenv("CRANOPT_KERNEL");  // NOLINT(concurrency-mt-unsafe)
    if (wanted == nullptr || *wanted == '\0') return *available_kernels(0);
    std::string names;
    for (std::size_t rank = 0; const Kernels* each = available_kernels(rank); ++rank) {
        if (std::string(each->name) == wanted) return *each;
        names += std::string(rank > 0 ? ", " : "") + each->name;
    }
    throw std::runtime_error("CRANOPT_KERNEL is '" + std::string(wanted) +
                             "', but this machine runs only: " + names);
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
