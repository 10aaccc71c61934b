// A base station of our own around the adapter's host-neutral part, for the tests. Like srsENB it
// has several PHY workers and soft buffers, and pages phones of its own.
//
//   host SIB1[,SIB1...] [RADIO [MME_SOCKET S1_SETUP_REQUEST]]     octets are in hexadecimal
//
// It takes commands from standard input, and prints "done" after each:
//
//   run TTIS   sends this many TTIs at once, and writes each cell's blocks to air1, air2...
//   jam N      from now on, one reservation in N finds no room
//   sib1 SIB1  changes the first cell's SIB1
//   race 1     the first cell's workers no longer take turns, which the thread sanitizer must report

#include <poll.h>
#include <sched.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <fstream>
#include <iomanip>
#include <iostream>
#include <mutex>
#include <sstream>
#include <thread>

#include "hex.hpp"
#include "lte.hpp"

using namespace warncast::adapter;

namespace {

struct Mac {
  uint32_t time;
  uint32_t jam;
  uint32_t taken = 0;

  bool reserve(Groups run) {
    if (run.start < taken || run.stop > 13)
      throw std::logic_error("the groups are taken, or lie outside the band");
    const bool is_jammed = jam != 0 && (time * 2654435761U >> 16) % jam == 0;
    taken = is_jammed ? taken : run.stop;
    return !is_jammed;
  }
  Groups reserve_page(size_t /*octets*/, uint32_t start) {
    return {start, reserve({start, start + 2}) ? start + 2 : start};
  }
  size_t own_page_length() const { return time % 70 == 9 ? 7 : 0; }
  // One record, whose made-up S-TMSI is the time.
  void read_own_page(uint8_t *buffer, size_t /*capacity*/) const {
    const uint64_t bits = 1ULL << 62 | uint64_t{time} << 12;
    for (int octet = 0; octet < 7; ++octet)
      buffer[octet] = static_cast<uint8_t>(bits >> (56 - 8 * octet));
  }
};

class Cell {
public:
  Cell(Service &service, uint16_t number, const Octets &sib1)
      : cell_(service, number, config_for(service, sib1)), air_("air" + std::to_string(number)) {}

  void change_sib1(const Octets &sib1) { cell_.watch_sib1(sib1.data(), sib1.size()); }

  void race() { is_racing_ = true; }

  // The workers reach the scheduler in any order, and then encode side by side. std::async would
  // run them inside pthread_once(), where our options make the thread sanitizer look away.
  void run(uint32_t first, uint32_t jam) {
    std::array<std::thread, ttis_in_flight> workers;
    std::array<std::string, ttis_in_flight> lines;
    for (uint32_t index = 0; index < ttis_in_flight; ++index)
      workers[index] = std::thread([&, index] { lines[index] = work(first + index, jam); });
    for (uint32_t index = 0; index < ttis_in_flight; ++index) {
      workers[index].join();
      air_ << lines[index] << std::flush;
    }
  }

private:
  static warncast_config config_for(const Service &service, const Octets &sib1) {
    warncast_config config = service.library().config_default();
    config.sib1 = sib1.data();
    config.sib1_length = sib1.size();
    return config;
  }

  std::string work(uint32_t time, uint32_t jam) {
    {
      std::unique_lock<std::mutex> lock(scheduler_, std::defer_lock);
      if (!is_racing_)
        lock.lock();
      Mac mac{time, jam};
      cell_.reserve(time % hyperframe, mac);
    }
    const Subframe &subframe = cell_.subframe(time % hyperframe);
    std::ostringstream lines;
    for (size_t index = 0; index < subframe.count; ++index) {
      const Reserved &reserved = subframe.reserved[index];
      const warncast_block &block = *reserved.block;
      Octets &buffer = soft_buffers_.at(reserved.soft_buffer);
      if (block.grant.rv == 0)
        buffer.assign(block.payload, block.payload + (reserved.is_shared ? 8 : block.length));
      lines << std::dec << time << ' ' << std::hex << block.rnti << ' ';
      for (const int octet : buffer)
        lines << std::setw(2) << std::setfill('0') << octet;
      lines << '\n';
    }
    return lines.str();
  }

