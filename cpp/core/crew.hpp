// Helper threads that share the tasks of one call.
//
// A solver has thousands of parallel steps, many of which are over sooner than a thread starts. So
// a helper stays for as long as the next step comes soon. None outlives the call, and a process may
// fork between calls.
#pragma once

#include <atomic>
#include <exception>
#include <functional>
#include <future>
#include <memory>
#include <mutex>
#include <vector>

namespace cranopt {

class Crew {
  public:
    Crew() = default;
    ~Crew() { post(nullptr); }
    Crew(const Crew&) = delete;
    Crew& operator=(const Crew&) = delete;

    // Runs task(0) to task(count - 1) on this thread and up to `threads` - 1 others, and then calls
    // `waiting` until they are done. The first exception of either is thrown at the end.
    void run(size_t threads, size_t count, const std::function<void(size_t)>& task,
             const std::function<void()>& waiting);

  private:
    struct Job {
        size_t count = 0;
        const std::function<void(size_t)>* task = nullptr;
        std::atomic<size_t> next = 0;
        std::atomic<size_t> done = 0;
        std::atomic<bool> failed = false;
        std::exception_ptr error;

        void attempt(const std::function<void()>& work);
        void share();
    };

    void post(std::shared_ptr<Job> job);
    void help(size_t seen);

    std::mutex mutex_;
    std::shared_ptr<Job> job_;  // The latest. None sends the helpers home.
    std::atomic<size_t> posted_ = 0;
    std::vector<std::future<void>> helpers_;  // Each joins its thread when it is destroyed.
};

}  // namespace cranopt
