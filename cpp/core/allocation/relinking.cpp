#include "core/allocation/relinking.hpp"

#include <cmath>

#include "core/allocation/serving_choices.hpp"

namespace cranopt {
namespace {

constexpr auto& kTuned = kAllocation.relinking;

// Lower is better.
struct Standing {
    int shortfall;  // 2 under the least SINR, 1 just over it, and otherwise 0.
    double cost;    // Of the UE's whole rate.

    auto operator<=>(const Standing&) const = default;
};

struct Move {
    size_t row;
    Index rank;
    ServingSet set;
    Standing change;         // Negative, for each link that it changes.
    std::ptrdiff_t changes;  // From the origin, more than now.
};

class Mover {
  public:
    Mover(const Market& market, const Candidates& candidates, const Relinking& settings)
        : market_(market),
          problem_(market.problem()),
          candidates_(candidates),
          settings_(settings),
          quote_(market.quote()) {}

    bool under_least_sinr(size_t r) const {
        const Market::Row& row = market_.rows()[r];
        return market_.sinr(r) < least_sinr(row.ue, row.carrier);
    }

    std::optional<Move> best_move(size_t r) const {
        const Index ue = market_.rows()[r].ue;
        const Indices present = market_.serving(r);
        const Standing now = standing(r, present, market_.sinr(r));
        Standing best = {now.shortfall, now.cost * (1 - kTuned.least_step)};
        ServingSet chosen;
        for_each_choice(problem_, candidates_, quote_.load, ue, present, market_.noise(r),
                        [&](const ServingSet& set, double sinr) {
                            if (const Standing own = standing(r, set.rrhs(), sinr); own < best) {
                                best = own;
                                chosen = set;
                            }
                        });
        const size_t length = distance(chosen.rrhs(), present);
        if (chosen.size == 0 || length == 0) return std::nullopt;
        const Indices origin = candidates_.origin.of(ue);
        return Move{
            r,
            settings_.rank.empty() ? 0 : settings_.rank[ue],
            chosen,
            {best.shortfall - now.shortfall, (best.cost - now.cost) / static_cast<double>(length)},
            static_cast<std::ptrdiff_t>(distance(chosen.rrhs(), origin)) -
                static_cast<std::ptrdiff_t>(distance(present, origin))};
    }

  private:
    double least_sinr(Index ue, Index carrier) const {
        return settings_.guarded[ue] != 0 ? problem_.model.radios[carrier].least_sinr : 0;
    }

    Standing standing(size_t r, Indices set, double sinr) const {
        const Market::Row& row = market_.rows()[r];
        const Indices present = market_.serving(r);
        const bool staked = !settings_.stake.empty() && settings_.stake[row.ue] > 0;
        const double rate = staked ? settings_.stake[row.ue] : market_.stake(r);
        const double share = problem_.law(set).share(rate, sinr);
        const bool hauled = !quote_.fronthaul_price.empty() && problem_.on_fronthaul(row.ue);
        double cost = 0;
        for (const Index i : set) {
            // The UE's own share moves the price, on average by half as much as the load.
            const double others =
                quote_.load[i] -
                (std::ranges::binary_search(present, i) ? (row.least + row.rise) * row.share : 0);
            const double impact =
                market_.fullness(i) * (others + share / 2 - quote_.load[i]) / problem_.limit[i];
            cost += quote_.price[i] * share * (1 + std::clamp(impact, -0.5, 1.0));
            if (hauled) cost += quote_.fronthaul_price[i] * rate;
        }
        const size_t changes = distance(set, candidates_.origin.of(row.ue));
        if (changes > 0 && (settings_.fresh.empty() || settings_.fresh[row.ue] == 0))
            cost = cost / (1 - settings_.saving) +
                   settings_.change_price * static_cast<double>(changes);
        const double least = least_sinr(row.ue, problem_.gains().carrier(set));
        return {
            sinr < least ? 2 : static_cast<int>(changes > 0 && sinr < least * kTuned.sinr_margin),
            cost};
    }

    const Market& market_;
    const Problem& problem_;
    const Candidates& candidates_;
    const Relinking& settings_;
    Quote quote_;
};

Links links_of(const Market& market, const Links& others) {
    Links links(others.rrhs);
    for (size_t j = 0, r = 0; j < others.ues(); ++j) {
        const bool here = r < market.rows().size() && market.rows()[r].ue == j;
        for (const Index i : here ? market.serving(r++) : others.of(j)) links.add(i);
        links.close();
    }
    return links;
}

}  // namespace

Links relink(Market& market, const Links& links, const Candidates& candidates,
             const Relinking& settings, Random& random, Context& context, bool& hurried) {
    const bool limited = candidates.limits_changes();
    auto spare = limited ? static_cast<std::ptrdiff_t>(candidates.max_changes -
                                                       links.distance(candidates.origin))
                         : 0;
    const double began_s = context.elapsed_s();
    const double allowed_s = context.left_s();
    std::vector<Move> moves;
    for (size_t round = 0; round < settings.rounds; ++round) {
        context.poll();
        const double spent = allowed_s > 0 ? (context.elapsed_s() - began_s) / allowed_s : 1;
        if (spent >= 1) {
            hurried = true;
            break;
        }
        const double stage = static_cast<double>(round) / static_cast<double>(settings.rounds);
        hurried = hurried || (spent > stage && round > 0);
        const double part = settings.part.at(std::max(stage, spent));
        market.trade();
        const Mover mover(market, candidates, settings);
        moves.clear();
        for (size_t r = 0; r < market.rows().size(); ++r) {
            // Few changes must go to those who gain the most, so then all are asked.
            if (!limited && random.uniform() >= part && !mover.under_least_sinr(r)) continue;
            if (const auto move = mover.best_move(r)) moves.push_back(*move);
        }
        if (limited) {
            std::ranges::stable_sort(
                moves, {}, [](const Move& move) { return std::pair(move.rank, move.change); });
            std::erase_if(moves, [&](const Move& move) { return move.changes > spare; });
            const double most =
                part * std::min(static_cast<double>(moves.size()), static_cast<double>(spare));
            moves.resize(std::min(moves.size(), static_cast<size_t>(most) + 1));
        }
        market.reprice();
        for (const Move& move : moves) {
            if (limited && move.changes > spare) continue;
            spare -= move.changes;
            market.link(move.row, move.set.rrhs());
        }
    }
    market.trade();
    return links_of(market, links);
}

}  // namespace cranopt
