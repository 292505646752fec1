#include "core/search/sleep/sleep.hpp"

#include <cmath>
#include <map>
#include <string>

#include "core/search/search.hpp"
#include "core/search/sleep/regions.hpp"

namespace cranopt {
namespace {

constexpr const auto& kTuned = tuning.sleep;
// For links that did not fit, at no RRH in particular.
constexpr Fault kOverload = {Fault::Kind::kLimit, kNone, kInfinity};

// What became of the toggle of one region.
struct Verdict {
    double extra_w = 0;
    Fault fault;

    bool good() const { return fault.excess == 0 && extra_w < 0; }
};

std::vector<Verdict> judge(const Regions& regions, const Standing& old, const Standing& tried) {
    std::vector<Verdict> verdicts(regions.toggles.size());
    if (tried.faults.empty()) {
        for (Verdict& each : verdicts) each.fault = kOverload;
    }
    for (size_t i = 0; i < tried.faults.size(); ++i) {
        if (regions.owner[i] == kNone) continue;
        Verdict& verdict = verdicts[regions.owner[i]];
        verdict.extra_w += tried.watts[i] - old.watts[i];
        if (tried.faults[i].excess > verdict.fault.excess) verdict.fault = tried.faults[i];
    }
    return verdicts;
}

Reason reason_for(const Verdict& verdict) {
    switch (verdict.fault.kind) {
        case Fault::Kind::kLimit:
            return {Reason::Kind::kLimit, verdict.fault.who};
        case Fault::Kind::kSinr:
            return {Reason::Kind::kSinr, verdict.fault.who};
        default:
            return {Reason::Kind::kPower, kNone, std::max(verdict.extra_w, 0.0)};
    }
}

class Sleeper {
  public:
    Sleeper(Trials& trials, Standing start, const Flags& keep_awake)
        : trials_(trials), keep_awake_(keep_awake), now_(start), best_(std::move(start)) {}

    // Goes from set to set, until `budget` trials have failed.
    void explore(size_t budget) {
        if (few()) seen_[key(now_.asleep)] = {now_, true};
        for (size_t failed = 0, in_a_row = 0; failed < budget && !trials_.context.expired();) {
            const std::vector<Toggle> wanted = promising();
            if (wanted.empty() || (few() && in_a_row >= keep_awake_.size())) {
                if (!leap()) return;
                in_a_row = 0;
                continue;
            }
            const Regions regions(trials_.ranking, now_, wanted);
            const size_t gained = attempt(regions);
            in_a_row = gained > 0 ? 0 : in_a_row + 1;
            failed += 2 * gained < regions.toggles.size() ? 1U : 0U;
            trials_.context.report(0.7 * static_cast<double>(failed) / static_cast<double>(budget),
                                   0);
        }
    }

    // A trial's cooling is short, so the best few sets get a long one.
    void polish(size_t count) {
        std::vector<const Standing*> ranked;
        ranked.reserve(seen_.size());
        for (const auto& each : seen_) ranked.push_back(&each.second.standing);
        std::ranges::stable_sort(ranked, {}, [&](const Standing* each) { return cost(*each); });
        ranked.resize(std::min(count, ranked.size()));
        ranked.insert(ranked.begin(), &best_);
        for (const Standing* each : ranked) {
            if (trials_.context.expired()) return;
            offer(trials_.settle(*each, each->asleep, kTuned.last_rounds));
        }
    }

    // Tries to put each awake RRH to sleep, and records why it could not be.
    void explain() {
        now_ = best_;
        forget_reasons();
        while (!trials_.context.expired() && best_.fits()) {
            std::vector<Toggle> open = toggles(trials_, now_, keep_awake_);
            std::erase_if(open, [&](const Toggle& each) {
                if (each.wakes != kNone) return true;
                if (each.stranded != kNone)
                    reasons_[each.sleeps] = {Reason::Kind::kCoverage, each.stranded};
                return reasons_[each.sleeps].kind != Reason::Kind::kTime;
            });
            if (open.empty()) break;
            const Regions regions(trials_.ranking, now_, open);
            // In one region, every reason is out of date once another RRH sleeps.
            if (attempt(regions) > 0 && regions.toggles.size() == 1 &&
                now_.asleep == best_.asleep) {
                forget_reasons();
                polish(0);
            }
            now_ = best_;
        }
    }

    Slumber result() { return {std::move(best_), std::move(reasons_), trials_.context.expired()}; }

  private:
    struct Seen {
        Standing standing;
        bool visited = false;
    };

    static std::string key(const Flags& asleep) { return {asleep.begin(), asleep.end()}; }
    bool few() const { return keep_awake_.size() <= tuning.search.few_rrhs; }
    double cost(const Standing& standing) const { return standing.cost(trials_.tariff); }

    void forget_reasons() {
        reasons_.clear();
        for (const auto kept : keep_awake_)
            reasons_.push_back({kept != 0 ? Reason::Kind::kKept : Reason::Kind::kTime});
    }

    void offer(Standing standing) {
        if (trials_.better(standing, best_)) best_ = std::move(standing);
    }

    std::vector<Toggle> promising() {
        std::vector<Toggle> found = toggles(trials_, now_, keep_awake_);
        std::erase_if(found, [&](const Toggle& each) {
            if (each.stranded != kNone || !few()) return each.stranded != kNone;
            Flags asleep = now_.asleep;
            each.apply(asleep);
            return seen_.contains(key(asleep));
        });
        for (Toggle& each : found) {
            const auto known = failures_.find({each.sleeps, each.wakes});
            if (known != failures_.end())
                each.promise_w -= kTuned.failure_price * trials_.tariff.step_w * known->second;
        }
        std::ranges::stable_sort(found, std::greater{}, &Toggle::promise_w);
        return found;
    }

