// Small dense networks with Shannon's rate law, in which every UE has a demand of 1.
#pragma once

#include <cmath>

#include "core/model/problem.hpp"
#include "core/search/random.hpp"

namespace cranopt::tests {

// `snr` has a row for each UE.
inline Model model_of(size_t rrhs, const Vector& snr) {
    const size_t ues = snr.size() / rrhs;
    const auto gains = std::make_shared<Gains>(rrhs, ues, std::vector<size_t>(), Indices(), snr,
                                               Values(), Values());
    return {gains,
            Vector(ues, 1.0),
            std::make_shared<Limits>(rrhs),
            {{RateLaw::shannon(1, kInfinity)}},
            {},
            {},
            {},
            {}};
}

inline Model random_model(size_t rrhs, size_t ues, double exponent) {
    Random random(2);
    Vector snr(rrhs * ues);
    for (double& value : snr) value = 1 / std::pow(0.05 + random.uniform(), exponent);
    return model_of(rrhs, snr);
}

}  // namespace cranopt::tests
