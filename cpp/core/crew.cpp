#include "core/crew.hpp"

#include <algorithm>
#include <chrono>
#include <system_error>
#include <thread>
#include <utility>

namespace cranopt {
namespace {

constexpr std::chrono::microseconds kAlert(2000);

// Waits for a moment without sleeping. A thread that sleeps wakes late, and in a virtual machine
// often on the core of the one that woke it.
template <class Condition>
bool soon(Condition holds) {
    const auto end = std::chrono::steady_clock::now() + kAlert;
    while (!holds()) {
        if (std::chrono::steady_clock::now() >= end) return false;
        std::this_thread::yield();
    }
    return true;
}

}  // namespace

void Crew::Job::attempt(const std::function<void()>& work) {
    try {
        if (!failed) work();
    } catch (...) {
        if (!failed.exchange(true)) error = std::current_exception();
    }
}

void Crew::Job::share() {
    for (size_t k = next++; k < count; k = next++) {
        attempt([&] { (*task)(k); });
        ++done;
    }
}

void Crew::post(std::shared_ptr<Job> job) {
    const std::scoped_lock lock(mutex_);
    job_ = std::move(job);
    ++posted_;
}

void Crew::help(size_t seen) {
    while (soon([&] { return posted_ != seen; })) {
        std::unique_lock lock(mutex_);
        seen = posted_;
        const std::shared_ptr<Job> job = job_;
        lock.unlock();
        if (!job) return;
        job->share();
    }
}

void Crew::run(size_t threads, size_t count, const std::function<void(size_t)>& task,
               const std::function<void()>& waiting) {
    std::erase_if(helpers_, [](const std::future<void>& each) {
        return each.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
    });
    helpers_.reserve(std::min(threads, count));
    while (helpers_.size() + 1 < std::min(threads, count)) {
        try {
            helpers_.push_back(std::async(std::launch::async, &Crew::help, this, posted_.load()));
        } catch (const std::system_error&) {
            break;  // The threads that did start share the work.
        }
    }
    const auto job = std::make_shared<Job>();
    job->count = count;
    job->task = &task;
    post(job);
    job->share();
    for (bool alert = true; job->done < count;) {
        if (alert) {
            alert = soon([&] { return job->done == count; });
        } else {
            job->attempt(waiting);
            std::this_thread::sleep_for(kAlert / 10);
        }
    }
    // A helper may hold the job for longer, and must not be the one to destroy a Python error.
    if (job->failed) std::rethrow_exception(std::exchange(job->error, nullptr));
}

}  // namespace cranopt
