#include "core/context.hpp"

#include <atomic>
#include <mutex>
#include <system_error>
#include <thread>

namespace cranopt {
namespace {
constexpr double kIntervalS = 0.05;
}

double Context::elapsed_s() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - started_).count();
}

void Context::poll() {
    if (!check_interrupt) return;
    const double now = elapsed_s();
    if (now - polled_s_ < kIntervalS) return;
    polled_s_ = now;
    check_interrupt();
}

void Context::report(double fraction, double alpha) {
    poll();
    if (!on_progress) return;
    if (!held_alpha_) fraction_ = std::max(fraction_, fraction);
    alpha_ = fraction < 1 ? std::max(alpha_, held_alpha_.value_or(alpha)) : alpha;
    const double now = elapsed_s();
    if (fraction < 1 && now - reported_s_ < kIntervalS) return;
    reported_s_ = now;
    on_progress(fraction_, alpha_);
}

// No thread outlives this function, so a process may fork between calls.
void Context::run_shared(size_t count, const std::function<void(size_t)>& task) {
    std::atomic<size_t> next = 0;
    std::exception_ptr error;
    std::mutex mutex;
    const auto work = [&](bool caller) {
        try {
            for (size_t k = next++; k < count; k = next++) {
                task(k);
                if (caller) poll();
            }
        } catch (...) {
            next = count;
            const std::scoped_lock lock(mutex);
            if (!error) error = std::current_exception();
        }
    };
    std::vector<std::thread> helpers;
    helpers.reserve(threads);
    while (helpers.size() + 1 < std::min(threads, count)) {
        try {
            helpers.emplace_back(work, false);
        } catch (const std::system_error&) {
            break;  // The threads that did start share the work.
        }
    }
    work(true);
    for (auto& helper : helpers) helper.join();
    if (error) std::rethrow_exception(error);
}

}  // namespace cranopt
