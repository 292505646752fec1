// What one call may use and must obey: threads, a deadline, interruption and progress reports.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <functional>
#include <thread>

#include "core/types.hpp"

namespace cranopt {

class Context {
  public:
    size_t threads = 1;
    double time_limit_s = kInfinity;
    // Both run on the calling thread only, and end the call by throwing.
    std::function<void()> check_interrupt;
    std::function<void(double fraction, double alpha)> on_progress;

    double elapsed_s() const;
    bool expired() const { return time_limit_s < kInfinity && elapsed_s() >= time_limit_s; }

    // Cheap enough for every outer step of a solver.
    void poll();
    // For a long task, on any thread: whether to give up, as time is out or the call is ending.
    bool stopping();
    // Passes on a few reports a second, and always the one with a fraction of 1.
    void report(double fraction, double alpha);

    // Runs task(0) to task(count - 1), which together visit about `work` numbers. Tasks must not
    // share outputs; then the result does not depend on the number of threads.
    template <class Task>
    void run(size_t count, size_t work, const Task& task) {
        if (work < kParallelWork) {
            for (size_t k = 0; k < count; ++k) task(k);
        } else {
            run_shared(count, task);
        }
    }

    // Calls task(first, last) on consecutive parts of [0, size), cut by `work` alone.
    template <class Task>
    void run_ranges(size_t size, size_t work, const Task& task) {
        const size_t parts = std::max<size_t>(work / kTaskWork, 1);
        const size_t length = round_up((size / parts) + 1, 4);
        run((size + length - 1) / length, work,
            [&](size_t k) { task(k * length, std::min(size, (k + 1) * length)); });
    }

  private:
    // Starting and joining a thread costs about as much as visiting 100,000 gains.
    static constexpr size_t kParallelWork = 250'000;
    static constexpr size_t kTaskWork = 60'000;

    void run_shared(size_t count, const std::function<void(size_t)>& task);

    std::chrono::steady_clock::time_point started_ = std::chrono::steady_clock::now();
    std::thread::id caller_ = std::this_thread::get_id();
    std::atomic<bool> failed_ = false;
    double polled_s_ = 0;
    double reported_s_ = -kInfinity;
    double fraction_ = 0;
    double alpha_ = 0;
};

}  // namespace cranopt
