#include "core/search/sleep/leads.hpp"

namespace cranopt {
namespace {

// Sets of this many links stand for all larger ones too.
constexpr size_t kLargestListed = 5;

}  // namespace

Leads leads(const Problem& problem, Values load_w, Values least_sinr, size_t max_cluster) {
    const Gains& gains = problem.gains();
    const double cheapest_w = std::ranges::min(load_w);
    Leads found;
    std::vector<std::pair<Index, Amplitude>> heard;  // By carrier, and then the strongest first.
    for (Index j = 0; j < problem.ues(); ++j) {
        heard.clear();
        gains.for_each(j, [&](Index i, size_t entry) {
            if (gains.wanted(entry) > 0) heard.emplace_back(i, gains.amplitude(i, entry, true));
        });
        std::ranges::stable_sort(heard, {}, [&](const auto& each) {
            return std::pair(gains.carrier(each.first), -gains.signal(each.second));
        });
        for (size_t first = 0; first < heard.size(); ++first) {
            const Index lead = heard[first].first;
            Amplitude sum = 0;
            double share = 0;
            double watts = kInfinity;
            double in_all = kInfinity;
            for (size_t k = 0; k < std::min({max_cluster, kLargestListed, heard.size() - first});
                 ++k) {
                const auto [rrh, amplitude] = heard[first + k];
                if (gains.carrier(rrh) != gains.carrier(lead)) break;
                sum +=
                    static_cast<double>(k + 1 == kLargestListed ? max_cluster - k : 1) * amplitude;
                share =
                    problem.law({&lead, 1}, j).share(problem.model.demand[j], gains.signal(sum));
                watts =
                    std::min(watts, share * (load_w[lead] + static_cast<double>(k) * cheapest_w));
                in_all = std::min(in_all, share * static_cast<double>(k + 1));
            }
            if (share > problem.limit[lead] * (1 + 1e-6)) continue;
            const double least =
                least_sinr.empty() ? 0 : std::min(least_sinr[j], problem.radio(lead).least_sinr);
            if (gains.signal(sum) < least * (1 - 1e-6)) continue;
            found.ue.push_back(j);
            found.rrh.push_back(lead);
            found.watts.push_back(watts);
            found.on_lead.push_back(share);
            found.in_all.push_back(in_all);
        }
    }
    return found;
}

}  // namespace cranopt
