// The search's operators. Each has a file of its name, and a place in the list in search.cpp.
#pragma once

#include "core/search/search.hpp"

namespace cranopt {

void find_feasible_start(Search& search);
void anneal_with_restarts(Search& search);
void evacuate_rrhs(Search& search);
void force_heavy_ues(Search& search);
void try_paper_rules(Search& search);
void prune_links(Search& search);

// Looks for links under which the UEs outside the group fit. False if time ran out.
bool make_room(const Objective& objective, const Candidates& candidates, SolverOptions options,
               Plan& plan, Context& context);

}  // namespace cranopt
