// warncast's adapter: how much time it adds to each TTI or slot, if WARNCAST_TIMING is set.

#ifndef WARNCAST_ADAPTER_STOPWATCH_HPP
#define WARNCAST_ADAPTER_STOPWATCH_HPP

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <cstdio>

namespace warncast {
namespace adapter {

// Adds the time of its own life to a total, unless that is null.
class Stopwatch {
  using Clock = std::chrono::steady_clock;

public:
  explicit Stopwatch(std::chrono::nanoseconds *total)
      : total_(total), start_(total != nullptr ? Clock::now() : Clock::time_point()) {}
  Stopwatch(const Stopwatch &) = delete;
  Stopwatch &operator=(const Stopwatch &) = delete;
  ~Stopwatch() {
    if (total_ != nullptr)
      *total_ += Clock::now() - start_;
  }

private:
  std::chrono::nanoseconds *total_;
  Clock::time_point start_;
};

// Counts times in steps of 10 ns. The last step holds all of 100 µs and more.
class Histogram {
public:
  void record(std::chrono::nanoseconds time) {
    const size_t step = std::min(static_cast<size_t>(time.count()) / step_ns, counts_.size() - 1);
    counts_[step].fetch_add(1, std::memory_order_relaxed);
  }

  uint64_t total() const {
    uint64_t sum = 0;
    for (const auto &count : counts_)
      sum += count;
    return sum;
  }

  // The time in nanoseconds that `thousandths` of the records stay under.
  size_t percentile(uint64_t thousandths) const {
    const uint64_t wanted = (total() * thousandths + 999) / 1000;
    uint64_t seen = 0;
    size_t steps = 0;
    while (seen < wanted)
      seen += counts_[steps++];
    return steps * step_ns;
  }

  void print(const char *what) const {
    static_cast<void>(std::fprintf(
        stderr, "warncast: %s, over %llu TTIs: p50 %zu ns, p99 %zu ns, p99.9 %zu ns\n", what,
        static_cast<unsigned long long>(total()), percentile(500), percentile(990),
        percentile(999)));
  }

private:
  static constexpr size_t step_ns = 10;
  std::array<std::atomic<uint64_t>, 10000> counts_{};
};

// The time that the adapter's calls have taken in one TTI.
struct Spent {
  std::chrono::nanoseconds total{};
  // The part of it in which the stack's own code ran, to allocate or capture warncast's blocks.
  std::chrono::nanoseconds in_stack{};
};

class Timing {
public:
  void record(const Spent &spent) {
    own_.record(spent.total - spent.in_stack);
    total_.record(spent.total);
  }

  void print() const {
    own_.print("time in the adapter and the library");
    total_.print("time with the stack's work on their blocks");
  }

private:
  Histogram own_;
  Histogram total_;
};

} // namespace adapter
} // namespace warncast

#endif
