// warncast's adapter for the gnb of OCUDU and of srsRAN Project. `warncast attach ocudu` inserts one
// call for each function in the last part of this file. Without WARNCAST_STATE each does nothing.
//
// The stack's types arrive as template arguments, so this needs none of its headers.

#ifndef WARNCAST_ADAPTER_OCUDU_HPP
#define WARNCAST_ADAPTER_OCUDU_HPP

#include <type_traits>

#include "core_link.hpp"
#include "nr.hpp"

namespace warncast {
namespace ocudu_adapter {

using namespace adapter;

constexpr unsigned p_rnti = 0xfffe;

struct Carrier {
  // The scheduler is made before the MAC's cell, and notes its part here.
  uint64_t csi_rs_slots = 0;
  uint64_t paging_slots = 0;
  uint16_t max_block_octets = 0;
  unsigned slots_per_frame = 0;
  bool is_tdd = false;
  bool has_one_mcs = false;
  std::unique_ptr<NrCell> cell;
};

struct Gnb {
  bool is_wanted = !state_folder().empty();
  // Only the program gnb makes it. The programs of a split CU and DU do not.
  std::unique_ptr<Service> service;
  std::unique_ptr<Timing> times;
  std::array<Carrier, 64> carriers;
  CoreLink link;
};

// It is never destroyed: the stack may call exit() while its workers still run.
inline Gnb &the_gnb() {
  static Gnb *const gnb = new Gnb;
  return *gnb;
}

template <class Index> NrCell *served(Index cell_index) {
  const auto index = static_cast<size_t>(cell_index);
  return index < the_gnb().carriers.size() ? the_gnb().carriers[index].cell.get() : nullptr;
}

// Runs a step of the start if warncast is wanted. If that throws, the stack ends with the reason,
// as it does after an error in its own configuration. Its radio has not begun to transmit.
template <class Step> void at_start(Step step) {
  try {
    if (the_gnb().is_wanted)
      step(the_gnb());
  } catch (const std::exception &error) {
    complain("the gNB cannot start", error.what());
    static_cast<void>(std::fflush(nullptr));
    std::_Exit(EXIT_FAILURE);
  }
}

inline Service &service_of(Gnb &gnb) {
  if (!gnb.service)
    throw std::runtime_error("a split CU and DU is not served: run gnb, or unset WARNCAST_STATE");
  return *gnb.service;
}

// ---- Where the two stacks differ. The last function of each name is for srsRAN Project. ----

template <class Cell> auto radio_config(Cell &cell) -> decltype((cell.ran)) { return cell.ran; }
template <class Cell> auto radio_config(Cell &cell) -> decltype((cell.params)) { return cell.params; }
template <class Cell> auto radio_config(Cell &cell) -> decltype(void(cell.dl_cfg_common), cell) {
  return cell;
}

template <class Request> auto mib_of(const Request &it, bool is_30_khz) ->
    decltype(mib_with(is_30_khz, it.cs0_index.value(), 0)) {
  if (it.sys_info.sib1_contains_hypersfn)
    throw std::runtime_error("warncast cannot send a SIB1 that counts hyperframes: turn eDRX off");
  return mib_with(is_30_khz, it.cs0_index.value(), it.ss0_index.value());
}
template <class Request> auto mib_of(const Request &it, bool is_30_khz) ->
    decltype(mib_with(is_30_khz, it.sched_req.coreset0, 0)) {
  return mib_with(is_30_khz, it.sched_req.coreset0, it.sched_req.searchspace0);
}

template <class Octets> unsigned number_of(Octets octets) { return octets.value(); }
inline unsigned number_of(unsigned octets) { return octets; }

template <class Dci> auto page_of(Dci &dci) -> decltype(dci.as_p_rnti_f1_0()) {
  return dci.as_p_rnti_f1_0();
}
template <class Dci> auto page_of(Dci &dci) -> decltype((dci.p_rnti_f1_0)) { return dci.p_rnti_f1_0; }

template <class Dci> auto new_page(Dci &dci) -> decltype(dci.set_p_rnti_f1_0()) {
  return dci.set_p_rnti_f1_0();
}
template <class Dci> auto new_page(Dci &dci) -> decltype((dci.p_rnti_f1_0)) {
  dci.type = decltype(dci.type)::p_rnti_f1_0;
  return dci.p_rnti_f1_0 = {};
}

// Calls `allocate` while the stack takes the last of `windows` for an SI message of this length.
template <class Config, class Windows, class Allocate>
auto with_message(Config & /*config*/, Windows &windows, unsigned octets, Allocate allocate) ->
    decltype(void(windows.back().msg_len), true) {
  windows.back().msg_len = decltype(windows.back().msg_len){octets};
  return allocate();
}
template <class Config, class Windows, class Allocate>
auto with_message(Config &config, Windows & /*windows*/, unsigned octets, Allocate allocate) ->
    decltype(config.has_value()) {
  auto &messages = (config.has_value() ? *config : config.emplace()).si_messages;
  auto &length = messages.emplace_back().msg_len;
  length = std::remove_reference_t<decltype(length)>{octets};
  const bool has_room = allocate();
  messages.pop_back();
  return has_room;
}

// ---- What the calls below share. ----

// The name of the radio in the command line or the YAML files, which CLI11 has parsed.
template <class App> std::string radio_of(const App &app) {
  for (const App *section : app.get_subcommands([](const App *it) { return it->count_all() > 0; })) {
    if (section->get_name() == "ru_dummy" || section->get_name() == "ru_ofh")
      return section->get_name();
    if (section->get_name() == "ru_sdr")
      return section->get_option("--device_driver")->template as<std::string>();
  }
  return "its default radio";
}

// The slot's octets for one of the stack's grants, or null if the stack has them itself.
template <class Grant> const uint8_t *octets_for(const NrSlot &slot, const Grant &grant) {
  if (number_of(grant.pdsch_cfg.codewords[0].tb_size_bytes) > WARNCAST_NR_MAX_BLOCK)
    return nullptr;
  if (grant.si_indicator == Grant::sib1)
    return slot.plan.sib1_length > 0 ? slot.plan.sib1 : nullptr;
  return *grant.si_msg_index == slot.si_index ? slot.plan.si : nullptr;
}

// The sending end of the stack's association, which the library's PDUs share.
template <class Sender, class Buffer> class SharedSender : public Sender {
public:
  template <class Capture>
  SharedSender(std::unique_ptr<Sender> sender, Capture &capture) : sender_(std::move(sender)) {
    send_ = [this, &capture](const uint8_t *pdu, size_t length) {
      const std::vector<uint8_t> octets(pdu, pdu + length);
      Buffer buffer{typename Buffer::fallback_allocation_tag{}, octets};
      if (capture.is_write_enabled())
        capture.push_pdu(buffer.copy());
      sender_->on_new_sdu(std::move(buffer));
    };
    the_gnb().link.connect(&send_);
  }
  ~SharedSender() override { the_gnb().link.disconnect(&send_); }

  bool on_new_sdu(Buffer sdu) override {
    const auto lock = the_gnb().link.lock_sending();
    return sender_->on_new_sdu(std::move(sdu));
  }

private:
  std::unique_ptr<Sender> sender_;
  CoreLink::Send send_;
};

// ---- The calls that are inserted, in the order in which the gnb reaches them. ----

template <class App, class CuCpConfig> void load_library(const App &app, const CuCpConfig &cu_cp) {
  at_start([&](Gnb &gnb) {
    if (!cu_cp.extra_amfs.empty())
      throw std::runtime_error("warncast answers one AMF: take extra_amfs out");
    const std::string radio = radio_of(app);
    const bool radiates = radio != "zmq" && radio != "ru_dummy";
    gnb.service = std::make_unique<Service>(state_folder(), "the gNB", radio, radiates);
    if (!environment("WARNCAST_TIMING").empty())
      gnb.times = std::make_unique<Timing>();
  });
}

// SIB1 names a search space for SI messages only if the stack has some of its own. Warning SIBs
// need one too, and get the one that the stack would take, which random access also uses.
template <class Cell> void name_si_search_space(Cell &cell) {
  auto &pdcch = radio_config(cell).dl_cfg_common.init_dl_bwp.pdcch_common;
  if (the_gnb().is_wanted && !pdcch.other_si_search_space_id.has_value())
    pdcch.other_si_search_space_id = pdcch.ra_search_space_id;
}

template <class Buffer, class Sender, class Capture>
void share_association(std::unique_ptr<Sender> &sender, Capture &capture) {
  at_start([&](Gnb &gnb) {
    service_of(gnb);
    sender = std::make_unique<SharedSender<Sender, Buffer>>(std::move(sender), capture);
  });
}

// Whether a PDU from the AMF is a warning procedure's, which warncast answers.
template <class Buffer, class Capture> bool take_pdu(const Buffer &pdu, Capture &capture) {
  Gnb &gnb = the_gnb();
  const bool is_taken = gnb.is_wanted && gnb.link.take_pdu({pdu.begin(), pdu.end()});
  if (is_taken && capture.is_write_enabled())
    capture.push_pdu(pdu.copy());
  return is_taken;
}

// Asks the stack's own sizing how long an SI message can be, with all of CORESET 0's blocks.
template <class Request, class Cell, class McsTable>
void note_largest_block(const Cell &cell, McsTable mcs_table) {
  at_start([&](Gnb &gnb) {
    const auto &radio = radio_config(cell);
    const auto &bwp = radio.dl_cfg_common.init_dl_bwp;
    const auto &si = cell.expert_cfg.si;
    const auto &rows = get_si_rnti_type0A_common_pdsch_time_domain_list(
        bwp.pdsch_common, bwp.generic_params.cp, radio.dmrs_typeA_pos);
    const auto dmrs = make_dmrs_info_common(rows, 0, radio.pci, radio.dmrs_typeA_pos);
    const auto mcs = pdsch_mcs_get_config(mcs_table, si.si_message_mcs_index);
    const unsigned symbols = rows[0].symbols.length();
    Carrier &carrier = gnb.carriers.at(static_cast<size_t>(cell.cell_index));
    carrier.has_one_mcs = si.si_message_mcs_index == si.sib1_mcs_index;
    carrier.max_block_octets = longest_block([&](unsigned octets) {
      const auto size =
          get_nof_prbs(Request{octets, symbols, calculate_nof_dmrs_per_rb(dmrs), 0, mcs, 1});
      return size.nof_prbs <= bwp.pdcch_common.coreset0->coreset0_crbs().length() &&
             number_of(size.tbs_bytes) <= WARNCAST_NR_MAX_BLOCK;
    });
  });
}

// Keeps warning SIBs out of two kinds of slot. An idle phone knows nothing of the CSI-RS, which
// would spoil the block. And the common search space may have one candidate, which a page needs.
template <class Slot, class Cell, class Paging>
void note_reserved_slots(const Cell &cell, const Paging &paging) {
  at_start([&](Gnb &gnb) {
    const auto &radio = radio_config(cell);
    Carrier &carrier = gnb.carriers.at(static_cast<size_t>(cell.cell_index));
    const Slot first(radio.dl_cfg_common.init_dl_bwp.generic_params.scs, 0);
    const unsigned per_frame = carrier.slots_per_frame = first.nof_slots_per_frame();
    if (per_frame > 20)
      throw std::runtime_error("warncast serves cells at 15 and 30 kHz, in frequency range 1");
    uint64_t &slots = carrier.csi_rs_slots;
    for (const auto &it : cell.zp_csi_rs_list)
      slots |= slots_with(*it.offset, static_cast<unsigned>(*it.period), per_frame);
    for (const auto &it : cell.nzp_csi_rs_list)
      slots |= slots_with(*it.csi_res_offset, static_cast<unsigned>(*it.csi_res_period), per_frame);
    const auto occasions = static_cast<unsigned>(radio.dl_cfg_common.pcch_cfg.ns);
    for (unsigned slot = 0; slot < 2 * per_frame; ++slot)
      for (unsigned occasion = 0; occasion < occasions; ++occasion)
        if (paging.is_paging_slot(first + slot, occasion))
          carrier.paging_slots |= uint64_t{1} << slot;
    carrier.is_tdd = cell.is_tdd();
  });
}

template <class Request> void open_cell(const Request &request) {
  at_start([&](Gnb &gnb) {
    Service &service = service_of(gnb);
    Carrier &carrier = gnb.carriers.at(static_cast<size_t>(request.cell_index));
    // The stack sizes an SI message for one MCS, and writes SIB1's into its DCI.
    if (!carrier.has_one_mcs)
      throw std::runtime_error("the stack's SI messages need the default fixed_sib1_mcs");
    const std::vector<uint8_t> sib1(request.sys_info.sib1.begin(), request.sys_info.sib1.end());
    warncast_nr_config config = service.library().nr_config_default();
    config.sib1 = sib1.data();
    config.sib1_length = sib1.size();
    config.reserved_slots = carrier.csi_rs_slots | carrier.paging_slots;
    config.max_block_octets = carrier.max_block_octets;
    // The stack repeats SIB1 at least this often, whatever its settings.
    config.sib1_interval_ms = 160;
    const auto mib = mib_of(request, carrier.slots_per_frame == 20);
    carrier.cell = std::make_unique<NrCell>(service, request.pci, config, mib,
                                            carrier.slots_per_frame, gnb.times.get());
  });
}

inline void open_link(unsigned gnb_id_bits) {
  at_start([&](Gnb &gnb) { gnb.link.open(*gnb.service, static_cast<uint8_t>(gnb_id_bits)); });
}

template <class Index, class Request> void watch_sib1(Index cell_index, const Request &request) {
  const NrCell *cell = served(cell_index);
  if (cell != nullptr && request.new_sys_info.has_value())
    cell->replace_sib1({request.new_sys_info->sib1.begin(), request.new_sys_info->sib1.end()});
}

// SIB1 grows and shrinks with the warning SIBs that it lists.
template <class Cell, class Grid, class Length>
void size_sib1(const Cell &config, const Grid &grid, Length &length) {
  if (NrCell *cell = served(config.cell_index))
    if (const unsigned octets = cell->slot(grid.slot.count()).plan.sib1_length)
      length = Length{octets};
}

// Lets the stack's allocator place the slot's warning SIB, as one more of its own SI messages.
// The stack's DCI always has redundancy version 0, so each transmission decodes by itself.
template <class Cell, class Grid, class Config, class Windows, class Allocate>
void place_warning_sib(const Cell &config, Grid &grid, Config &si_config, Windows &windows,
                       Allocate allocate) {
  NrCell *cell = served(config.cell_index);
  if (cell == nullptr)
    return;
  NrSlot &slot = cell->slot(grid.slot.count());
  slot.has_sib1 = !grid.result.dl.bc.sibs.empty();
  if (slot.plan.si_length == 0)
    return;
  const Stopwatch stopwatch(cell->timed(slot.spent.total));
  const auto index = static_cast<unsigned>(windows.size());
  windows.emplace_back();
  const bool has_room = with_message(si_config, windows, slot.plan.si_length, [&] {
    const Stopwatch allocating(cell->timed(slot.spent.in_stack));
    return allocate(index);
  });
  windows.pop_back();
  if (has_room)
    slot.si_index = static_cast<int>(index);
  else
    cell->report_failure(slot.count, slot.plan.kind);
}

// Whether the stack's own SI message must wait for a later slot of its window. It gives its DCI up
// to a short message, and must then not slip into a slot where a phone cannot decode it.
template <class Cell, class Grid> bool own_si_must_wait(const Cell &config, const Grid &grid) {
  NrCell *cell = served(config.cell_index);
  if (cell == nullptr)
    return false;
  const Carrier &carrier = the_gnb().carriers[static_cast<size_t>(config.cell_index)];
  const NrSlot &slot = cell->slot(grid.slot.count());
  const bool has_csi_rs = (carrier.csi_rs_slots >> slot.count % (2 * carrier.slots_per_frame) & 1) != 0;
  return slot.plan.short_message != 0 || slot.has_sib1 || has_csi_rs;
}

// Adds the short message to the stack's own pages of the slot that is due, or sends it alone.
template <class Cell, class Grid, class Allocator>
void send_short_message(const Cell &config, Grid &grid, Allocator &allocator) {
  NrCell *cell = served(config.cell_index);
  if (cell == nullptr)
    return;
  NrSlot &slot = cell->slot(grid.slot.count());
  const Stopwatch stopwatch(cell->timed(slot.spent.total));
  cell->send(slot.count);
  if (slot.plan.short_message == 0)
    return;
  auto &dcis = grid.result.dl.dl_pdcchs;
  using Rnti = decltype(dcis.back().ctx.rnti);
  bool is_shared = false;
  for (auto &pdcch : dcis) {
    if (pdcch.ctx.rnti != Rnti{p_rnti})
      continue;
    auto &page = page_of(pdcch.dci);
    using Holds = decltype(page.short_messages_indicator);
    if (page.short_messages_indicator == Holds::scheduling_information) {
      page.short_messages_indicator = Holds::both;
      page.short_messages = 0;
    }
    page.short_messages |= slot.plan.short_message;
    is_shared = true;
  }
  if (is_shared)
    return;
  const Stopwatch allocating(cell->timed(slot.spent.in_stack));
  const auto &bwp = radio_config(config).dl_cfg_common.init_dl_bwp;
  const auto search_space = *bwp.pdcch_common.paging_search_space_id;
  const auto level = config.expert_cfg.pg.paging_dci_aggr_lev;
  if (dcis.full() || !allocator.alloc_dl_pdcch_common(grid, Rnti{p_rnti}, search_space, level))
    return cell->report_failure(slot.count, WARNCAST_KIND_PAGING);
  auto &page = new_page(dcis.back().dci);
  page.N_rb_dl_bwp = bwp.pdcch_common.coreset0->coreset0_crbs().length();
  page.short_messages_indicator = decltype(page.short_messages_indicator)::short_messages;
  page.short_messages = slot.plan.short_message;
}

// Gives the PHY the octets of SIB1 or a warning SIB. Returns false for the stack's own SI messages.
template <class Span, class Index, class Grant, class Data>
bool hand_over(Index cell_index, const Grant &grant, Data &data) {
  NrCell *cell = served(cell_index);
  if (cell == nullptr)
    return false;
  NrSlot &slot = cell->slot(data.slot.count());
  const Stopwatch stopwatch(cell->timed(slot.spent.total));
  const uint8_t *octets = octets_for(slot, grant);
  if (octets != nullptr) {
    using Block = decltype(data.si_pdus.back().pdu);
    const unsigned length = number_of(grant.pdsch_cfg.codewords[0].tb_size_bytes);
    data.si_pdus.emplace_back(0, Block(Span(octets, length)));
  }
  return octets != nullptr;
}

// Writes each SIB1 and warning SIB to the MAC capture. The stack would write only the first of each.
template <class Context, class Index, class Slot, class Grant, class Pdu, class Capture>
bool write_capture(Index cell_index, Slot slot, const Grant &grant, const Pdu &pdu, Capture &capture) {
  NrCell *cell = served(cell_index);
  if (cell == nullptr || octets_for(cell->slot(slot.count()), grant) == nullptr)
    return false;
  // The numbers are those of Wireshark's framing: FDD is 1 and TDD 2, downlink 1, and SI-RNTI 4.
  Context context{};
  context.radioType = the_gnb().carriers[static_cast<size_t>(cell_index)].is_tdd ? 2 : 1;
  context.direction = 1;
  context.rntiType = 4;
  context.rnti = 0xffff;
  context.system_frame_number = static_cast<uint16_t>(slot.sfn());
  context.sub_frame_number = static_cast<uint8_t>(slot.subframe_index());
  context.length = static_cast<uint16_t>(pdu.get_buffer().size());
  capture.push_pdu(context, pdu.get_buffer());
  return true;
}

// The gnb has stopped its DU before this, and closes NG after it.
inline void close_cells() {
  Gnb &gnb = the_gnb();
  gnb.link.close();
  if (gnb.times)
    gnb.times->print();
  for (Carrier &carrier : gnb.carriers)
    carrier.cell.reset();
  gnb.service.reset();
}

} // namespace ocudu_adapter
} // namespace warncast

#endif
