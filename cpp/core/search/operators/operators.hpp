// The search's operators. Each has a file of its name, and a place in a list in search.cpp.
#pragma once

#include "core/search/search.hpp"

namespace cranopt {

void follow_prices(Search& search);
void scout(Search& search);
void empty_rrhs(Search& search);
void force_heavy_ues(Search& search);
void anneal(Search& search);
void quench(Search& search);
void branch_if_tiny(Search& search);
void try_paper_rules(Search& search);
void undo_needless_changes(Search& search);

// Tries each UE's changes exactly, together and then singly, until all that are left are needed
// for a score of `least`, or it has visited `work` gains.
void undo_one_by_one(Search& search, double least, double work);

}  // namespace cranopt
