// The solutions for each blur lie on a smooth path. A stride along it that Newton's method cannot
// mend is taken back and shortened, so only the first point needs luck.
#include "core/allocation/clearing.hpp"

#include <cmath>
#include <numeric>
#include <optional>

#include "core/numerics/gmres.hpp"
#include "core/dev.hpp"

namespace cranopt {
namespace {
double E(const char* n, double d) { const char* v = getenv(n); return v ? atof(v) : d; }

constexpr auto& kTuned = kDev.clearing;
// In the logarithm of an unknown: the longest step, and one that is only rounding.
constexpr double kLongestStep = 3;
constexpr double kRounding = 1e-11;

double squared(const Vector& values) {
    return std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
}

double largest(const Vector& values) {
    return std::abs(std::ranges::max(values, {}, [](double each) { return std::abs(each); }));
}

// The step that removes `mismatch`, to first order.
Vector newton_step(Market& market, Vector mismatch, double tolerance, Context& context) {
    const auto apply = [&](const Vector& in, Vector& out) {
        market.differentiate(market.step_alone(in), out);
        for (size_t k = 0; k < in.size(); ++k) out[k] = in[k] - out[k];
    };
    gmres(apply, mismatch, mismatch.size() <= kTuned.few_unknowns ? 1e-9 : tolerance, context);
    return market.step_alone(mismatch);
}

double move(Market& market, const Vector& from, const Vector& step, double length) {
    for (size_t k = 0; k < from.size(); ++k) {
        market.unknowns[k] = from[k] * std::exp(std::clamp(length * step[k], -kLongestStep, kLongestStep));
    }
    return market.trade();
}

// Solves at the present blur, from a mismatch of `error`. Returns the number of steps, or nothing
// if `most` are too few. A `careful` step must lower the mismatch. That keeps it from hopping over
// a corner, but a bold one is far quicker along a curved valley.
std::optional<size_t> correct(Market& market, double error, size_t most, bool careful, Context& context) {
    const double tolerance = E("TF", 0.03) * std::sqrt(market.blur);
    size_t steps = 0;
    for (; !(error <= tolerance); ++steps) {
        if (steps == most || error == kInfinity) return std::nullopt;
        const Vector from = market.unknowns;
        const double before = squared(market.mismatch());
        const Vector step = newton_step(market, market.mismatch(), careful ? 1e-6 : kTuned.rough_solve, context);
        // Near a corner, the last digits of an unknown count for much.
        if (error < 1e-2 && largest(step) < kRounding) break;
        double length = careful ? std::min(kLongestStep / largest(step), 1.0) : 1;
        error = move(market, from, step, length);
        for (size_t halvings = 0; careful && !(squared(market.mismatch()) < before); ++halvings) {
            context.poll();
            if (halvings == 20) return std::nullopt;
            error = move(market, from, step, length /= 2);
        }
    }
    return steps;
}

// The change of the unknowns as the blur goes to 0, to first order.
Vector tangent(Market& market, Context& context) {
    constexpr double kNudge = 1e-2;
    const double blur = market.blur;
    market.blur = blur * (1 - kNudge);
    market.trade();
    Vector mismatch = market.mismatch();
    market.blur = blur;
    market.trade();
    for (size_t k = 0; k < mismatch.size(); ++k)
        mismatch[k] = market.mismatch()[k] + (mismatch[k] - market.mismatch()[k]) / kNudge;
    return newton_step(market, std::move(mismatch), kTuned.rough_solve, context);
}

// Puts the market back where it was when `keep` was last called.
class Checkpoint {
  public:
    explicit Checkpoint(Market& market) : market_(market) { keep(); }
    Checkpoint(const Checkpoint&) = delete;
    Checkpoint& operator=(const Checkpoint&) = delete;
    ~Checkpoint() {
        market_.unknowns.swap(unknowns);
        market_.blur = blur;
    }
    void keep() {
        unknowns = market_.unknowns;
        blur = market_.blur;
    }

    Vector unknowns;
    double blur = 0;

  private:
    Market& market_;
};

// The more blur, the further Newton's method sees.
bool find_first_point(Market& market, Context& context) {
    const Vector start = market.unknowns;
    for (size_t attempt = 0; attempt < kTuned.attempts; ++attempt) {
        if (correct(market, market.trade(), size_t(E("FS", 10)) * (attempt + 2), attempt % 2 == 0, context)) return true;
        market.unknowns = start;
        market.blur = std::min(market.blur * (attempt == 0 ? 1 : 10), E("MB", 1.0));
        market.sweep(attempt * kDev.market.sweeps, 1e-3);
    }
    return false;
}

}  // namespace

bool clear(Market& market, Context& context) {
    Checkpoint solved(market);
    if (getenv("DBG")) printf("\nclear ");
    if (!find_first_point(market, context)) return false;
    solved.keep();
    double stride = kTuned.first_stride;
    Vector step;
    for (size_t tries = 0, failures = 0; solved.blur > kTuned.last_blur && tries < kTuned.most_strides && failures < 2 * kTuned.attempts; ++tries) {
        if (failures == 0) step = tangent(market, context);
        market.blur = std::max(solved.blur * stride, kTuned.last_blur);
        const double error = move(market, solved.unknowns, step, (size_t(E("PM", 0)) >> (failures % 4) & 1) ? 2 * (1 - std::sqrt(market.blur / solved.blur)) : 1 - market.blur / solved.blur);
        if (const auto steps = correct(market, error, kTuned.steps * (failures % 2 == 1 ? size_t(E("CS", 5)) : 1), failures % 2 == 1, context)) {
if (getenv("DBG")) printf("%.2g:%zu,%zu ", market.blur, failures, *steps);
            stride = std::max(std::pow(stride, *steps <= 3 ? 1.5 : E("GR", 1.2)), kTuned.longest_stride);
            failures = 0;
            solved.keep();
        } else {
            if (++failures % 2 == 0) stride = std::sqrt(market.blur / solved.blur);
        }
    }
    return solved.blur <= kTuned.fair_blur;
}

}  // namespace cranopt
