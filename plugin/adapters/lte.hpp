// warncast's adapter: what it decides in each TTI of an LTE cell, for any stack whose MAC first
// reserves room for a block and hands its octets to the PHY later. Nothing that runs in a TTI
// waits or allocates.

#ifndef WARNCAST_ADAPTER_LTE_HPP
#define WARNCAST_ADAPTER_LTE_HPP

#include <algorithm>
#include <array>
#include <cstring>
#include <vector>

#include "service.hpp"
#include "stopwatch.hpp"

namespace warncast {
namespace adapter {

// The TTIs in one turn of the SFN.
constexpr uint32_t hyperframe = 10240;
// How many TTIs a stack's PHY workers may be encoding at once.
constexpr uint32_t ttis_in_flight = 4;

// A run of resource block groups, from `start` up to but not including `stop`.
struct Groups {
  uint32_t start;
  uint32_t stop;
};

// The resource block groups of a carrier (TS 36.213 table 7.1.6.1-1).
class Band {
public:
  explicit Band(uint32_t prb) : prb_(prb), size_(prb <= 10 ? 1 : prb <= 26 ? 2 : prb <= 63 ? 3 : 4) {}

  uint32_t groups() const { return covering(prb_); }

  // The groups for a grant, when those before `first_free` are taken; none if it does not fit.
  // A page beside it takes whole groups too, so the block may lose less than a group to rounding.
  Groups place(const warncast_grant &grant, uint32_t first_free) const {
    const uint32_t start = std::max(first_free, grant.first_vrb / size_);
    const uint32_t first_prb = std::max<uint32_t>(start * size_, grant.first_vrb);
    if (start >= groups() || first_prb + grant.vrbs >= prb_ + size_)
      return {start, start};
    return {start, std::min(covering(first_prb + grant.vrbs), groups())};
  }

private:
  uint32_t covering(uint32_t prb) const { return (prb + size_ - 1) / size_; }

  uint32_t prb_;
  uint32_t size_;
};

// Chooses soft buffers for one kind of block. An encoder fills its buffer only for redundancy
// version 0, and reads the other versions from it. So a repeat must find the same octets there,
// written by a worker that has finished. If it cannot, it is sent as version 0 again, which DCI
// format 1A signals to the phones (TS 36.321 5.3.1).
class Repeats {
public:
  // With one more than the workers, the buffer that was used longest ago is always idle.
  static constexpr size_t buffers = ttis_in_flight + 1;

  // Returns the buffer for `block`, and may change its redundancy version.
  size_t choose(uint32_t tti, warncast_block &block) {
    const bool is_repeat = block.grant.rv != 0 && block.length == length_ &&
                           std::memcmp(block.payload, payload_.data(), length_) == 0;
    const uint32_t age = (tti + hyperframe - filled_at_) % hyperframe;
    size_t buffer = filled_;
    if (!is_repeat || age < ttis_in_flight || age > hyperframe / 2) {
      buffer = static_cast<size_t>(std::min_element(used_.begin(), used_.end()) - used_.begin());
      block.grant.rv = 0;
    }
    if (!is_repeat) {
      filled_ = buffer;
      filled_at_ = tti;
      length_ = block.length;
      std::memcpy(payload_.data(), block.payload, length_);
    }
    used_[filled_] = ++uses_;
    used_[buffer] = ++uses_;
    return buffer;
  }

private:
  std::array<uint64_t, buffers> used_{};
  uint64_t uses_ = 0;
  size_t filled_ = 0;
  uint32_t filled_at_ = 0;
  size_t length_ = 0;
  std::array<uint8_t, WARNCAST_MAX_BLOCK> payload_{};
};

// A block for which the stack has reserved room.
struct Reserved {
  warncast_block *block;
  // Below LteCell::soft_buffers.
  uint8_t soft_buffer;
  // The page also has the stack's own records, so the stack has chosen its size and DCI.
  bool is_shared;
};

// What one TTI sends, in the order in which room was reserved.
struct Subframe {
  uint32_t tti = hyperframe;
  uint8_t count = 0;
  bool has_page = false;
  std::array<Reserved, 2> reserved{};
  // Only if it is measured.
  Spent spent;
  warncast_plan plan{};
};

class LteCell {
public:
  // For SIB1, paging, and SIB10 to SIB12.
  static constexpr size_t kinds = 5;
  static constexpr size_t soft_buffers = kinds * Repeats::buffers;

