// warncast.h for C++14 and later: a cell that frees itself, and spans in place of pointer pairs.
//
// Calls of the control plane throw warncast::Error. Those of the real-time thread are noexcept and
// give a status. The rules for threads are those of warncast.h.

#ifndef WARNCAST_HPP
#define WARNCAST_HPP

#include <array>
#include <memory>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include <warncast.h>

namespace warncast {

// A view of octets that somebody else owns. It takes an array, a vector or any stack's own span.
class Octets {
public:
  constexpr Octets() noexcept = default;
  constexpr Octets(const uint8_t *data, size_t size) noexcept : data_(data), size_(size) {}
  template <size_t N>
  constexpr Octets(const uint8_t (&array)[N]) noexcept : data_(array), size_(N) {}
  template <class Range, class = std::enable_if_t<std::is_convertible<
                             decltype(std::declval<const Range &>().data()), const uint8_t *>::value>>
  constexpr Octets(const Range &range) noexcept : data_(range.data()), size_(range.size()) {}

  constexpr const uint8_t *data() const noexcept { return data_; }
  constexpr size_t size() const noexcept { return size_; }
  constexpr bool empty() const noexcept { return size_ == 0; }
  constexpr const uint8_t *begin() const noexcept { return data_; }
  constexpr const uint8_t *end() const noexcept { return data_ + size_; }

private:
  const uint8_t *data_ = nullptr;
  size_t size_ = 0;
};

// what() names the cause, and what would be accepted.
class Error : public std::runtime_error {
public:
  Error(warncast_status status, const char *text)
      : std::runtime_error(*text ? text : warncast_status_text(status)), status_(status) {}
  warncast_status status() const noexcept { return status_; }

private:
  warncast_status status_;
};

// A warning that owns its text and octets. Its numbers are those of warncast_warning.
struct Warning {
  std::string text;
  std::string language;
  std::vector<uint8_t> contents;
  std::vector<uint8_t> coordinates;
  // Empty, or the 50 octets of Warning Security Information.
  std::vector<uint8_t> security;
  int32_t serial = WARNCAST_NONE;
  int32_t warning_type = WARNCAST_NONE;
  uint32_t repeat_every_ms = 0;
  uint32_t broadcasts = 0;
  uint32_t lifetime_ms = 0;
  uint16_t message_id = warncast_warning_default().message_id;
  uint8_t coding_scheme = 0;
};

// What LTE and NR cells share. It can be moved but not copied.
class Cell {
public:
  warncast_receipt start(const Warning &warning) const {
    if (!warning.security.empty() && warning.security.size() != 50)
      throw Error(WARNCAST_ERROR_ARGUMENT, "security has 50 octets, or none");
    if ((warning.text + warning.language).find('\0') != std::string::npos)
      throw Error(WARNCAST_ERROR_ARGUMENT, "a text cannot hold a zero octet");
    warncast_warning plain = warncast_warning_default();
    plain.text = warning.text.empty() ? nullptr : warning.text.c_str();
    plain.language = warning.language.empty() ? nullptr : warning.language.c_str();
    plain.contents = warning.contents.data();
    plain.contents_length = warning.contents.size();
    plain.coordinates = warning.coordinates.data();
    plain.coordinates_length = warning.coordinates.size();
    plain.security = warning.security.empty() ? nullptr : warning.security.data();
    plain.serial = warning.serial;
    plain.warning_type = warning.warning_type;
    plain.repeat_every_ms = warning.repeat_every_ms;
    plain.broadcasts = warning.broadcasts;
    plain.lifetime_ms = warning.lifetime_ms;
    plain.message_id = warning.message_id;
    plain.coding_scheme = warning.coding_scheme;
    warncast_receipt receipt;
    check(warncast_start, get(), &plain, &receipt);
    return receipt;
  }

  warncast_progress cancel(uint16_t message_id, uint16_t serial) const {
    warncast_progress progress;
    check(warncast_cancel, get(), message_id, serial, &progress);
    return progress;
  }

