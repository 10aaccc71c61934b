// warncast's adapter: the link to the AMF, for a stack that sets up NG before it has any cell.

#ifndef WARNCAST_ADAPTER_CORE_LINK_HPP
#define WARNCAST_ADAPTER_CORE_LINK_HPP

#include <condition_variable>
#include <mutex>
#include <thread>

#include "service.hpp"

namespace warncast {
namespace adapter {

// Any thread may call these functions. The library's PDUs leave on a thread of this link's own.
class CoreLink {
public:
  using Send = std::function<void(const uint8_t *pdu, size_t length)>;

  // The stack holds this while it sends a PDU of its own, or opens or closes an association.
  std::unique_lock<std::mutex> lock_sending() { return std::unique_lock<std::mutex>(sending_); }

  // From now on the library's PDUs go to `send`, which lives until it is given to disconnect().
  void connect(const Send *send) {
    const auto lock = lock_sending();
    send_ = send;
  }

  void disconnect(const Send *send) {
    const auto lock = lock_sending();
    send_ = send_ == send ? nullptr : send_;
  }

  // Shows the library a PDU from the AMF. If this returns true, the stack must ignore the PDU.
  // What comes before open() is kept until then: an AMF may send its warnings right after NG Setup.
  bool take_pdu(std::vector<uint8_t> pdu) {
    const std::lock_guard<std::mutex> lock(receiving_);
    if (service_ != nullptr)
      return service_->take_pdu(pdu.data(), pdu.size());
    if (has_opened_ || early_.size() == max_early_pdus)
      return false;
    early_.push_back(std::move(pdu));
    return is_warning_request(early_.back());
  }

  // Call it once the service has all its cells. A stack that has heard no AMF gets no link.
  void open(Service &service, uint8_t gnb_id_bits) {
    const std::lock_guard<std::mutex> lock(receiving_);
    has_opened_ = true;
    if (early_.empty())
      return;
    service.open_link(gnb_id_bits, [this] { signal(is_woken_); });
    service_ = &service;
    sender_ = std::thread([this, &service] {
      while (wait_for_pdus())
        service.flush([this](const uint8_t *pdu, size_t length) { send(pdu, length); });
    });
    for (const auto &pdu : std::exchange(early_, {}))
      service.take_pdu(pdu.data(), pdu.size());
  }

  // Tells the AMF that the cells go off the air.
  void close() {
    const std::lock_guard<std::mutex> lock(receiving_);
    if (service_ == nullptr)
      return;
    signal(is_closing_);
    sender_.join();
    const auto to_amf = [this](const uint8_t *pdu, size_t length) { send(pdu, length); };
    std::exchange(service_, nullptr)->close_link(to_amf);
  }

private:
  static constexpr size_t max_early_pdus = 1024;

  // An initiating message of Write-Replace Warning (51) or PWS Cancel (32), by TS 38.413 9.4.7.
  static bool is_warning_request(const std::vector<uint8_t> &pdu) {
    return pdu.size() >= 2 && pdu[0] == 0 && (pdu[1] == 51 || pdu[1] == 32);
  }

  void signal(bool &flag) {
    const std::lock_guard<std::mutex> lock(waking_);
    flag = true;
    wake_.notify_one();
  }

  bool wait_for_pdus() {
    std::unique_lock<std::mutex> lock(waking_);
    wake_.wait(lock, [this] { return is_woken_ || is_closing_; });
    is_woken_ = false;
    return !is_closing_;
  }

  void send(const uint8_t *pdu, size_t length) {
    const auto lock = lock_sending();
    if (send_ != nullptr)
      (*send_)(pdu, length);
    else
      complain("a PDU did not reach the AMF", "NG is down");
  }

  std::mutex receiving_;
  Service *service_ = nullptr;
  bool has_opened_ = false;
  std::vector<std::vector<uint8_t>> early_;

  std::mutex sending_;
  const Send *send_ = nullptr;

  std::mutex waking_;
  std::condition_variable wake_;
  bool is_woken_ = false;
  bool is_closing_ = false;
  std::thread sender_;
};

} // namespace adapter
} // namespace warncast

#endif
