// warncast's adapter: an NR cell, for any stack whose scheduler reserves room some slots ahead and
// whose MAC fetches the octets when the slot is due. Nothing that runs in a slot waits or allocates.

#ifndef WARNCAST_ADAPTER_NR_HPP
#define WARNCAST_ADAPTER_NR_HPP

#include <algorithm>
#include <array>
#include <iterator>

#include "service.hpp"
#include "stopwatch.hpp"

namespace warncast {
namespace adapter {

// The BCCH-BCH message with the fields of the MIB that decide where phones listen (TS 38.331 6.2.2).
inline std::array<uint8_t, 3> mib_with(bool is_30_khz, unsigned coreset0, unsigned search_space0) {
  const unsigned bits = (is_30_khz ? 1U : 0U) << 16 | coreset0 << 7 | search_space0 << 3;
  return {{static_cast<uint8_t>(bits >> 16), static_cast<uint8_t>(bits >> 8),
           static_cast<uint8_t>(bits)}};
}

// The bits of `reserved_slots` for a signal in slot `offset` of every `period`. A signal with a
// period of over two frames keeps its slot free in every pair of frames.
inline uint64_t slots_with(unsigned offset, unsigned period, unsigned slots_per_frame) {
  const unsigned pattern = 2 * slots_per_frame;
  uint64_t slots = 0;
  for (unsigned repeat = 0; repeat < pattern; ++repeat)
    slots |= uint64_t{1} << (offset + repeat * period) % pattern;
  return slots;
}

// The longest block of at most WARNCAST_NR_MAX_BLOCK octets that `fits`, or 0.
template <class Fits> uint16_t longest_block(Fits fits) {
  uint16_t octets = WARNCAST_NR_MAX_BLOCK;
  while (octets > 0 && !fits(octets))
    --octets;
  return octets;
}

// One slot, from when the scheduler first asks for it until the PHY has read its octets.
struct NrSlot {
  // SFN x the slots of a frame + the slot's number in its frame.
  uint32_t count = UINT32_MAX;
  // Its messages are padded with zeros, so that each is a transport block of any size that holds it.
  warncast_nr_plan plan{};
  // Where the stack's list of SI messages has had the warning SIB, or -1 if it found no room.
  int si_index = -1;
  bool has_sib1 = false;
  Spent spent;
};

class NrCell {
public:
  // `config` has the stack's own settings. The folder's warncast.toml may change the broadcast's.
  NrCell(Service &service, uint16_t pci, warncast_nr_config config, std::array<uint8_t, 3> mib,
         unsigned slots_per_frame, Timing *times)
      : library_(service.library()), slots_per_frame_(slots_per_frame), times_(times) {
    cell_ = service.add_cell(pci, [&](const char *folder, warncast_cell **cell) {
      warncast_config stated{};
      checked([&](warncast_error *e) { return library_.read_config(folder, &stated, e); });
      config.transmissions = stated.transmissions != 0 ? stated.transmissions : config.transmissions;
      const auto make = [&](uint32_t period_ms, warncast_error *error) {
        config.period_ms = period_ms;
        return library_.nr_cell_new_with_mib(WARNCAST_ABI_VERSION, &config, mib.data(), cell, error);
      };
      // Long SI windows need a long period. Without a stated one, the shortest that works is taken.
      for (uint32_t period_ms = 80; stated.period_ms == 0 && period_ms <= 5120; period_ms *= 2)
        if (make(period_ms, nullptr) == WARNCAST_OK)
          return;
      const uint32_t refused_ms = stated.period_ms != 0 ? stated.period_ms : 5120;
      checked([&](warncast_error *error) { return make(refused_ms, error); });
    });
  }

  // Asks the library the first time that a slot is wanted.
  NrSlot &slot(uint32_t count) {
    NrSlot &kept = slots_[count % slots_.size()];
    if (kept.count == count)
      return kept;
    if (times_ != nullptr && kept.count != UINT32_MAX)
      times_->record(kept.spent);
    kept.spent = {};
    const Stopwatch stopwatch(timed(kept.spent.total));
    kept.count = count;
    kept.si_index = -1;
    kept.has_sib1 = false;
    warncast_nr_plan &plan = kept.plan;
    library_.nr_slot(cell_, sfn(count), number(count), &plan);
    std::fill(plan.si + plan.si_length, std::end(plan.si), 0);
    std::fill(plan.sib1 + plan.sib1_length, std::end(plan.sib1), 0);
    return kept;
  }

  void report_failure(uint32_t count, uint8_t kind) const {
    library_.nr_report_failure(cell_, sfn(count), number(count), kind);
  }

  // Says that a slot goes on air. A stack that falls behind skips slots which it has planned
  // already, and what those held is reported as failed.
  void send(uint32_t count) {
    for (size_t step = 0; next_ != count && step < slots_.size(); ++step, next_ = after(next_)) {
      const NrSlot &skipped = slots_[next_ % slots_.size()];
      if (skipped.count != next_)
        continue;
      if (skipped.has_sib1)
        report_failure(next_, WARNCAST_KIND_SIB1);
      if (skipped.si_index >= 0)
        report_failure(next_, skipped.plan.kind);
      if (skipped.plan.short_message != 0)
        report_failure(next_, WARNCAST_KIND_PAGING);
    }
    next_ = after(count);
  }

  // This allocates, so call it where the stack changes its configuration.
  void replace_sib1(const std::vector<uint8_t> &sib1) const {
    warncast_error error{};
    if (library_.replace_sib1(cell_, sib1.data(), sib1.size(), &error) != WARNCAST_OK)
      complain("the stack's new SIB1 is refused, and the old one stays on air", error.text);
  }

  // What a Stopwatch takes: null unless the user wants the times.
  std::chrono::nanoseconds *timed(std::chrono::nanoseconds &total) const {
    return times_ != nullptr ? &total : nullptr;
  }

private:
  uint16_t sfn(uint32_t count) const { return static_cast<uint16_t>(count / slots_per_frame_); }
  uint16_t number(uint32_t count) const { return static_cast<uint16_t>(count % slots_per_frame_); }
  uint32_t after(uint32_t count) const { return (count + 1) % (1024 * slots_per_frame_); }

  const Library &library_;
  const warncast_cell *cell_ = nullptr;
  unsigned slots_per_frame_;
  Timing *times_;
  // The slot that is due next.
  uint32_t next_ = 0;
  // Their number divides the slots of 1024 frames, so neighbours stay apart when the SFN wraps.
  std::array<NrSlot, 128> slots_;
};

} // namespace adapter
} // namespace warncast

#endif
