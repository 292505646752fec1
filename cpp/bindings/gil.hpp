// Letting go of the GIL and taking it back, also in a daemon thread that outlives Python.
#pragma once

#include <pybind11/pybind11.h>

#include <chrono>
#include <exception>
#include <thread>

namespace cranopt::bindings {

// Once Python is exiting, it ends a thread that asks for the GIL by unwinding its stack, with no
// exception. That would abort in the first destructor on the way. So the thread waits here for the
// process to end.
template <class Step>
void or_wait_at_exit(const Step& step) {
    struct Guard {
        int exceptions = std::uncaught_exceptions();
        bool returned = false;
        ~Guard() {
            while (!returned && std::uncaught_exceptions() == exceptions)
                std::this_thread::sleep_for(std::chrono::hours(1));
        }
    } guard;
    step();
    guard.returned = true;
}

class WithoutGil {
  public:
    WithoutGil() : state_(PyEval_SaveThread()) {}
    WithoutGil(const WithoutGil&) = delete;
    WithoutGil& operator=(const WithoutGil&) = delete;
    ~WithoutGil() { take_back(); }

    // Runs `work` with the GIL, on the thread that let go of it.
    template <class Work>
    void interrupt(const Work& work) const {
        take_back();
        struct Release {
            ~Release() { PyEval_SaveThread(); }
        } const release;
        or_wait_at_exit(work);
    }

  private:
    void take_back() const {
        or_wait_at_exit([this] { PyEval_RestoreThread(state_); });
    }

    PyThreadState* state_;
};

}  // namespace cranopt::bindings