    // Goes on from the cheapest set that has been tried and not visited.
    bool leap() {
        Seen* next = nullptr;
        for (auto& [name, seen] : seen_) {
            if (seen.visited || seen.standing.faults.empty()) continue;
            if (next == nullptr || cost(seen.standing) < cost(next->standing)) next = &seen;
        }
        if (next == nullptr) return false;
        next->visited = true;
        now_ = next->standing;
        return true;
    }

    // Tries a toggle in each region at once. Returns how many were kept.
    size_t attempt(const Regions& regions) {
        Flags asleep = now_.asleep;
        for (const Toggle& each : regions.toggles) each.apply(asleep);
        const bool one = regions.toggles.size() == 1;
        Standing tried = trials_.settle(now_, asleep, kTuned.trial_rounds);
        std::vector<Verdict> verdicts = judge(regions, now_, tried);
        if (trials_.context.expired()) offer(tried);  // Joining may be cut off.
        if (!one) tried = join(regions, verdicts, std::move(tried));
        const bool gained = (few() || tried.fits() || !now_.fits()) &&
                            tried.asleep != now_.asleep && cost(tried) < cost(now_);
        size_t kept = 0;
        for (size_t r = 0; r < verdicts.size(); ++r) {
            const Toggle& toggle = regions.toggles[r];
            if (gained && (one || verdicts[r].good())) {
                ++kept;
            } else {
                ++failures_[{toggle.sleeps, toggle.wakes}];
            }
            if (!reasons_.empty() && !trials_.context.expired())
                reasons_[toggle.sleeps] = reason_for(verdicts[r]);
        }
        if (few()) seen_[key(asleep)] = {tried, gained};
        offer(tried);
        if (gained) now_ = std::move(tried);
        return kept;
    }

    // Puts the regions whose verdict is bad back as they were, and then those that this upsets.
    Standing join(const Regions& regions, std::vector<Verdict>& verdicts, Standing tried) {
        if (std::ranges::all_of(verdicts, &Verdict::good) && tried.fits()) return tried;
        const auto is_new = [&](Index rrh) {
            return regions.owner[rrh] != kNone && verdicts[regions.owner[rrh]].good();
        };
        const auto rounds = static_cast<size_t>(static_cast<double>(kTuned.trial_rounds) *
                                                (1 - kTuned.joining_stage));
        const auto count_good = [&] { return std::ranges::count_if(verdicts, &Verdict::good); };
        for (auto good = count_good(); good > 0; good = count_good()) {
            Standing mixed = now_;
            mixed.plan.links = Links(now_.asleep.size());
            for (size_t j = 0; j < now_.plan.links.ues(); ++j) {
                const Indices old = now_.plan.links.of(j);
                const bool fresh = std::ranges::any_of(old, is_new);
                for (const Index i : fresh ? tried.plan.links.of(j) : old) mixed.plan.links.add(i);
                mixed.plan.links.close();
            }
            for (size_t r = 0; r < verdicts.size(); ++r) {
                if (verdicts[r].good()) regions.toggles[r].apply(mixed.asleep);
            }
            Standing joined = trials_.settle(mixed, mixed.asleep, rounds, kTuned.joining_stage);
            if (joined.fits() && joined.total_w < now_.total_w) return joined;
            if (joined.fits() || joined.faults.empty()) {
                // The regions' gains did not add up, so they share the loss.
                for (Verdict& each : verdicts) {
                    if (each.good() && joined.fits())
                        each.extra_w = (joined.total_w - now_.total_w) / static_cast<double>(good);
                }
                break;
            }
            for (Index i = 0; i < joined.faults.size(); ++i) {
                if (joined.faults[i].excess == 0) continue;
                const auto near = std::ranges::find_if(regions.neighbours[i], is_new);
                if (is_new(i) || near != regions.neighbours[i].end())
                    verdicts[regions.owner[is_new(i) ? i : *near]].fault = joined.faults[i];
            }
            if (count_good() == good) break;
        }
        for (Verdict& each : verdicts) {
            if (each.good()) each.fault = kOverload;
        }
        return now_;
    }

    Trials& trials_;
    const Flags& keep_awake_;
    Standing now_;
    Standing best_;
    std::map<std::string, Seen> seen_;  // In a small network.
    std::map<std::pair<Index, Index>, int> failures_;
    std::vector<Reason> reasons_;
};

}  // namespace

Slumber minimize_power(Trials& trials, const Links& start, const Flags& asleep,
                       const Flags& keep_awake, bool links_only) {
    Standing first;
    first.asleep = asleep;
    first.plan.links = start;
    trials.context.within(kInfinity, kInfinity,
                          [&] { first = trials.settle(first, asleep, kTuned.trial_rounds); });
    if (links_only || first.faults.empty()) return {std::move(first), {}, trials.context.expired()};
    Sleeper sleeper(trials, std::move(first), keep_awake);
    const double effort = trials.effort();
    const double budget = kTuned.trials * effort * thrift(trials.problem);
    trials.context.within(kInfinity, kInfinity, [&] {
        sleeper.explore(static_cast<size_t>(std::ceil(budget)));
        sleeper.polish(static_cast<size_t>(kTuned.finalists * std::sqrt(effort)));
        trials.context.report(0.85, 0);
        sleeper.explain();
    });
    trials.context.report(1, 0);
    return sleeper.result();
}

}  // namespace cranopt
