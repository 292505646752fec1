#include <numeric>

#include "core/allocation/allocate.hpp"
#include "core/allocation/control.hpp"
#include "tests/check.hpp"
#include "tests/networks.hpp"

namespace cranopt::tests {
namespace {

constexpr size_t kRrhs = 6;
constexpr Index kUes = 60;
constexpr double kLimitS = 1;

void ask(Requests& requests, Index count, double least, double most, double weight) {
    std::vector<Index> ues(count);
    std::iota(ues.begin(), ues.end(), static_cast<Index>(requests.least.size()));
    requests.claims.push_back({ues, weight});
    requests.least.insert(requests.least.end(), count, least);
    requests.most.insert(requests.most.end(), count, most);
}

// More minimums than fit, and then UEs with only a weight.
Requests crowd() {
    Requests requests{{}, {}, {}, Vector(kRrhs, 1.0), 0.7, 0.05};
    ask(requests, 10, 0.15, 0.15, 0);
    ask(requests, 30, 0.8, 1.2, 4);
    ask(requests, kUes - 40, 0, kInfinity, 1);
    return requests;
}

Candidates free_choice(const Model& model, const Links& start) {
    return {*model.gains, start, model.gains->strongest(3), false, kRrhs};
}

// By the definition of the loads, and with none of the solvers' code.
void expect_feasible(const Model& model, const Requests& requests, const Allocation& found) {
    const Gains& gains = *model.gains;
    Vector load(kRrhs);
    for (Index j = 0; j < kUes; ++j) {
        double amplitude = 0;
        double noise = 1;
        for (Index i = 0; i < kRrhs; ++i) {
            const double power = gains.power(gains.entry(i, j));
            amplitude += found.links.has(i, j) ? std::sqrt(power) : 0;
            noise += found.links.has(i, j) ? 0 : power * found.point.load[i];
        }
        for (const Index i : found.links.of(j))
            load[i] += found.rate[j] / std::log2(1 + amplitude * amplitude / noise);
    }
    for (Index i = 0; i < kRrhs; ++i) {
        expect(std::abs(load[i] - found.point.load[i]) < 1e-8, "the loads cause themselves");
        expect(load[i] < 1 + 1e-8, "the loads are within their limits");
    }
    for (Index j = 0; j < kUes; ++j)
        expect(found.rate[j] == 0 || found.rate[j] >= requests.least[j],
               "all of a minimum or none");
}

// Runs `call` for each reading of the clock in turn, with the time used up from that one on.
template <class Call>
void stall_at_each_reading(const Call& call) {
    for (size_t stall = 1, readings = kUnlimited; stall < readings; stall += 1 + stall / 200) {
        Context context;
        readings = 0;
        context.use_clock([&] { return readings++ < stall ? 0 : 10 * kLimitS; });
        context.time_limit_s = kLimitS;
        call(context);
    }
}

}  // namespace

// One RRH at 4 bit/s/Hz. After a minimum of 1, weights of 1 and 2 share the other 3.
void allocation_meets_a_closed_form() {
    const Model model = model_of(1, {15, 15, 15});
    Requests requests{{}, {}, {}, {1.0}};
    ask(requests, 1, 1, 1, 0);
    ask(requests, 1, 0, kInfinity, 1);
    ask(requests, 1, 0, kInfinity, 2);
    Context context;
    const Vector rate =
        allocate(model, requests, free_choice(model, model.gains->home()), {}, context).rate;
    expect(rate[0] == 1 && std::abs(rate[1] - 1) + std::abs(rate[2] - 2) < 1e-4, "1, 1 and 2");
}

void an_allocation_holds_wherever_time_ends() {
    const Model model = random_model(kRrhs, kUes, 4);
    const Requests requests = crowd();
    const Candidates candidates = free_choice(model, model.gains->home());
    stall_at_each_reading([&](Context& context) {
        expect_feasible(model, requests,
                        allocate(model, requests, candidates, {.effort = 0.02}, context));
    });
}

void a_tick_keeps_its_promises_wherever_the_clock_stalls() {
    const Model model = random_model(kRrhs, kUes, 4);
    const Requests requests = crowd();
    const Policy policy{0.9, 0.4};
    Memory memory{Flags(kUes), Flags(kUes, 1), Flags(kUes), {}};
    Context untimed;
    const Tick first = control(model, requests, policy, free_choice(model, model.gains->home()),
                               memory, {}, untimed);
    for (Index j = 0; j < 40; ++j) memory.admitted[j] = first.allocation.rate[j] > 0 ? 1 : 0;
    expect(std::ranges::count(memory.admitted, 1) < 40, "the network is congested");
    memory.quote = first.quote;
    memory.fresh = Flags(kUes);
    const Candidates candidates = free_choice(model, first.allocation.links);
    stall_at_each_reading([&](Context& context) {
        const Allocation found =
            control(model, requests, policy, candidates, memory, {}, context).allocation;
        expect_feasible(model, requests, found);
        for (Index j = 0; j < kUes; ++j) {
            expect(memory.admitted[j] == 0 || found.rate[j] > 0, "nobody is evicted");
            expect(j < 40 || found.rate[j] > 0.1 * first.allocation.rate[j], "weights get rates");
        }
    });
}

}  // namespace cranopt::tests
