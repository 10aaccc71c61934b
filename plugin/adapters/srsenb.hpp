// warncast's adapter for srsENB. `warncast attach srsran` inserts one call for each function in
// the last part of this file. Without WARNCAST_STATE each of them returns at once.
//
// srsRAN's types arrive as template arguments, so this needs none of its headers, and compiles
// against every release whose members have these names.

#ifndef WARNCAST_ADAPTER_SRSENB_HPP
#define WARNCAST_ADAPTER_SRSENB_HPP

#include <arpa/inet.h>
#include <strings.h>

#include <type_traits>

#include "lte.hpp"

namespace warncast {
namespace srsenb_adapter {

using namespace adapter;

// srsENB gives an aggregation level by its logarithm. It sends its own broadcasts on 4 CCEs.
constexpr uint32_t four_cces = 2;
constexpr uint8_t macro_enb_id_bits = 20;
// Subframes 1, 2, 3, 6, 7 and 8 of four frames: all that MBSFN can take.
constexpr uint64_t mbsfn_subframes = 0x1ceULL * (1 | 1 << 10 | 1 << 20 | 1 << 30);

struct Carrier {
  LteCell cell;
  // An array of srsRAN's soft buffers.
  std::shared_ptr<void> soft_buffers;
};

struct Enb {
  std::string radio;
  uint8_t largest_cfi = 3;
  double max_code_rate = 0;
  bool is_refused = false;
  std::unique_ptr<Service> service;
  std::vector<std::unique_ptr<Carrier>> carriers;
  std::function<void(const uint8_t *, size_t)> send_to_mme;
  std::unique_ptr<Timing> times;

