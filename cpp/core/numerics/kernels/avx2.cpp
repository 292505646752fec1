// The vector kernels, compiled with -mavx2.
#include "core/numerics/kernels/vector.hpp"

namespace cranopt {
constinit const Kernels kAvx2Kernels = vector_kernels("avx2");
}
