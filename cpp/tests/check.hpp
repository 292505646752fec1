// Tests of the core with no Python and no other library, so that they also run under an emulator.
#pragma once

#include <string>

namespace cranopt::tests {

// Fails the test that is running, unless `good`.
void expect(bool good, const std::string& what);

void kernels_agree_with_the_scalar_one();
void scaling_meets_a_closed_form();
void the_search_beats_the_home_links();
void allocation_meets_a_closed_form();
void an_allocation_holds_wherever_time_ends();
void a_tick_keeps_its_promises_wherever_the_clock_stalls();

}  // namespace cranopt::tests