  // The warnings that have not ended, oldest first.
  std::vector<warncast_progress> list() const {
    std::array<warncast_progress, WARNCAST_MAX_WARNINGS> all;
    size_t count = 0;
    const warncast_status status = warncast_list(get(), all.data(), all.size(), &count);
    if (status != WARNCAST_OK) throw Error(status, "");
    return {all.begin(), all.begin() + count};
  }

  void replace_sib1(Octets sib1) const {
    check(warncast_replace_sib1, get(), sib1.data(), sib1.size());
  }

  // For the C functions. The cell stays the owner.
  const warncast_cell *get() const noexcept { return cell_.get(); }

protected:
  template <class Make, class Config, class... More>
  Cell(Make make, Config config, Octets sib1, More... more) {
    config.sib1 = sib1.data();
    config.sib1_length = sib1.size();
    warncast_cell *made = nullptr;
    check(make, uint32_t{WARNCAST_ABI_VERSION}, &config, more..., &made);
    cell_.reset(made);
  }

private:
  template <class Call, class... Arguments> static void check(Call call, Arguments... arguments) {
    warncast_error error;
    const warncast_status status = call(arguments..., &error);
    if (status != WARNCAST_OK) throw Error(status, error.text);
  }

  struct Free {
    void operator()(warncast_cell *cell) const noexcept { warncast_cell_free(cell); }
  };
  std::unique_ptr<warncast_cell, Free> cell_;
};

// The blocks of a TTI, for a range-based `for`.
struct LtePlan : warncast_plan {
  const warncast_block *begin() const noexcept { return blocks; }
  const warncast_block *end() const noexcept { return blocks + count; }
};

inline Octets payload(const warncast_block &block) noexcept { return {block.payload, block.length}; }

class LteCell : public Cell {
public:
  explicit LteCell(Octets sib1, const warncast_config &config = warncast_config_default())
      : Cell(warncast_cell_new, config, sib1) {}
  LteCell(Octets sib1, const warncast_config &config, uint8_t tdd_config, uint8_t special_subframe)
      : Cell(warncast_cell_new_tdd, config, sib1, tdd_config, special_subframe) {}

  warncast_status tick(uint32_t tti, LtePlan &plan) const noexcept {
    return warncast_tick(get(), tti, &plan);
  }
  warncast_status report_failure(uint32_t tti, uint8_t kind) const noexcept {
    return warncast_report_failure(get(), tti, kind);
  }
};

// Sets the indications in the host's Paging message: the first `length` octets of `buffer`.
template <class Buffer>
warncast_status set_indications(uint8_t indications, Buffer &buffer, size_t &length) noexcept {
  return warncast_set_indications(indications, buffer.data(), &length, buffer.size());
}

struct NrPlan : warncast_nr_plan {
  // Empty if the slot has no warning SIB.
  Octets warning_sib() const noexcept { return {si, si_length}; }
  Octets current_sib1() const noexcept { return {sib1, sib1_length}; }
};

class NrCell : public Cell {
public:
  explicit NrCell(Octets sib1, const warncast_nr_config &config = warncast_nr_config_default())
      : Cell(warncast_nr_cell_new, config, sib1) {}
  NrCell(Octets sib1, const warncast_nr_config &config, const std::array<uint8_t, 3> &mib)
      : Cell(warncast_nr_cell_new_with_mib, config, sib1, mib.data()) {}

  warncast_status slot(uint16_t sfn, uint16_t slot, NrPlan &plan) const noexcept {
    return warncast_nr_slot(get(), sfn, slot, &plan);
  }
  warncast_status beams(uint16_t sfn, uint16_t slot, warncast_nr_beams &beams) const noexcept {
    return warncast_nr_slot_beams(get(), sfn, slot, &beams);
  }
  warncast_status report_failure(uint16_t sfn, uint16_t slot, uint8_t kind) const noexcept {
    return warncast_nr_report_failure(get(), sfn, slot, kind);
  }
};

} // namespace warncast

#endif // WARNCAST_HPP
