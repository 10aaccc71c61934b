// The adapter's NR cell and its link to the AMF, around the real library and a scheduler of our own.
//
//   gnb SIB1 SETUP_RESPONSE WRITE_REPLACE     octets are in hexadecimal
//
// The request must be for one broadcast of a CMAS warning in every cell.

#undef NDEBUG
#include <atomic>
#include <cassert>
#include <future>

#include "hex.hpp"
#include "ocudu.hpp"

using namespace warncast::adapter;

namespace {

constexpr unsigned slots_per_frame = 20;
constexpr uint32_t hyperframe = 1024 * slots_per_frame;
constexpr uint32_t slots_ahead = 15;

void the_small_rules_hold() {
  assert((mib_with(true, 0xa, 0x3) == std::array<uint8_t, 3>{{0x01, 0x05, 0x18}}));
  assert(slots_with(2, 10, 10) == (1U << 2 | 1U << 12));
  assert(slots_with(53, 80, 20) == 1U << 13);
  assert(longest_block([](unsigned octets) { return octets <= 241; }) == 241);
  assert(longest_block([](unsigned /*octets*/) { return true; }) == WARNCAST_NR_MAX_BLOCK);
  assert(longest_block([](unsigned /*octets*/) { return false; }) == 0);
}

// Plans ahead as OCUDU does, across the wrap of the SFN.
class Scheduler {
public:
  explicit Scheduler(NrCell &cell) : cell_(cell) {}

  // Gives the number of slots with a warning SIB. If it `falls_behind`, it skips all of those.
  unsigned run(uint32_t frames, bool falls_behind) {
    unsigned sibs = 0;
    for (uint32_t left = frames * slots_per_frame; left > 0; --left, now_ = (now_ + 1) % hyperframe) {
      NrSlot &ahead = cell_.slot((now_ + slots_ahead) % hyperframe);
      ahead.si_index = ahead.plan.si_length > 0 ? 0 : -1;
      const NrSlot &due = cell_.slot(now_);
      const auto is_zero = [](uint8_t octet) { return octet == 0; };
      assert(std::all_of(due.plan.si + due.plan.si_length, std::end(due.plan.si), is_zero));
      assert(std::all_of(due.plan.sib1 + due.plan.sib1_length, std::end(due.plan.sib1), is_zero));
      // Slot 5 is reserved.
      assert(due.si_index < 0 || now_ % (2 * slots_per_frame) != 5);
      sibs += due.si_index >= 0 ? 1 : 0;
      if (!falls_behind || due.si_index < 0)
        cell_.send(now_);
    }
    return sibs;
  }

private:
  NrCell &cell_;
  uint32_t now_ = hyperframe - 1000;
};

void run(const Octets &sib1, const Octets &setup_response, const Octets &request) {
  // The AMF speaks before there is a cell.
  CoreLink link;
  std::vector<unsigned> procedures;
  std::promise<void> answered;
  const CoreLink::Send to_amf = [&](const uint8_t *pdu, size_t /*length*/) {
    procedures.push_back(pdu[1]);
    if (procedures.size() == 2)
      answered.set_value();
  };
  link.connect(&to_amf);
  assert(!link.take_pdu(setup_response));
  assert(link.take_pdu(request));

  Service service(state_folder(), "the test gNB", "none", false);
  warncast_nr_config config = service.library().nr_config_default();
  config.sib1 = sib1.data();
  config.sib1_length = sib1.size();
  config.reserved_slots = 1U << 5;
  const auto cell = std::make_unique<NrCell>(service, 1, config, mib_with(true, 10, 0),
                                             slots_per_frame, nullptr);
  link.open(service, 22);
  assert(answered.get_future().wait_for(std::chrono::seconds(60)) == std::future_status::ready);

  // One broadcast takes under a second, but it cannot end while its blocks are skipped.
  Scheduler scheduler(*cell);
  scheduler.run(300, true);
  assert(scheduler.run(10, true) > 0);
  assert(scheduler.run(200, false) > 0);
  assert(scheduler.run(50, false) == 0);

  link.close();
  // PWS Restart Indication, the Write-Replace Warning Response and PWS Failure Indication.
  assert((procedures == std::vector<unsigned>{34, 51, 33}));
  assert(!link.take_pdu(request));
}

} // namespace

int main(int count, char **arguments) {
  try {
    assert(count == 4);
    the_small_rules_hold();
    run(from_hex(arguments[1]), from_hex(arguments[2]), from_hex(arguments[3]));
    return 0;
  } catch (const std::exception &error) {
    complain("the test gNB cannot go on", error.what());
    return 1;
  }
}
