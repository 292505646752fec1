// Links and rates that fit together, kept solved, and the question of what else would fit.
#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "core/numerics/newton.hpp"

namespace cranopt {

// Rounding must not make the loads that one trial left look like an overload to the next. This is
// relative, and well inside what a result may pass its limits by.
inline constexpr double kLeeway = 1e-11;

// The limits that something does not fit, the worst first. None if it does.
struct Overload {
    std::vector<Index> limits;

    explicit operator bool() const { return !limits.empty(); }
};

// A trial changes nothing until it is committed, so one that is cut off loses nothing.
class Evaluator {
  public:
    // A copy of this undoes whatever follows.
    struct State {
        std::shared_ptr<const Links> links;
        Vector rate;
        Vector load;   // Has `Gains::stride` entries.
        Vector doubt;  // How far each load may be off. Empty if they are solved.
    };
    struct Rise {
        Index ue;
        double rate;
    };
    using Rises = std::span<const Rise>;
    // How many times some rises fit, and what stops them there.
    struct Reach {
        double times = 0;
        Index limit = kNone;
        Vector load;
        Vector doubt;
    };

    // The model's demand is not used.
    Evaluator(Model model, State state, Context& context);
    Evaluator(const Evaluator&) = delete;
    Evaluator& operator=(const Evaluator&) = delete;

    const State& state() const { return state_; }
    const Links& links() const { return *state_.links; }
    const Vector& rate() const { return state_.rate; }
    const Vector& load() const { return state_.load; }
    void restore(State state);

    // The floor of each slice's part. At first, what is dedicated.
    Vector floor;

    // Moves to other links and rates, if those fit.
    Overload adopt(std::shared_ptr<const Links> links, Vector rate, Values limit);

    // With this tolerance, the answer may be 0 for anything plainly under `most`.
    static constexpr double kRoughTolerance = 0.01;
    // Tries the rises up to `most` times. That they fit so often is always proven. A smaller
    // answer is right to about `tolerance`, relatively.
    Reach reach(Rises rises, double most, Values limit, double tolerance = 0);
    // Takes the answer of the last trial.
    void commit(Rises rises, Reach reach);
    // Moves to `rate` and the part of the rises that fits, and returns that part. If it is under
    // `part`, returns 0 and stays. `guess` is near the loads with all of them. Where a slice stops
    // them, the part is right to `tolerance`.
    double approach(Vector rate, Rises rises, double part, Values limit, const Vector& guess,
                    double tolerance);
    // Moves to rates between those of `below` and the present ones, about `part` of the way up.
    void lower(Vector rate, const State& below, double part);

    // Solves the loads to their last digits.
    void settle();
    // Shares and SINRs at the present loads.
    const Sweep& sweep();
    // The same at other loads.
    void evaluate(const Vector& load, Sweep& sweep);
    // The derivatives of the load map at the present loads.
    const Jacobian& jacobian();
    // What a unit of load on each RRH adds to a limit by share, by a linear model.
    Vector effect_on(Index limit);
    // What counts against each limit.
    Vector used();

  private:
    // The part of a step by which the linear model is taken to be off.
    static constexpr double kMargin = 0.15;
    // An RRH that feels next to nothing of a rise may pass its limit by this. Otherwise the last
    // digits of a full RRH far away would decide the answer.
    static constexpr double kWeakLeeway = 1e-12;

    const LoadMap& map();
    void linearise();
    void respond(Vector& load, double tolerance);
    const Limits& limits() const { return *model_.limits; }
    // Whether a limit by share stops it.
    bool by_share(const Reach& at) const { return at.limit < limits().by_share(); }
    bool within(const Vector& load, Values limit, double part) const;
    Reach rate_reach(const Vector& rate, Rises rises, double most, Values limit) const;
    Vector growth_of(Rises rises, double accuracy);
    double advance(Reach& at, const Vector& growth, const Reach& end, Values limit) const;
    Vector aim_high(Vector load, double margin, Values limit);
    bool plainly_short(const Reach& at, const Vector& growth, const Reach& end, Values limit) const;
    std::optional<Reach> follow(Rises rises, const Reach& end, Values limit, double tolerance);
    Reach solve(const Vector& rate, Rises rises, Reach end, Values limit, const Vector* guess);
    Reach plain_reach(Rises rises, double most, Values limit, double tolerance);
    // These are in slice_reach.cpp.
    Vector slice_use(const Vector& rate, Rises rises, const Reach& at, Values limit,
                     double side = 0);
    Vector slice_slopes(Index limit);
    Reach within_slices(const Vector& rate, Rises rises, Reach at, Values limit, double tolerance,
                        const std::function<Reach(const Reach&)>& solve_at);

    Model model_;
    Flags nobody_;
    Problem problem_;
    Context& context_;
    State state_;

    // What is kept between trials on the same links.
    std::optional<LoadMap> map_;
    Sweep sweep_;
    bool swept_ = false;  // Whether `sweep_` is of the state, and not of a trial near it.
    Jacobian jacobian_;
    Vector scale_;   // The loads at which it was built; empty if it is out of date.
    Vector spread_;  // What a unit of load on every RRH grows to.
    bool stale_ = false;
    size_t trials_ = 0;
};

}  // namespace cranopt
