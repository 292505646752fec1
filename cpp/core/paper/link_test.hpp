// The paper's test of whether a new link raises no load, and its Algorithm 1.
#pragma once

#include "core/model/candidates.hpp"
#include "core/model/load_map.hpp"

namespace cranopt {

struct Verdict {
    enum class Outcome : std::uint8_t { kAccepted, kNoGain, kNoRoom, kLoad, kCarrier };
    Outcome outcome;
    size_t steps;
    Index limit = kNone;  // The one by rate that has no room.
};

// Tests links against one fixed point. Holds references to its arguments.
class LinkTest {
  public:
    LinkTest(const Problem& problem, const Links& links, const Point& point, Context& context);

    Verdict operator()(Index rrh, Index ue);

  private:
    const Problem& problem_;
    const Links& links_;
    Context& context_;
    double alpha_;
    Vector load_;
    Vector carried_;
    Sweep base_;
    Sweep sweep_;
    // How much each load falls per unit fall in the logarithm of all loads.
    Vector response_;
    // The largest ratio of response to load; below 1.
    double contraction_ = 0;
};

// Algorithm 1: adds every link that passes the test. Stops early at the context's time limit.
void add_tested_links(const Problem& problem, const Candidates& candidates, Plan& plan,
                      Context& context);

}  // namespace cranopt