  LteCell cell_;
  std::ofstream air_;
  std::mutex scheduler_;
  bool is_racing_ = false;
  std::array<Octets, LteCell::soft_buffers> soft_buffers_;
};

// The stack's own S1 link, on a thread of its own.
class S1 {
public:
  S1(Service &service, const std::string &path, const Octets &setup) : service_(service) {
    sockaddr_un address{AF_UNIX, {}};
    path.copy(address.sun_path, sizeof address.sun_path - 1);
    if (connect(socket_, reinterpret_cast<sockaddr *>(&address), sizeof address) != 0)
      throw std::runtime_error("no MME");
    service.open_link(20, [this] { eventfd_write(wake_, 1); });
    send_pdu(setup.data(), setup.size());
    thread_ = std::thread([this] { serve(); });
  }
  ~S1() {
    eventfd_write(quit_, 1);
    thread_.join();
  }

private:
  void send_pdu(const uint8_t *pdu, size_t length) const { send(socket_, pdu, length, MSG_NOSIGNAL); }

  void serve() {
    const auto to_mme = [this](const uint8_t *pdu, size_t length) { send_pdu(pdu, length); };
    std::array<pollfd, 3> events{{{socket_, POLLIN, 0}, {wake_, POLLIN, 0}, {quit_, POLLIN, 0}}};
    Octets pdu(1 << 16);
    while (poll(events.data(), events.size(), -1) > 0 && events[2].revents == 0) {
      const ssize_t length = recv(socket_, pdu.data(), pdu.size(), MSG_DONTWAIT);
      if (length == 0)
        events[0].fd = -1;
      if (length > 0 && !service_.take_pdu(pdu.data(), static_cast<size_t>(length)))
        std::cerr << "the stack keeps a PDU of procedure " << int{pdu[1]} << '\n';
      eventfd_t count = 0;
      eventfd_read(wake_, &count);
      service_.flush(to_mme);
    }
    service_.close_link(to_mme);
  }

  Service &service_;
  int socket_ = socket(AF_UNIX, SOCK_SEQPACKET, 0);
  int wake_ = eventfd(0, EFD_NONBLOCK);
  int quit_ = eventfd(0, 0);
  std::thread thread_;
};

void set_policy(int policy, int priority) {
  const sched_param parameters{priority};
  sched_setscheduler(0, policy, &parameters);
}

void run(const std::vector<std::string> &arguments) {
  // Real time needs a privilege. Without it, the library has the batch policy to drop.
  set_policy(SCHED_BATCH, 0);
  set_policy(SCHED_FIFO, 1);
  const std::string radio = arguments.size() > 1 ? arguments[1] : "none";
  Service service(state_folder(), "the test host", radio, radio != "none");
  std::vector<std::unique_ptr<Cell>> cells;
  std::istringstream sib1s(arguments.at(0));
  for (std::string sib1; std::getline(sib1s, sib1, ',');)
    cells.push_back(std::make_unique<Cell>(service, cells.size() + 1, from_hex(sib1)));
  std::unique_ptr<S1> s1;
  if (arguments.size() > 2)
    s1 = std::make_unique<S1>(service, arguments[2], from_hex(arguments.at(3)));
  set_policy(SCHED_OTHER, 0);

  std::cout << "done" << std::endl;
  // The SFN wraps soon after the start.
  uint32_t time = hyperframe - 240;
  uint32_t jam = 0;
  for (std::string command, value; std::cin >> command >> value; std::cout << "done" << std::endl) {
    if (command == "sib1")
      cells[0]->change_sib1(from_hex(value));
    if (command == "race")
      cells[0]->race();
    if (command == "jam")
      jam = static_cast<uint32_t>(std::stoul(value));
    const size_t end = command == "run" ? time + std::stoul(value) : time;
    for (; time < end; time += ttis_in_flight)
      for (const auto &cell : cells)
        cell->run(time, jam);
  }
}

} // namespace

int main(int count, char **arguments) {
  try {
    run({arguments + 1, arguments + count});
    return 0;
  } catch (const std::exception &error) {
    complain("the test host cannot go on", error.what());
    return 1;
  }
}
