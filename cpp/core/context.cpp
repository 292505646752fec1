#include "core/context.hpp"

#include <future>
#include <system_error>

namespace cranopt {
namespace {
constexpr double kIntervalS = 0.05;
}

double Context::elapsed_s() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - started_).count();
}

void Context::poll() {
    if (stop != nullptr && *stop) throw Stopped();
    const double now = elapsed_s();
    if (now >= deadline_s) throw OutOfTime();
    if (!check_interrupt || now - polled_s_ < kIntervalS) return;
    polled_s_ = now;
    check_interrupt();
}

bool Context::stopping() {
    if (std::this_thread::get_id() == caller_) poll();
    return failed_ || expired();
}

void Context::report(double fraction, double alpha) {
    if (fraction < 1) poll();
    if (!on_progress) return;
    fraction_ = std::max(fraction_, fraction);
    alpha_ = fraction < 1 ? std::max(alpha_, alpha) : alpha;
    const double now = elapsed_s();
    if (fraction < 1 && now - reported_s_ < kIntervalS) return;
    reported_s_ = now;
    on_progress(fraction_, alpha_);
}

// No thread outlives this function, so a process may fork between calls.
void Context::run_shared(size_t count, const std::function<void(size_t)>& task) {
    std::atomic<size_t> next = 0;
    const auto work = [&] {
        try {
            for (size_t k = next++; k < count && !failed_; k = next++) {
                task(k);
                stopping();
            }
        } catch (...) {
            failed_ = true;
            throw;
        }
    };
    failed_ = false;
    std::vector<std::future<void>> helpers;  // Each joins its thread when it is destroyed.
    helpers.reserve(threads);
    while (helpers.size() + 1 < std::min(threads, count)) {
        try {
            helpers.push_back(std::async(std::launch::async, work));
        } catch (const std::system_error&) {
            break;  // The threads that did start share the work.
        }
    }
    try {
        work();
        for (auto& helper : helpers) {
            const std::chrono::duration<double> interval(kIntervalS);
            while (helper.wait_for(interval) != std::future_status::ready) poll();
            helper.get();
        }
    } catch (...) {
        failed_ = true;
        throw;
    }
}

}  // namespace cranopt
