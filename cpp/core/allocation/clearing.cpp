// The solutions for each blur lie on a smooth path. A stride along it that Newton's method cannot
// mend is taken back and shortened, so only the first point needs luck.
#include "core/allocation/clearing.hpp"

#include <cmath>
#include <numeric>
#include <optional>

#include "core/allocation/tuning.hpp"
#include "core/numerics/gmres.hpp"

namespace cranopt {
namespace {

constexpr const auto& kTuned = allocation_tuning.clearing;
// In the logarithm of an unknown: the longest step, and one that is only rounding.
constexpr double kLongestStep = 3;
constexpr double kRounding = 1e-11;

double squared(const Vector& values) {
    return std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
}

double largest(const Vector& values) {
    return std::abs(std::ranges::max(values, {}, [](double each) { return std::abs(each); }));
}

// The step that removes `mismatch`, to first order. A `shift` shortens it where little answers it.
Vector newton_step(Market& market, Vector mismatch, double tolerance, double shift,
                   Context& context) {
    const auto apply = [&](const Vector& in, Vector& out) {
        const Vector step = market.step_alone(in);
        market.differentiate(step, out);
        for (size_t k = 0; k < in.size(); ++k) out[k] = in[k] - out[k] - shift * step[k];
    };
    gmres(apply, mismatch, mismatch.size() <= kTuned.few_unknowns ? 1e-9 : tolerance, context);
    return market.step_alone(mismatch);
}

double move(Market& market, const Vector& from, const Vector& step, double length) {
    for (size_t k = 0; k < from.size(); ++k) {
        market.unknowns[k] =
            from[k] * std::exp(std::clamp(length * step[k], -kLongestStep, kLongestStep));
    }
    return market.trade();
}

// Ways to take Newton's steps, each of which succeeds where the one before it tends to fail.
enum class Gait : std::uint8_t {
    kBold,     // Whole steps, which are quick along a curved valley.
    kCareful,  // Only steps that lower the mismatch, which cannot hop over a corner.
    kDamped,   // As sweeps would go, which crosses where a price has no effect.
};
constexpr size_t kGaits = 3;

// Solves at the present blur, from a mismatch of `error`. Returns the number of steps, or nothing
// if `most` are too few.
std::optional<size_t> correct(Market& market, double error, size_t most, Gait gait,
                              Context& context) {
    const double tolerance = kTuned.tolerance * std::sqrt(market.blur);
    const bool careful = gait == Gait::kCareful;
    size_t steps = 0;
    for (; !(error <= tolerance); ++steps) {
        if (steps == most || error == kInfinity) return std::nullopt;
        const Vector from = market.unknowns;
        const double before = squared(market.mismatch());
        const double shift = gait == Gait::kDamped ? 0.3 * std::min(error, 1.0) : 0;
        const Vector step =
            newton_step(market, market.mismatch(), gait == Gait::kBold ? kTuned.rough_solve : 1e-6,
                        shift, context);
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
    constexpr double kNudge = 1e-4;
    const double blur = market.blur;
    market.blur = blur * (1 - kNudge);
    market.trade();
    Vector mismatch = market.mismatch();
    market.blur = blur;
    market.trade();
    for (size_t k = 0; k < mismatch.size(); ++k)
        mismatch[k] = market.mismatch()[k] + (mismatch[k] - market.mismatch()[k]) / kNudge;
    return newton_step(market, std::move(mismatch), kTuned.rough_solve, 0, context);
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
    for (size_t attempt = 0; attempt < kTuned.attempts / 2; ++attempt) {
        const auto gait = static_cast<Gait>((attempt + 1) % kGaits);
        if (correct(market, market.trade(), 2 * kTuned.steps * (attempt + 2), gait, context))
            return true;
        market.unknowns = start;
        market.blur = std::min(market.blur * (attempt == 0 ? 1 : 10), 1.0);
        market.sweep(attempt * allocation_tuning.market.sweeps, 1e-3);
    }
    return false;
}

bool follow_path(Market& market, Context& context) {
    Checkpoint solved(market);
    if (!find_first_point(market, context)) return false;
    solved.keep();
    double stride = kTuned.first_stride;
    Vector step;
    size_t failures = 0;
    for (size_t tries = 0; tries < kTuned.most_strides && failures < kTuned.attempts; ++tries) {
        if (failures == 0) step = tangent(market, context);
        market.blur = std::max(solved.blur * stride, kTuned.last_blur);
        // The path is linear in the root of the blur at a corner, and in the blur beside one.
        const double ratio = market.blur / solved.blur;
        const double length = failures % 2 == 0 ? 2 * (1 - std::sqrt(ratio)) : 1 - ratio;
        const auto gait = static_cast<Gait>(failures % kGaits);
        const size_t most = kTuned.steps * (gait == Gait::kBold ? 1 : 15);
        if (const auto steps =
                correct(market, move(market, solved.unknowns, step, length), most, gait, context)) {
            solved.keep();
            if (solved.blur == kTuned.last_blur) break;
            stride = std::max(std::pow(stride, *steps <= 3 ? 1.5 : 1.2), kTuned.longest_stride);
            failures = 0;
        } else if (++failures % kGaits == 0) {
            stride = std::sqrt(ratio);
        }
    }
    return solved.blur <= kTuned.fair_blur;
}

}  // namespace

// Where limits meet at a corner, strides can land on a point from which none leads on. A walk that
// begins at another blur lands elsewhere.
bool clear(Market& market, Context& context) {
    if (follow_path(market, context)) return true;
    Checkpoint best(market);
    for (const double factor : {3.0, 30.0, 300.0}) {
        market.blur = factor * allocation_tuning.market.blur;
        const bool settled = follow_path(market, context);
        if (market.blur < best.blur) best.keep();
        if (settled) return true;
    }
    return false;
}

}  // namespace cranopt
