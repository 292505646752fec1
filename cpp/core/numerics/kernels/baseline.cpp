// The vector kernels for what every CPU of the platform has: SSE2 or NEON.
#include "core/numerics/kernels/vector.hpp"

namespace cranopt {
constinit const Kernels kBaselineKernels = vector_kernels("baseline");
}