  // `config` has the stack's own settings. The folder's warncast.toml may change the broadcast's.
  LteCell(Service &service, uint16_t pci, warncast_config config)
      : library_(service.library()), band_(config.prb),
        sib1_(config.sib1, config.sib1 + config.sib1_length) {
    cell_ = service.add_cell(pci, [&](const char *folder, warncast_cell **cell) {
      checked([&](warncast_error *e) { return library_.read_config(folder, &config, e); });
      checked([&](warncast_error *error) {
        return library_.cell_new(WARNCAST_ABI_VERSION, &config, cell, error);
      });
    });
  }

  const Band &band() const { return band_; }

  // Passes the stack's SIB1 on if it has changed. This may wait, so no PHY worker may call it.
  void watch_sib1(const uint8_t *sib1, size_t length) {
    if (std::equal(sib1, sib1 + length, sib1_.begin(), sib1_.end()))
      return;
    sib1_.assign(sib1, sib1 + length);
    warncast_error error{};
    if (library_.replace_sib1(cell_, sib1, length, &error) != WARNCAST_OK)
      complain("the stack's new SIB1 is refused, and the old one stays on air", error.text);
  }

  // A TTI's place in the ring. Its octets stay there long after any PHY worker needs them.
  Subframe &subframe(uint32_t tti) { return ring_[tti % ring_.size()]; }

  // Reserves room for the blocks of `tti`, before anything else, and reports those that find none.
  // Only one thread may call this at a time. `mac` has these members:
  //
  //   bool reserve(Groups)                     takes the groups, and a DCI in the common space
  //   size_t own_page_length()                 of the stack's Paging message for this TTI, or 0
  //   Groups reserve_page(octets, first_free)  takes room for a page of this size, or no groups
  //   void read_own_page(buffer, capacity)     writes that Paging message
  template <class Mac> void reserve(uint32_t tti, Mac &mac) {
    Subframe &now = subframe(tti);
    now.tti = tti;
    now.count = 0;
    now.has_page = false;
    library_.tick(cell_, tti, &now.plan);
    uint32_t first_free = 0;
    // The page is the plan's last block, and has the band's first resource blocks.
    for (size_t index = now.plan.count; index-- > 0;) {
      warncast_block &block = now.plan.blocks[index];
      const bool is_page = block.kind == WARNCAST_KIND_PAGING;
      const bool is_shared = is_page && share_page(block, mac, first_free);
      if (!is_shared) {
        const Groups groups = band_.place(block.grant, first_free);
        if (groups.start == groups.stop || !mac.reserve(groups)) {
          library_.report_failure(cell_, tti, block.kind);
          continue;
        }
        first_free = groups.stop;
      }
      now.has_page = now.has_page || is_page;
      now.reserved[now.count++] = {&block, soft_buffer(tti, block), is_shared};
    }
  }

private:
  // A paging occasion has one Paging message, so the indications join the stack's own records.
  // If those find no room, the stack keeps them for a later cycle.
  template <class Mac> bool share_page(warncast_block &page, Mac &mac, uint32_t &first_free) {
    const size_t own_length = mac.own_page_length();
    // The indications lengthen a message by one octet at most.
    const size_t room = own_length + 1;
    if (own_length == 0 || room > WARNCAST_MAX_BLOCK)
      return false;
    const Groups groups = mac.reserve_page(room, first_free);
    if (groups.start == groups.stop)
      return false;
    first_free = groups.stop;
    std::array<uint8_t, WARNCAST_MAX_BLOCK> message{};
    mac.read_own_page(message.data(), message.size());
    size_t length = room;
    // This fails if a record came after the length was asked. The indications then go out alone.
    if (library_.set_indications(page.indications, message.data(), &length, room) == WARNCAST_OK) {
      std::memset(page.payload, 0, sizeof page.payload);
      std::memcpy(page.payload, message.data(), length);
    }
    return true;
  }

  uint8_t soft_buffer(uint32_t tti, warncast_block &block) {
    const size_t kind = block.kind < WARNCAST_KIND_SIB10 ? block.kind - WARNCAST_KIND_SIB1
                                                         : block.kind - WARNCAST_KIND_SIB10 + 2;
    return static_cast<uint8_t>(kind * Repeats::buffers + repeats_[kind].choose(tti, block));
  }

  const Library &library_;
  const warncast_cell *cell_ = nullptr;
  Band band_;
  std::vector<uint8_t> sib1_;
  std::array<Repeats, kinds> repeats_{};
  // Its length divides the hyperframe, so that the SFN's wrap skips no place.
  std::array<Subframe, 16> ring_{};
};

} // namespace adapter
} // namespace warncast

#endif
