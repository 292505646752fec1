#include "core/search/annealer/metropolis.hpp"

#include <cmath>

#include "core/numerics/kernels/kernels.hpp"

namespace cranopt {
namespace {

constexpr size_t kDraws = 1024;

// Quantiles of the exponential law: a look-up is cheaper than a logarithm.
const std::array<float, kDraws>& exponential_draws() {
    static const auto table = [] {
        std::array<float, kDraws> draws{};
        for (size_t k = 0; k < kDraws; ++k) {
            draws[k] = static_cast<float>(-std::log((static_cast<double>(k) + 0.5) / kDraws));
        }
        return draws;
    }();
    return table;
}

}  // namespace

void metropolis(const Moves& moves, const Walk& walk, Random random, Flags& on, Context& context) {
    if (moves.moves.empty()) return;
    const auto soft_sum = kernels().soft_sum;
    const auto& draws = exponential_draws();
    const auto heat = static_cast<float>(walk.temperature);
    const size_t width = moves.terms.size();
    std::vector<Index> chosen(moves.first.begin(), moves.first.end() - 1);
    std::vector<float> terms = moves.terms;
    std::vector<float> trial(width);
    const float* none = moves.effect(0);
    float sum = soft_sum(terms.data(), none, none, none, none, width, trial.data());

    // Proposing the set that a UE has moved to means proposing to go back.
    const auto change = [&](size_t move) {
        const Index mover = moves.moves[move].mover;
        const Index from = chosen[mover];
        return std::pair(from, from == move ? moves.first[mover] : static_cast<Index>(move));
    };
    const auto changes_of = [&](std::pair<Index, Index> step) {
        return moves.moves[step.second].changes - moves.moves[step.first].changes;
    };
    auto spare = walk.spare_changes;
    // Proposals that would undo a change. At the limit, a new change is paired with one.
    std::vector<Index> trades = moves.undoing;
    const auto count =
        static_cast<size_t>(tuning.annealer.tries * static_cast<double>(moves.moves.size()));
    for (size_t step = 0; step < count; ++step) {
        if (step % 65536 == 65535 && context.stopping()) break;
        const std::uint64_t bits = random.next();
        const size_t move = ((bits >> 32U) * moves.moves.size()) >> 32U;
        const auto [from, to] = change(move);
        if (from == to) continue;
        const Index mover = moves.moves[to].mover;
        std::pair<Index, Index> second = {0, 0};
        if (step % 4 < tuning.annealer.pairs_in_four) {
            const size_t changed = to == moves.first[mover] ? from : to;
            const std::vector<Index>& nearby = moves.nearby[moves.touches[changed][bits & 1U]];
            const Index partner = nearby[random.below(nearby.size())];
            if (moves.moves[partner].mover != mover) second = change(partner);
        }
        const int own = changes_of({from, to});
        if (own + changes_of(second) > spare && !trades.empty()) {
            const size_t at = random.below(trades.size());
            second = {0, 0};
            if (moves.moves[trades[at]].mover != mover) second = change(trades[at]);
            // What the walk made and has undone again is no longer a change to trade.
            if (at >= moves.undoing.size() && chosen[moves.moves[trades[at]].mover] != trades[at]) {
                trades[at] = trades.back();
                trades.pop_back();
            }
        }
        const bool forced = spare < 0;
        if (own + changes_of(second) > (forced ? -1 : spare)) continue;
        const float outside =
            (moves.moves[to].outside - moves.moves[from].outside) +
            (moves.moves[second.second].outside - moves.moves[second.first].outside);
        const float next =
            soft_sum(terms.data(), moves.effect(to), moves.effect(from),
                     moves.effect(second.second), moves.effect(second.first), width, trial.data());
        if (!forced && !(next - sum + outside < heat * draws[(bits >> 1U) % kDraws])) continue;
        sum = next;
        if (walk.spare_changes != Walk::kAnyChanges) {
            spare -= own + changes_of(second);
            for (const Index made : {to, second.second}) {
                if (moves.moves[made].changes > 0) trades.push_back(made);
            }
        }
        terms.swap(trial);
        chosen[mover] = to;
        if (second.first != second.second) chosen[moves.moves[second.second].mover] = second.second;
    }
    for (const Index move : chosen) {
        for (const size_t link : moves.flips(move)) on[link] ^= 1U;
    }
}

}  // namespace cranopt