  Carrier *carrier(size_t index) const {
    return index < carriers.size() ? carriers[index].get() : nullptr;
  }
  std::chrono::nanoseconds *timed(std::chrono::nanoseconds &total) const {
    return times ? &total : nullptr;
  }
};

// It is never destroyed: srsENB may call exit() while its PHY workers still run.
inline Enb &the_enb() {
  static Enb *const enb = new Enb;
  return *enb;
}

// Says why srsENB must not start, and returns false.
inline bool refuse(const char *why) {
  complain("srsENB cannot start", why);
  Enb &enb = the_enb();
  enb.is_refused = true;
  enb.carriers.clear();
  enb.service.reset();
  return false;
}

// Up to release 23.11 a packed SIB is a pointer to a buffer. Later it is an object with get().
template <class Cells> auto packed_sib1(Cells &cells, size_t index) {
  return &*cells.get_cc_idx(static_cast<uint32_t>(index))->sib_buffer.at(0).get();
}

template <class RrcConfig> void refuse_what_cannot_be_served(const RrcConfig &rrc) {
  for (const auto &message : rrc.sib1.sched_info_list)
    for (const auto &sib : message.sib_map_info) {
      // The enumeration SIB-Type begins with SIB3.
      const int number = 3 + static_cast<int>(sib.value);
      if (number >= 10 && number <= 12)
        throw std::runtime_error("sib.conf schedules SIB" + std::to_string(number) +
                                 ", which warncast sends itself: take 10, 11 and 12 out of "
                                 "si_mapping_info, or unset WARNCAST_STATE");
    }
  if (static_cast<int>(rrc.cell.cp) != 0)
    throw std::runtime_error("warncast needs the normal cyclic prefix: unset extended_cp");
}

// srsRAN numbers the PHICH's settings and nB as the MIB and SIB2 do, and so does warncast.
template <class RrcConfig> warncast_config config_of(const Enb &enb, const RrcConfig &rrc) {
  const auto &paging = rrc.sibs[1].sib2().rr_cfg_common.pcch_cfg;
  warncast_config config = enb.service->library().config_default();
  config.prb = static_cast<uint8_t>(rrc.cell.nof_prb);
  config.ports = static_cast<uint8_t>(rrc.cell.nof_ports);
  config.phich_resource = static_cast<uint8_t>(rrc.cell.phich_resources);
  config.phich_duration = static_cast<uint8_t>(rrc.cell.phich_length);
  config.paging_cycle_ms = 10U * paging.default_paging_cycle.to_number();
  config.nb = static_cast<uint8_t>(paging.nb.value);
  config.reserved_subframes = rrc.enable_mbsfn ? mbsfn_subframes : 0;
  config.cfi = enb.largest_cfi;
  config.max_code_rate = std::min(config.max_code_rate, enb.max_code_rate);
  return config;
}

template <class SoftBuffer> std::shared_ptr<void> make_soft_buffers() {
  const auto release = [](SoftBuffer *buffers) {
    for (size_t index = 0; index < LteCell::soft_buffers; ++index)
      srsran_softbuffer_tx_free(&buffers[index]);
    delete[] buffers;
  };
  std::shared_ptr<SoftBuffer> buffers(new SoftBuffer[LteCell::soft_buffers](), release);
  // The buffer of the narrowest cell holds one code block, and no broadcast has more.
  for (size_t index = 0; index < LteCell::soft_buffers; ++index)
    if (srsran_softbuffer_tx_init(buffers.get() + index, 6) != 0)
      throw std::runtime_error("no memory for soft buffers");
  return buffers;
}

// srsENB's scheduler of one subframe, as LteCell::reserve() uses it.
template <class Grid, class Rrc> struct Mac {
  Grid &grid;
  Rrc &rrc;
  uint32_t tti;
  uint32_t groups;
  // Takes the time that srsENB's own code needs, unless it is null.
  std::chrono::nanoseconds *time;

  // Offers `allocate` more and more groups, until it has enough for srsENB's code rate.
  template <class Allocate> Groups widen(uint32_t start, Allocate allocate) const {
    using Result = decltype(allocate(Groups{}));
    Result result = Result::invalid_coderate;
    uint32_t stop = start;
    while (result == Result::invalid_coderate && stop < groups)
      result = allocate(Groups{start, ++stop});
    return {start, result == Result::success ? stop : start};
  }

  auto allocate_page(size_t octets, Groups run) const {
    const Stopwatch stopwatch(time);
    return grid.alloc_paging(four_cces, static_cast<uint32_t>(octets), {run.start, run.stop});
  }

  // Only a page can have any length in srsENB, so every block is reserved as one. The library has
  // sized the grant already, and hand_over_blocks() writes that size into the DCI.
  bool reserve(Groups run) const {
    const auto result = allocate_page(1, run);
    return result == decltype(result)::success;
  }

  Groups reserve_page(size_t octets, uint32_t first_free) const {
    return widen(first_free, [&](Groups run) { return allocate_page(octets, run); });
  }

  size_t own_page_length() const {
    const Stopwatch stopwatch(time);
    uint32_t length = 0;
    return rrc.is_paging_opportunity(tti, &length) ? length : 0;
  }

  void read_own_page(uint8_t *buffer, size_t capacity) const {
    const Stopwatch stopwatch(time);
    rrc.read_pdu_pcch(tti, buffer, static_cast<uint32_t>(capacity));
  }

  // srsENB sends its SI messages in subframe 9, where the pages are. A cell of 6 PRB has one common
  // DCI in a subframe, so one of the two would never be sent. Subframe 8 has no paging occasion.
  template <class Windows> void send_own_si_before_pages(Windows &windows) const {
    for (uint32_t index = 1; index < windows.size() && tti % 10 == 8; ++index) {
      auto &window = windows[index];
      if (!window.is_in_window || window.n_tx >= 4)
        continue;
      const Groups taken = widen(0, [&](Groups run) {
        return grid.alloc_sib(four_cces, index, window.n_tx, {run.start, run.stop});
      });
      window.n_tx += taken.stop > 0 ? 1 : 0;
    }
  }
};

template <class Capture, class Grant>
void write_capture(Capture *capture, const Grant &grant, uint32_t length, uint32_t tti, uint8_t cc) {
  if (capture != nullptr && grant.dci.rnti == 0xfffe)
    capture->write_dl_pch(grant.data[0], length, true, tti, cc);
  else if (capture != nullptr)
    capture->write_dl_sirnti(grant.data[0], length, true, tti, cc);
}

// ---- The calls that are inserted, in the order in which srsENB reaches them. ----

// Notes the settings that RRC does not see.
template <class Arguments> void note_arguments(const Arguments &arguments) {
  Enb &enb = the_enb();
  enb.radio = arguments.rf.device_name;
  enb.largest_cfi = static_cast<uint8_t>(arguments.stack.mac.sched.max_nof_ctrl_symbols);
  // srsENB's limit counts the bits of a resource element, and QPSK has two.
  enb.max_code_rate = arguments.stack.mac.sched.max_sib_coderate / 2;
}

// Serves each of the eNB's cells. If this returns false, it has said why srsENB must not start.
template <class SoftBuffer, class RrcConfig, class Cells>
bool open_cells(const RrcConfig &rrc, Cells &cells) {
  Enb &enb = the_enb();
  if (state_folder().empty())
    return true;
  try {
    refuse_what_cannot_be_served(rrc);
    // With any other name, or none, srsENB may find a real radio.
    const char *radio = enb.radio.c_str();
    const bool radiates = strcasecmp(radio, "zmq") != 0 && strcasecmp(radio, "file") != 0;
    enb.service = std::make_unique<Service>(state_folder(), "srsENB", radio, radiates);
    for (size_t index = 0; index < rrc.cell_list.size(); ++index) {
      warncast_config config = config_of(enb, rrc);
      config.sib1 = packed_sib1(cells, index)->msg;
      config.sib1_length = packed_sib1(cells, index)->N_bytes;
      const auto pci = static_cast<uint16_t>(rrc.cell_list[index].pci);
      enb.carriers.emplace_back(
          new Carrier{LteCell(*enb.service, pci, config), make_soft_buffers<SoftBuffer>()});
    }
    if (!environment("WARNCAST_TIMING").empty())
      enb.times = std::make_unique<Timing>();
    return true;
  } catch (const std::exception &error) {
    return refuse(error.what());
  }
}

// Lets the cells answer the MME. The PDUs leave on the stack's thread, through its queue `tasks`.
template <class Queue, class Socket, class Address, class Capture>
bool open_link(Queue &tasks, const Socket &socket, Address &mme, Capture *const &capture) {
  Enb &enb = the_enb();
  if (!enb.service)
    return true;
  enb.send_to_mme = [&socket, &mme, &capture](const uint8_t *pdu, size_t length) {
    // S1AP is payload protocol 18, and stream 0 is for what concerns no UE (TS 36.412 7).
    if (sctp_sendmsg(socket.fd(), pdu, length, reinterpret_cast<sockaddr *>(&mme), sizeof mme,
                     htonl(18), 0, 0, 0, 0) < 0)
      complain("a PDU did not reach the MME", "S1 is down");
    else if (capture != nullptr)
      capture->write_s1ap(const_cast<uint8_t *>(pdu), static_cast<uint32_t>(length));
  };
  const auto flush = [&enb] {
    if (enb.service)
      enb.service->flush(enb.send_to_mme);
  };
  try {
    enb.service->open_link(macro_enb_id_bits, [&tasks, flush] { tasks.try_push(flush); });
    return true;
  } catch (const std::exception &error) {
    return refuse(error.what());
  }
}

// srsENB would open its radio even though its stack has failed, or has no LTE cell to serve.
inline bool may_open_radio() {
  const Enb &enb = the_enb();
  if (state_folder().empty() || enb.service)
    return true;
  return !enb.is_refused && refuse("it has set up no LTE cell, and warncast serves only those");
}

// Whether a PDU from the MME is a warning procedure's, which warncast answers.
inline bool take_pdu(const uint8_t *pdu, size_t length) {
  return the_enb().service && the_enb().service->take_pdu(pdu, length);
}

template <class Cells> void watch_sib1(Cells &cells) {
  for (size_t index = 0; index < the_enb().carriers.size(); ++index) {
    const auto sib1 = packed_sib1(*cells, index);
    the_enb().carriers[index]->cell.watch_sib1(sib1->msg, sib1->N_bytes);
  }
}

// Reserves room for warncast's blocks. Returns whether srsENB's own SI messages are dealt with too.
template <class Grid, class Rrc, class Windows>
bool reserve_blocks(Grid &grid, Rrc *rrc, Windows &windows) {
  Carrier *carrier = the_enb().carrier(grid.get_enb_cc_idx());
  if (carrier == nullptr)
    return false;
  const uint32_t tti = grid.get_tti_tx_dl().to_uint();
  Spent &spent = carrier->cell.subframe(tti).spent = {};
  const Mac<Grid, Rrc> mac{grid, *rrc, tti, carrier->cell.band().groups(),
                           the_enb().timed(spent.in_stack)};
  {
    const Stopwatch stopwatch(the_enb().timed(spent.total));
    // The first entry is SIB1, which comes from the library with the warning SIBs listed.
    windows[0].is_in_window = false;
    carrier->cell.reserve(tti, mac);
  }
  const bool is_narrow = mac.groups == 6;
  if (is_narrow)
    mac.send_own_si_before_pages(windows);
  return is_narrow;
}

// Whether this TTI has its Paging message already.
template <class Grid> bool has_page(const Grid &grid) {
  Carrier *carrier = the_enb().carrier(grid.get_enb_cc_idx());
  return carrier != nullptr && carrier->cell.subframe(grid.get_tti_tx_dl().to_uint()).has_page;
}

// Moves warncast's blocks, which are the first of `broadcasts`, to the PHY's `grants`, and returns
// their number. Several PHY workers are here at once, each with another TTI.
template <class Broadcasts, class Grant, class File, class Network>
int hand_over_blocks(uint32_t cc, uint32_t tti, Broadcasts &broadcasts, Grant *grants, File *file,
                     Network *network) {
  Carrier *carrier = the_enb().carrier(cc);
  if (carrier == nullptr || carrier->cell.subframe(tti).tti != tti)
    return 0;
  Subframe &subframe = carrier->cell.subframe(tti);
  const size_t count = std::min<size_t>(subframe.count, broadcasts.size());
  if (count > 0) {
    const Stopwatch stopwatch(the_enb().timed(subframe.spent.total));
    using SoftBuffer = std::remove_reference_t<decltype(*grants->softbuffer_tx[0])>;
    auto *soft_buffers = static_cast<SoftBuffer *>(carrier->soft_buffers.get());
    for (size_t index = 0; index < count; ++index) {
      const Reserved &reserved = subframe.reserved[index];
      warncast_block &block = *reserved.block;
      Grant &grant = grants[index];
      grant.dci = broadcasts[index].dci;
      grant.data[0] = block.payload;
      grant.softbuffer_tx[0] = soft_buffers + reserved.soft_buffer;
      if (!reserved.is_shared) {
        auto &column = grant.dci.type2_alloc.n_prb1a;
        column = static_cast<std::remove_reference_t<decltype(column)>>(block.grant.tbs_column - 2);
        grant.dci.rnti = block.rnti;
        grant.dci.tb[0].mcs_idx = block.grant.tbs_index;
        grant.dci.tb[0].rv = block.grant.rv;
      }
      if (file == nullptr && network == nullptr)
        continue;
      const Stopwatch capturing(the_enb().timed(subframe.spent.in_stack));
      const uint32_t length = reserved.is_shared ? broadcasts[index].tbs : block.length;
      write_capture(file, grant, length, tti, static_cast<uint8_t>(cc));
      write_capture(network, grant, length, tti, static_cast<uint8_t>(cc));
    }
    broadcasts.erase(broadcasts.begin(), broadcasts.begin() + count);
  }
  if (the_enb().times)
    the_enb().times->record(subframe.spent);
  return static_cast<int>(count);
}

// srsENB has stopped its PHY before this, and closes S1 after it.
inline void close_cells() {
  Enb &enb = the_enb();
  if (!enb.service)
    return;
  enb.service->close_link(enb.send_to_mme);
  if (enb.times)
    enb.times->print();
  enb.carriers.clear();
  enb.service.reset();
}

} // namespace srsenb_adapter
} // namespace warncast

#endif
