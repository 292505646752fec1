#include "core/context.hpp"

#include <chrono>

#include "core/crew.hpp"

namespace cranopt {
namespace {
constexpr double kIntervalS = 0.05;
}

double steady_s() {
    const auto since = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<double>(since).count();
}

Context::Context() = default;
Context::~Context() = default;

void Context::use_clock(std::function<double()> now_s) {
    now_s_ = std::move(now_s);
    started_s_ = now_s_();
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

void Context::run_shared(size_t count, const std::function<void(size_t)>& task) {
    // The other threads' long tasks see a failure through `stopping`.
    const auto guarded = [this](const auto& work) {
        try {
            work();
        } catch (...) {
            failed_ = true;
            throw;
        }
    };
    if (!crew_) crew_ = std::make_unique<Crew>();
    failed_ = false;
    crew_->run(
        threads, count, [&](size_t k) { guarded([&] { task(k), stopping(); }); },
        [&] { guarded([&] { poll(); }); });
}

}  // namespace cranopt
