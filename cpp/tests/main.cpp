#include <iostream>
#include <stdexcept>

#include "core/numerics/kernels/kernels.hpp"
#include "tests/check.hpp"

void cranopt::tests::expect(bool good, const std::string& what) {
    if (!good) throw std::runtime_error(what);
}

int main() {
    using namespace cranopt::tests;
    int failures = 0;
    const auto run = [&](const char* name, void (*test)()) {
        try {
            test();
            std::cout << name << ": ok\n";
        } catch (const std::exception& error) {
            std::cout << name << ": FAILED: " << error.what() << '\n';
            ++failures;
        }
    };
    std::cout << "in use: " << cranopt::kernels().name << '\n';
    run("kernels", kernels_agree_with_the_scalar_one);
    run("scaling", scaling_meets_a_closed_form);
    run("search", the_search_beats_the_home_links);
    run("allocation", allocation_meets_a_closed_form);
    run("allocation out of time", an_allocation_holds_wherever_time_ends);
    run("stalled tick", a_tick_keeps_its_promises_wherever_the_clock_stalls);
    return failures;
}
