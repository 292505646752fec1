#include "core/allocation/control.hpp"

#include "core/allocation/handover.hpp"
#include "core/allocation/raising.hpp"
#include "core/allocation/result.hpp"
#include "core/allocation/retention.hpp"

namespace cranopt {
namespace {

constexpr const auto& kTuned = allocation_tuning.control;

class Ticker {
  public:
    Ticker(Job& job, const Policy& policy, const Memory& memory)
        : job_(job),
          context_(job.context),
          policy_(policy),
          memory_(memory),
          retention_(job, policy.retention_limit, memory.admitted, memory.quote),
          admitted_(memory.admitted) {}

    Tick run() {
        // Links are chosen for the admitted UEs, so a tick without any must find out who those are.
        const bool first = std::ranges::count(admitted_, 1) == 0;
        double admission_s = kTuned.packing_solves * job_.solve_s;
        for (size_t j = 0; j < admitted_.size(); ++j) {
            if (retention_.start().rate[j] > 0) admitted_[j] = 1;
        }
        if (first) {
            const double began_s = context_.elapsed_s();
            retention_.admit({});
            admitted_ = with_a_rate(retention_.state().rate);
            admission_s = std::max(admission_s, 1.5 * (context_.elapsed_s() - began_s));
        }
        const double seconds = context_.left_s() - admission_s - rates_s();
        if (memory_.at_rest || seconds <= job_.solve_s) {
            job_.timed_out = job_.timed_out || !memory_.at_rest;
            if (!first) retention_.admit({});
            return finish({{}, memory_.quote, {}});
        }
        // The first admission has used what changes it needed.
        const Handover found =
            hand_over(job_, *retention_.state().links, admitted_, policy_, memory_, true, seconds);
        job_.report(0.4);
        const double began_s = context_.elapsed_s();
        Tick tick = on(found);
        // Prices are a fair guide only to small changes. So after a large one, and before it takes
        // a minimum away, a tick compares its links with those that it began with.
        const double spare_s = context_.left_s() - 1.5 * (context_.elapsed_s() - began_s);
        if ((found.shaken || evicts(tick)) && spare_s > job_.solve_s) {
            const Evaluator::State& start = retention_.start();
            Tick other = on(hand_over(job_, *start.links, with_a_rate(start.rate), policy_, memory_,
                                      false, spare_s));
            if (beats(other.allocation.rate, tick.allocation.rate)) tick = std::move(other);
        }
        return tick;
    }

  private:
    // Each request without a weight may have a turn of its own, twice.
    double rates_s() const {
        const auto turns = std::ranges::count_if(job_.requests.claims, [&](const Claim& claim) {
            return claim.weight == 0 && job_.requests.can_rise(claim);
        });
        return kTuned.rates_solves * job_.solve_s +
               std::min(static_cast<double>(turns) * job_.solve_s, context_.time_limit_s / 4);
    }

    Tick on(const Handover& found) {
        retention_.outlook = found.quote;
        retention_.follow(found.links);
        retention_.admit(found.cost);
        return finish(found);
    }

    // Also says who is then on dead links. Prices start from `near`, and are left there.
    Tick with_rates(const Quote& quote, Quote& near, std::vector<Mend>& mends) {
        Evaluator::State minimums = retention_.state();
        minimums.links = std::make_shared<const Links>(
            with_idle_ues_at_home(job_, *minimums.links, memory_.settling));
        Raising raising(job_, minimums, nullptr);
        raising.hand_out_from(near);
        if (!raising.quote().price.empty()) near = raising.quote();
        Tick tick{result_of(job_, retention_.refusals(), raising), quote, retention_.pushed_out()};
        mends = sinr_mends(job_, raising.evaluator(), quote.price);
        std::erase_if(mends, [](const Mend& mend) { return !mend.needed; });
        retention_.outlook.load = raising.evaluator().load();
        return tick;
    }

    // The SINRs are known only once the rates are, so those are raised anew on mended links.
    Tick finish(const Handover& found) {
        std::vector<Mend> mends;
        Quote near = found.quote;
        Tick tick = with_rates(found.quote, near, mends);
        for (size_t pass = 0; pass < kTuned.mendings && !mends.empty(); ++pass) {
            const SharedLinks before = retention_.state().links;
            if (with_mends(job_, *before, mends).distance(*before) == 0) break;
            bool in_time = context_.left_s() > kTuned.packing_solves * job_.solve_s + rates_s();
            if (in_time) {
                const bool late = std::exchange(job_.timed_out, false);
                retention_.mend(mends, found.cost);
                in_time = !std::exchange(job_.timed_out, late);
            }
            if (!in_time) {
                tick.allocation.timed_out = true;
                break;
            }
            tick = with_rates(found.quote, near, mends);
        }
        return tick;
    }

    // Whether it refuses a member that could have stayed. A large network always has some whose
    // links have died, and is not solved twice for those.
    bool evicts(const Tick& tick) const {
        const Links& links = *retention_.start().links;
        const Problem problem = job_.problem({});
        const bool few = admitted_.size() <= allocation_tuning.relinking.few_ues;
        for (size_t j = 0; j < admitted_.size(); ++j) {
            if (retention_.start().rate[j] == 0 || tick.allocation.rate[j] > 0) continue;
            if (few) return true;
            const Indices set = links.of(j);
            const double noise = problem.noise(tick.allocation.point.load.data(), j,
                                               problem.gains().carrier(set), set);
            const bool works =
                problem.gains().signal(set, j) >= problem.radio(set[0]).least_sinr * noise;
            if (works && tick.pushed_out[j] == 0) return true;
        }
        return false;
    }

    // By the members and then the newcomers that each claim admits, and then by the rates.
    bool beats(const Vector& one, const Vector& other) const {
        for (const Claim& claim : job_.requests.claims) {
            std::pair<int, int> more;
            for (const Index j : claim.ues) {
                if (job_.has_minimum[j] == 0) continue;
                (memory_.admitted[j] != 0 ? more.first : more.second) +=
                    static_cast<int>(one[j] > 0) - static_cast<int>(other[j] > 0);
            }
            if (more != std::pair(0, 0)) return more > std::pair(0, 0);
        }
        return compare(as_one(turns_of(job_, Vector(one.size(), kLeastSignal))), one, other) > 0;
    }

    Job& job_;
    Context& context_;
    const Policy& policy_;
    const Memory& memory_;
    Retention retention_;
    Flags admitted_;  // Those whose minimums the prices count on.
};

}  // namespace

Tick control(const Model& model, const Requests& requests, const Policy& policy,
             const Candidates& candidates, const Memory& memory, const SolverOptions& options,
             Context& context) {
    Job job(model, requests, candidates, options, context);
    job.exact = false;
    std::ranges::fill(job.model.demand, 0.0);
    job.report(0);
    Tick tick = Ticker(job, policy, memory).run();
    job.report(1);
    return tick;
}

}  // namespace cranopt
