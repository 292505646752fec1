#include "core/model/load_map.hpp"

#include "core/numerics/kernels/kernels.hpp"

namespace cranopt {

LoadMap::LoadMap(const Problem& problem, const Links& serving, const Links& charged, bool aligned,
                 Context& context)
    : problem_(problem),
      serving_(serving),
      charged_(charged),
      context_(context),
      signal_(problem.ues()),
      link_power_(serving.size()) {
    const Gains& gains = problem.gains();
    context.run_ranges(gains.ues(), 16 * serving.size(), [&](size_t first, size_t last) {
        for (size_t j = first; j < last; ++j) {
            const bool alone = serving.of(j).size() == 1;
            Amplitude sum = 0;
            for (size_t l = serving.start[j]; l < serving.start[j + 1]; ++l) {
                const size_t entry = gains.entry(serving.rrh[l], j);
                link_power_[l] = gains.power(entry);
                sum +=
                    alone ? gains.wanted(entry) : gains.amplitude(serving.rrh[l], entry, aligned);
            }
            signal_[j] = alone ? sum.real() : gains.signal(sum);
        }
    });
    const auto silent = [&](Index j) {
        return signal_[j] < kLeastSignal && problem.model.demand[j] > 0;
    };
    auto indices = indices_where(gains.ues(), silent);
    if (indices.empty()) return;
    fail_where(Failure::Kind::kUnserved, gains.ues(),
               [&](Index j) { return silent(j) && serving.of(j).empty(); });
    throw Failure(Failure::Kind::kNoSignal, std::move(indices));
}

// For consecutive UEs on one carrier, which the kernels can take together.
void LoadMap::evaluate_run(const Vector& load, size_t first, size_t last, Sweep& sweep) const {
    const Gains& gains = problem_.gains();
    const Index carrier = gains.carrier(serving_.of(first));
    const Radio& radio = problem_.model.radios[carrier];
    const double* activity = &sweep.activity[carrier * gains.stride()];
    double* noise = sweep.noise.data();
    double* own = sweep.own.data();
    // The kernel knows nothing of links; the serving RRHs are taken out afterwards.
    gains.received(activity, first, last, noise);
    std::fill(own + first, own + last, 0.0);
    for (size_t l = serving_.start[first]; l < serving_.start[last]; ++l) {
        own[serving_.ue[l]] += link_power_[l] * activity[serving_.rrh[l]];
    }
    for (size_t j = first; j < last; ++j) {
        noise[j] = 1 + (noise[j] - own[j]);
        if (own[j] > Sweep::kSafeRatio * noise[j]) [[unlikely]] {
            noise[j] = problem_.noise(load.data(), j, carrier, serving_.of(j));
        }
    }
    kernels().shares(radio.law, &signal_[first], noise + first, &problem_.model.demand[first],
                     last - first, &sweep.sinr[first], &sweep.share[first], &sweep.slope[first]);
    for (size_t j = first; j < last && !problem_.model.rate_factor.empty(); ++j) {
        sweep.share[j] /= problem_.model.rate_factor[j];
        sweep.slope[j] /= problem_.model.rate_factor[j];
    }
    if (radio.full_load) std::fill_n(&sweep.slope[first], last - first, 0.0);
}

void LoadMap::evaluate(const Vector& load, Sweep& sweep) const {
    const Gains& gains = problem_.gains();
    for (Vector* each : {&sweep.noise, &sweep.sinr, &sweep.share, &sweep.slope, &sweep.own}) {
        each->resize(gains.ues());
    }
    sweep.activity.assign(gains.carriers() * gains.stride(), 0.0);
    for (Index i = 0; i < gains.rrhs(); ++i) {
        sweep.activity[gains.carrier(i) * gains.stride() + i] = problem_.activity(i, load[i]);
    }
    context_.run_ranges(gains.ues(), gains.entries(), [&](size_t first, size_t last) {
        for (size_t end = first; first < last; first = end) {
            const Index carrier = gains.carrier(serving_.of(first));
            if (gains.carriers() == 1) end = last;
            while (end < last && gains.carrier(serving_.of(end)) == carrier) ++end;
            evaluate_run(load, first, end, sweep);
        }
    });
    sweep.parts.assign(2 * gains.rrhs(), 0.0);
    for (size_t l = 0; l < charged_.size(); ++l) {
        const Index j = charged_.ue[l];
        sweep.parts[2 * size_t{charged_.rrh[l]} + problem_.group[j]] += sweep.share[j];
    }
    for (size_t l = 0; !problem_.held.empty() && l < charged_.size(); ++l) {
        const Index j = charged_.ue[l];
        sweep.parts[2 * size_t{charged_.rrh[l]}] += problem_.held[j] * sweep.share[j];
    }
}

}  // namespace cranopt
