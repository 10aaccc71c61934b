// warncast's adapter: the part that any stack shares. It loads libwarncast_service at run time,
// so that the stack's build files stay as they are, and owns the cells and their link to the core.

#ifndef WARNCAST_ADAPTER_SERVICE_HPP
#define WARNCAST_ADAPTER_SERVICE_HPP

#include <dlfcn.h>

#include <cstdio>
#include <cstdlib>
#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "warncast_service.h"

namespace warncast {
namespace adapter {

// The value of an environment variable, or an empty string.
inline std::string environment(const char *name) {
  const char *value = std::getenv(name); // NOLINT(concurrency-mt-unsafe): read once, at start
  return value != nullptr ? value : "";
}

// The state folder that the user named. Without one, the stack must behave as stock.
inline std::string state_folder() { return environment("WARNCAST_STATE"); }

inline void complain(const char *what, const char *why) {
  static_cast<void>(std::fprintf(stderr, "warncast: %s: %s\n", what, why));
}

// Calls `call` with room for an error, and throws its text if it fails.
template <class Call> void checked(Call call) {
  warncast_error error{};
  if (call(&error) != WARNCAST_OK)
    throw std::runtime_error(error.text);
}

// The library's functions. It is never unloaded, since its threads may outlive a cell briefly.
class Library {
  // This stands first because the members below are initialised from it, in order.
  void *handle_ = open();

public:
#define WARNCAST_FUNCTION(name)                                                                    \
  decltype(&warncast_##name) name = reinterpret_cast<decltype(&warncast_##name)>(find("warncast_" #name))
  WARNCAST_FUNCTION(config_default);
  WARNCAST_FUNCTION(read_config);
  WARNCAST_FUNCTION(cell_new);
  WARNCAST_FUNCTION(cell_free);
  WARNCAST_FUNCTION(replace_sib1);
  WARNCAST_FUNCTION(tick);
  WARNCAST_FUNCTION(report_failure);
  WARNCAST_FUNCTION(set_indications);
  WARNCAST_FUNCTION(nr_config_default);
  WARNCAST_FUNCTION(nr_cell_new_with_mib);
  WARNCAST_FUNCTION(nr_slot);
  WARNCAST_FUNCTION(nr_report_failure);
  WARNCAST_FUNCTION(serve_in);
  WARNCAST_FUNCTION(link_new);
  WARNCAST_FUNCTION(link_receive);
  WARNCAST_FUNCTION(link_next_pdu);
  WARNCAST_FUNCTION(link_stop);
  WARNCAST_FUNCTION(link_free);
#undef WARNCAST_FUNCTION

private:
  static void *open() {
    std::string path = environment("WARNCAST_LIBRARY");
    if (path.empty())
      path = "libwarncast_service.so." + std::to_string(WARNCAST_ABI_VERSION);
    void *handle = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
    if (handle == nullptr)
      throw std::runtime_error(std::string(dlerror()) + // NOLINT(concurrency-mt-unsafe)
                               ". Install warncast's libraries, or set WARNCAST_LIBRARY to the "
                               "path of libwarncast_service.so");
    return handle;
  }

  void *find(const char *name) const {
    void *function = dlsym(handle_, name);
    if (function == nullptr)
      throw std::runtime_error(std::string("the library has no ") + name +
                               ": it is not libwarncast_service, or is older than this adapter");
    return function;
  }
};

// The cells of one base station, each served from a folder of its own, and their link to the core.
// Its constructor, add_cell() and open_link() throw an error that says why the stack cannot start.
class Service {
public:
  // Makes a cell from the settings in a folder, and writes it to its second argument.
  using MakeCell = std::function<void(const char *folder, warncast_cell **cell)>;

  // The last three arguments are those of warncast_host.
  Service(std::string folder, std::string name, std::string radio, bool radiates)
      : folder_(std::move(folder)), name_(std::move(name)), radio_(std::move(radio)),
        radiates_(radiates) {}
  Service(const Service &) = delete;
  Service &operator=(const Service &) = delete;
  ~Service() {
    library_.link_free(link_);
    for (warncast_cell *cell : cells_)
      library_.cell_free(cell);
  }

  const Library &library() const { return library_; }

  // The first cell has the state folder itself, and the others its folders 2, 3 and so on.
  const warncast_cell *add_cell(uint16_t pci, const MakeCell &make) {
    const std::string number = std::to_string(cells_.size() + 1);
    const std::string path = cells_.empty() ? folder_ : folder_ + "/" + number;
    const char *folder = path.c_str();
    const warncast_host host{name_.c_str(), radio_.c_str(), radiates_, pci};
    cells_.push_back(nullptr);
    make(folder, &cells_.back());
    checked([&](warncast_error *e) { return library_.serve_in(cells_.back(), folder, &host, e); });
    return cells_.back();
  }

  // Lets the cells answer the stack's S1AP or NGAP link. The library calls `wake` from a thread of
  // its own when it has a PDU to send. `wake` must not wait: it arranges for flush() to be called.
  void open_link(uint8_t node_id_bits, std::function<void()> wake) {
    wake_ = std::move(wake);
    const auto call_wake = [](void *self) { static_cast<Service *>(self)->wake_(); };
    checked([&](warncast_error *error) {
      return library_.link_new(cells_.data(), cells_.size(), node_id_bits, call_wake, this, &link_,
                               error);
    });
  }

  // Shows the library a PDU from the core. If this returns true, the stack must ignore the PDU.
  bool take_pdu(const uint8_t *pdu, size_t length) const {
    bool taken = false;
    library_.link_receive(link_, pdu, length, &taken);
    return taken;
  }

  // Calls send(octets, length) for each PDU that waits to go to the core.
  template <class Send> void flush(Send send) const {
    std::vector<uint8_t> pdu;
    for (;;) {
      size_t length = 0;
      const warncast_status status = library_.link_next_pdu(link_, pdu.data(), pdu.size(), &length);
      if (length == 0)
        return;
      if (status == WARNCAST_OK)
        send(pdu.data(), length);
      else
        pdu.resize(length);
    }
  }

  // Tells the core that the cells go off the air. `wake` is not called again.
  template <class Send> void close_link(Send send) {
    library_.link_stop(link_);
    flush(send);
    library_.link_free(std::exchange(link_, nullptr));
  }

private:
  Library library_;
  std::string folder_;
  std::string name_;
  std::string radio_;
  bool radiates_;
  std::vector<warncast_cell *> cells_;
  warncast_link *link_ = nullptr;
  std::function<void()> wake_;
};

} // namespace adapter
} // namespace warncast

#endif
