// What libwarncast_service adds to the functions of warncast.h, all of which it has too: a cell's
// control API, console and state, and the warning procedures of S1AP and NGAP. See docs/plugin.md.
// Generated from plugin/service/src: do not edit.
//
// The rules of warncast.h hold here too. Any thread may call these functions, but only those of a
// link that exists already are quick enough for a thread that keeps real time.
//
// The library's threads take no signal, and run at ordinary priority on the processors of the
// process's first thread. It never ends the process. Its log goes to standard error.

#ifndef WARNCAST_SERVICE_H
#define WARNCAST_SERVICE_H

#include "warncast.h"

// The longest PDU that a link takes.
#define WARNCAST_MAX_PDU 1048576

// How many cells one link serves.
#define WARNCAST_MAX_CELLS 256

// The longest `name` or `radio` of a host, in octets.
#define WARNCAST_MAX_HOST_TEXT 256

// The cells of one base station, as its MME or AMF sees them.
typedef struct warncast_link warncast_link;

// Says that warncast_link_next_pdu() has a PDU. It is called on a thread of the library, and must
// not wait or call warncast_link_stop() or warncast_link_free().
typedef void (*warncast_wake)(void *context);

// What `status` and the console say of a host, and what the safe defaults need to know.
typedef struct warncast_host {
  // The stack's name in UTF-8, or null.
  const char *name;
  // Its name for its radio in UTF-8, or null.
  const char *radio;
  // Whether that may be a real radio. If so, warncast.toml must state `shielded_or_licensed`.
  bool radiates;
  // The physical cell identity.
  uint16_t pci;
} warncast_host;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Makes a link for `count` served cells of one base station, before the host sets up S1 or NG.
// Free it before its cells. After a failure `*link` is null.
//
// Each cell's network, tracking area and identity are the first in its SIB1. The first
// `node_id_bits` of that identity name the base station: 20 or 28 in LTE, and 22 to 32 in NR.
// A host that polls for PDUs passes a null `wake`. `context` is kept until the link has stopped.
warncast_status warncast_link_new(const warncast_cell *const *cells,
                                  size_t count,
                                  uint8_t node_id_bits,
                                  warncast_wake wake,
                                  void *context,
                                  struct warncast_link **link,
                                  warncast_error *error);

// Shows the link a PDU from the core. Pass every PDU, before decoding it. This never waits.
//
// `*taken` is true for Write-Replace Warning Request, and Kill Request or PWS Cancel Request. The
// link answers those, and the host must not. After the host's S1 or NG Setup Response, which is not
// taken, the link sends PWS Restart Indication.
warncast_status warncast_link_receive(const struct warncast_link *link,
                                      const uint8_t *pdu,
                                      size_t length,
                                      bool *taken);

// Takes the next PDU that the host must send to the core, on the stream that concerns no UE.
//
// `*length` is its octets, or 0 if none waits. If `capacity` is less, this gives
// WARNCAST_ERROR_NO_ROOM and keeps the PDU.
warncast_status warncast_link_next_pdu(const struct warncast_link *link,
                                       uint8_t *pdu,
                                       size_t capacity,
                                       size_t *length);

// Says that the cells go off the air. When this returns, PWS Failure Indication waits in
// warncast_link_next_pdu() if the link was set up, and `wake` is not called again.
warncast_status warncast_link_stop(const struct warncast_link *link);

// Stops and frees a link that no thread uses any more. Null is ignored.
void warncast_link_free(struct warncast_link *link);

// Sets those fields of `config` that the [broadcast] table of the folder's warncast.toml states,
// if there is one. Call it before warncast_cell_new().
warncast_status warncast_read_config(const char *state_folder,
                                     warncast_config *config,
                                     warncast_error *error);

// Gives an LTE or NR cell its control API, console, CAP input, state file and metrics, until it is
// freed. The folder is made if need be, and the warnings that are stored there go on air again.
//
// It gives WARNCAST_ERROR_SERVICE if the folder or its warncast.toml cannot be used, or if SIB1 has
// an MCC other than 001 or 999 and that file does not state `licensed_plmn`. After a failure, free
// the cell. This is for a host that drives no radio; one that may do so calls warncast_serve_in().
warncast_status warncast_serve(const warncast_cell *cell,
                               const char *state_folder,
                               warncast_error *error);

// Like warncast_serve(), for a host that describes itself. `host` is copied, and may be null.
warncast_status warncast_serve_in(const warncast_cell *cell,
                                  const char *state_folder,
                                  const struct warncast_host *host,
                                  warncast_error *error);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* WARNCAST_SERVICE_H */
