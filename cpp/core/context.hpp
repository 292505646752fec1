// What one call may use and must obey: threads, a deadline, interruption and progress reports.
#pragma once

#include <algorithm>
#include <atomic>
#include <functional>
#include <memory>
#include <thread>

#include "core/types.hpp"

namespace cranopt {

// What `Context::poll` throws at the deadline. The work that was under way is lost.
struct OutOfTime : std::exception {};
struct Stopped : std::exception {};

class Crew;

// Seconds from some fixed moment.
double steady_s();

class Context {
  public:
    Context();
    ~Context();
    Context(const Context&) = delete;
    Context& operator=(const Context&) = delete;

    size_t threads = 1;
    // From the start of the call. Work plans to end by the first, and is cut off at the second.
    double time_limit_s = kInfinity;
    double deadline_s = kInfinity;
    // Another thread may set this, and `poll` then throws `Stopped`.
    const std::atomic<bool>* stop = nullptr;
    // Both run on the calling thread only, and end the call by throwing.
    std::function<void()> check_interrupt;
    std::function<void(double fraction, double alpha)> on_progress;

    // For a test, which can then end the time at any step or stall it. The call starts anew.
    void use_clock(std::function<double()> now_s);

    double elapsed_s() const { return now_s_() - started_s_; }
    bool expired() const { return time_limit_s < kInfinity && elapsed_s() >= time_limit_s; }
    double left_s() const { return std::max(time_limit_s - elapsed_s(), 0.0); }

    // Cheap enough for every outer step of a solver.
    void poll();
    // For a long task, on any thread: whether to give up, as time is out or the call is ending.
    bool stopping();
    // Passes on a few reports a second, and always the one with a fraction of 1.
    void report(double fraction, double alpha);

    // Runs `work` with at most so many seconds to its time limit, and to its deadline. Returns
    // false if it was cut off.
    template <class Work>
    bool within(double limit_s, double cut_off_s, const Work& work) {
        struct Restore {
            Context& context;
            double time_limit_s;
            double deadline_s;
            ~Restore() { context.time_limit_s = time_limit_s, context.deadline_s = deadline_s; }
        } const restore{*this, time_limit_s, deadline_s};
        const double now = elapsed_s();
        deadline_s = std::min(deadline_s, now + cut_off_s);
        time_limit_s = std::min({time_limit_s, now + limit_s, deadline_s});
        try {
            poll();
            work();
        } catch (const OutOfTime&) {
            failed_ = false;
            return false;
        }
        return true;
    }

    // Runs task(0) to task(count - 1), which together visit about `work` numbers. Tasks must not
    // call `run` or share outputs; then the result does not depend on the number of threads.
    template <class Task>
    void run(size_t count, size_t work, const Task& task) {
        if (work < (crew_ && threads > 1 ? kTaskWork : kParallelWork)) {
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
    // Starting and joining a thread costs about as much as visiting 100,000 gains. Once it runs,
    // far less is worth sharing.
    static constexpr size_t kParallelWork = 250'000;
    static constexpr size_t kTaskWork = 30'000;

    void run_shared(size_t count, const std::function<void(size_t)>& task);

    std::function<double()> now_s_ = steady_s;
    double started_s_ = steady_s();
    std::thread::id caller_ = std::this_thread::get_id();
    std::unique_ptr<Crew> crew_;
    std::atomic<bool> failed_ = false;
    double polled_s_ = 0;
    double reported_s_ = -kInfinity;
    double fraction_ = 0;
    double alpha_ = 0;
};

}  // namespace cranopt
