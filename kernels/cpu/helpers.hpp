// Threads that help with one launch after another, since a method makes thousands of short ones.
//
// A helper that has had no work for a moment ends, so an idle process has no threads of ours.
#pragma once

#include <unistd.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

namespace overcomm {

class Helper : public std::enable_shared_from_this<Helper> {
 public:
  // It may throw std::system_error, if the system has no more threads to give.
  void offer(std::function<void()> job) {
    job_ = std::move(job);
    const std::lock_guard lock(mutex_);
    if (has_ended_) std::thread([self = shared_from_this()] { self->serve(); }).detach();
    has_ended_ = false;
    state_ = kOffered;
    woken_.notify_one();
  }

  // Waits for the job if it has begun. A helper that was slow to wake delays no one.
  void withdraw() {
    State offered = kOffered;
    if (state_.compare_exchange_strong(offered, kIdle)) return;
    if (spin_until(kIdle)) return;
    while (state_ != kIdle) std::this_thread::sleep_for(std::chrono::microseconds(20));
  }

 private:
  enum State { kIdle, kOffered, kWorking };
  static constexpr std::chrono::microseconds kSpinning{300};  // the usual gap between launches
  static constexpr std::chrono::milliseconds kLingering{20};

  void serve() {
    while (spin_until(kOffered) || sleep_until_offered()) {
      State offered = kOffered;
      if (!state_.compare_exchange_strong(offered, kWorking)) continue;
      job_();
      state_ = kIdle;
    }
  }

  bool spin_until(State wanted) const {
    const auto deadline = std::chrono::steady_clock::now() + kSpinning;
    while (state_ != wanted) {
      if (std::chrono::steady_clock::now() > deadline) return false;
      std::this_thread::yield();
    }
    return true;
  }

  bool sleep_until_offered() {
    std::unique_lock lock(mutex_);
    has_ended_ = !woken_.wait_for(lock, kLingering, [&] { return state_ == kOffered; });
    return !has_ended_;
  }

  std::function<void()> job_;
  std::atomic<State> state_{kIdle};
  std::mutex mutex_;
  std::condition_variable woken_;
  bool has_ended_ = true;
};

// The helpers of one launch. They are borrowed from the calling thread's spares, so a launch from
// within a progress report gets others.
class Helpers {
 public:
  ~Helpers() { finish(); }
  size_t size() const { return busy_.size(); }

  void add(std::function<void()> job) {
    std::vector<std::shared_ptr<Helper>>& spare = spares();
    if (spare.empty()) spare.push_back(std::make_shared<Helper>());
    busy_.reserve(busy_.size() + 1);
    spare.back()->offer(std::move(job));
    busy_.push_back(std::move(spare.back()));
    spare.pop_back();
  }

  void finish() {
    for (; !busy_.empty(); busy_.pop_back()) {
      busy_.back()->withdraw();
      spares().push_back(std::move(busy_.back()));
    }
  }

 private:
  static std::vector<std::shared_ptr<Helper>>& spares() {
    thread_local std::vector<std::shared_ptr<Helper>> spare;
    thread_local pid_t owner = getpid();
    if (owner != getpid()) {  // a forked child has none of their threads
      spare.clear();
      owner = getpid();
    }
    return spare;
  }

  std::vector<std::shared_ptr<Helper>> busy_;
};

}  // namespace overcomm
