// warncast's ETWS and CMAS scheduler, for the MAC of an eNodeB or a gNodeB. See docs/plugin.md.
// Generated from plugin/src: do not edit.
//
// Pointers: each must be null or valid for the length of the call, and none is kept. A null that
// cannot be served gives WARNCAST_ERROR_ARGUMENT. `error` may always be null.
//
// Threads: warncast_tick, warncast_report_failure and warncast_set_indications never wait,
// allocate or free. The first two take one thread at a time for each cell. All other calls may
// come from any thread at any time, and do not hold up a tick. warncast_nr_slot and
// warncast_nr_report_failure are like the first two, for NR cells.

#ifndef WARNCAST_H
#define WARNCAST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// The version of the structures and functions in this header.
#define WARNCAST_ABI_VERSION 1

// DCI format 1A.
#define WARNCAST_DCI_1A 0

// DCI format 1C.
#define WARNCAST_DCI_1C 1

// The octets of the largest SIB1 or SI message in NR.
#define WARNCAST_NR_MAX_BLOCK 372

// The short message's etwsAndCmasIndication.
#define WARNCAST_NR_WARNING_INDICATION 64

// A cell in frequency range 1 has SSB indices below this.
#define WARNCAST_NR_MAX_BEAMS 8

// An NR SI message with an ETWS primary notification.
#define WARNCAST_KIND_SIB6 6

// An NR SI message with a segment of an ETWS secondary notification.
#define WARNCAST_KIND_SIB7 7

// An NR SI message with a segment of a CMAS message.
#define WARNCAST_KIND_SIB8 8

// The room for the text of an error, with its terminating zero.
#define WARNCAST_ERROR_TEXT_SIZE 512

// The octets of the largest block.
#define WARNCAST_MAX_BLOCK 277

// The longest Paging message that is taken.
#define WARNCAST_MAX_PAGING 4096

// The host's SIB1, with an entry for each warning SIB that is on air.
#define WARNCAST_KIND_SIB1 1

// A Paging message with no record.
#define WARNCAST_KIND_PAGING 2

// An SI message with an ETWS primary notification.
#define WARNCAST_KIND_SIB10 10

// An SI message with a segment of an ETWS secondary notification.
#define WARNCAST_KIND_SIB11 11

// An SI message with a segment of a CMAS message.
#define WARNCAST_KIND_SIB12 12

// The bit of `indications` for etws-Indication.
#define WARNCAST_INDICATION_ETWS 1

// The bit of `indications` for cmas-Indication.
#define WARNCAST_INDICATION_CMAS 2

// How many warnings a cell holds at once.
#define WARNCAST_MAX_WARNINGS 64

// In `serial`: let the library pick. In `warning_type`: no primary notification.
#define WARNCAST_NONE -1

// One cell's scheduler, for LTE or for NR.
typedef struct warncast_cell warncast_cell;

// The host's cell, with the normal cyclic prefix. Start from warncast_config_default().
typedef struct warncast_config {
  // The host's BCCH-DL-SCH message with SIB1, which lists no warning SIB. It gives the window
  // length, the host's own SI schedule and the TDD pattern. It is copied, and has no default.
  const uint8_t *sib1;
  // Its octets.
  size_t sib1_length;
  // Bit n keeps subframe n of every 40 for the host, as for MBSFN. Default: none.
  uint64_t reserved_subframes;
  // The limit on (block + CRC) / coded bits. Default: 0.4.
  double max_code_rate;
  // The default paging cycle of SIB2: 320 (default), 640, 1280 or 2560.
  uint32_t paging_cycle_ms;
  // The period of SIB11 and SIB12: 80 (default), 160 ... 5120.
  uint32_t period_ms;
  // 6, 15, 25 (default), 50, 75 or 100.
  uint8_t prb;
  // Antenna ports: 1 (default), 2 or 4.
  uint8_t ports;
  // As the MIB numbers it: 0 (default) is 1/6, 1 is 1/2, 2 is 1, and 3 is 2.
  uint8_t phich_resource;
  // As the MIB numbers it: 0 (default) is normal, and 1 is extended.
  uint8_t phich_duration;
  // As SIB2 numbers it: 0 is 4T, 1 is 2T, 2 (default) is T, 3 is T/2 ... 7 is T/32.
  uint8_t nb;
  // WARNCAST_DCI_1A (default) or WARNCAST_DCI_1C.
  uint8_t dci;
  // How often a block is sent in its window: 1 to 4 (default).
  uint8_t transmissions;
  // The CFI that grants are sized for, 1 (default) to 3. Give the largest that the host uses.
  uint8_t cfi;
} warncast_config;

// WARNCAST_OK, or one of the negative WARNCAST_ERROR codes.
typedef int32_t warncast_status;

// Why a call failed.
typedef struct warncast_error {
  // UTF-8 that names the cause and what would be accepted. Empty after a success.
  char text[WARNCAST_ERROR_TEXT_SIZE];
} warncast_error;

// The host's NR cell, at 15 or 30 kHz. Start from warncast_nr_config_default().
typedef struct warncast_nr_config {
  // The host's BCCH-DL-SCH message with SIB1, without padding, which lists no warning SIB. It
  // gives the spacing, the TDD pattern, the search spaces, the paging occasions and the host's
  // own SI schedule. It is copied, and has no default.
  const uint8_t *sib1;
  // Its octets.
  size_t sib1_length;
  // Bit n keeps slot n of every two frames free of warning SIBs. The slots of the SSBs at
  // the start of every frame always are, and so are each beam's two slots of search space 0.
  // Default: no other.
  uint64_t reserved_slots;
  // How often the host sends SIB1: every 20 (default), 40, 80 or 160 ms.
  uint32_t sib1_interval_ms;
  // The period of SIB7 and SIB8: 80 (default), 160 ... 5120.
  uint32_t period_ms;
  // The largest SI message that the host can send in one slot: 32 to 372 (default).
  uint16_t max_block_octets;
  // How often a block is sent to each beam in its window: 1 to 4 (default).
  uint8_t transmissions;
} warncast_nr_config;

// What to send in one slot of an NR cell. The messages have no padding: the host makes the grants.
typedef struct warncast_nr_plan {
  // The octets of `si`; 0 if the slot has no warning SIB, and then the next six fields are 0.
  uint16_t si_length;
  // The warning's identifier.
  uint16_t message_id;
  // The warning's serial number.
  uint16_t serial;
  // WARNCAST_KIND_SIB6, WARNCAST_KIND_SIB7 or WARNCAST_KIND_SIB8.
  uint8_t kind;
  // The SI message's place in SIB1's list, from 0.
  uint8_t si_index;
  // For SIB7 and SIB8: the segment's number.
  uint8_t segment;
  // The redundancy version.
  uint8_t rv;
  // Unless it is 0: the bits to set in the short message of this slot's paging DCI.
  uint8_t short_message;
  // The octets of `sib1`.
  uint16_t sib1_length;
  // The BCCH-DL-SCH message with the warning SIB.
  uint8_t si[WARNCAST_NR_MAX_BLOCK];
  // The host's SIB1 with an entry for each warning SIB that is on air, to be sent in place of its
  // own. It changes only where the SFN is a multiple of 16.
  uint8_t sib1[WARNCAST_NR_MAX_BLOCK];
} warncast_nr_plan;

// On which beams a slot's plan goes out, and where their phones look for its DCIs.
typedef struct warncast_nr_beams {
  // By SSB index: bit n asks for the short message on that beam, in the paging search space's
  // occasion that starts in symbol n.
  uint16_t page_symbols[WARNCAST_NR_MAX_BEAMS];
  // If the slot has a warning SIB: the SSB index of the beam that it is for.
  uint8_t si_ssb_index;
  // The symbol in which the occasion for its DCI starts.
  uint8_t si_symbol;
} warncast_nr_beams;

// A grant that keeps the cell's code rate. The host keeps `dci`, `tbs_index`, `tbs_column` and
// `rv`, and may place the block and its DCI elsewhere.
typedef struct warncast_grant {
  // The resource indication value of `first_vrb` and `vrbs`.
  uint32_t riv;
  // WARNCAST_DCI_1A or WARNCAST_DCI_1C.
  uint8_t dci;
  // The MCS field of format 1A, or the size index of format 1C.
  uint8_t tbs_index;
  // For format 1A: column 2 or 3 of the size table, which is TPC 0 or 1. Otherwise 0.
  uint8_t tbs_column;
  // The redundancy version. Format 1C does not signal it.
  uint8_t rv;
  // The first virtual resource block.
  uint8_t first_vrb;
  // How many virtual resource blocks.
  uint8_t vrbs;
  // Whether they are distributed, with the first gap.
  bool distributed;
  // The CCEs of the DCI: 4 or 8.
  uint8_t aggregation;
  // The first of them.
  uint8_t first_cce;
} warncast_grant;

// A transport block to send.
typedef struct warncast_block {
  // How to send it.
  struct warncast_grant grant;
  // 0xFFFF for system information, 0xFFFE for paging.
  uint16_t rnti;
  // The octets of `payload`: the size of the transport block, padding included.
  uint16_t length;
  // For SIB10 to SIB12: the warning's identifier.
  uint16_t message_id;
  // For SIB10 to SIB12: the warning's serial number.
  uint16_t serial;
  // One of the WARNCAST_KIND constants.
  uint8_t kind;
  // For SIB10 to SIB12: the SI message's place in SIB1's list, from 0.
  uint8_t si_index;
  // For SIB11 and SIB12: the segment's number.
  uint8_t segment;
  // For paging: WARNCAST_INDICATION bits.
  uint8_t indications;
  // The BCCH-DL-SCH or PCCH message.
  uint8_t payload[WARNCAST_MAX_BLOCK];
} warncast_block;

// What to send in one TTI.
typedef struct warncast_plan {
  // The CFI that the grants were sized for; 0 in an uplink subframe.
  uint8_t cfi;
  // How many of `blocks` were written.
  uint8_t count;
  // At most one block of system information, then at most one page.
  struct warncast_block blocks[2];
} warncast_plan;

// A warning, as text or as the octets of an MME. Start from warncast_warning_default().
typedef struct warncast_warning {
  // UTF-8 for the library to encode, or null.
  const char *text;
  // With `text`: its two-letter ISO 639 code, or null.
  const char *language;
  // Instead of `text`: CB Data, as in S1AP's Warning Message Contents, which is sent unchanged.
  const uint8_t *contents;
  // Its octets, up to 9600.
  size_t contents_length;
  // For CMAS: S1AP's Warning Area Coordinates, or null.
  const uint8_t *coordinates;
  // Their octets, up to 1024.
  size_t coordinates_length;
  // With `warning_type`: the 50 octets of S1AP's Warning Security Information, or null.
  const uint8_t *security;
  // The serial number, or WARNCAST_NONE (default) for a new one.
  int32_t serial;
  // For ETWS: the two octets of the warning type, which adds the primary notification.
  // Default: WARNCAST_NONE.
  int32_t warning_type;
  // From the start of one broadcast to the start of the next. Default: 0, no pause.
  uint32_t repeat_every_ms;
  // How many broadcasts to make. Default: 0, until it is cancelled.
  uint32_t broadcasts;
  // After how long it ends by itself. Default: 0, never.
  uint32_t lifetime_ms;
  // The message identifier. Default: 4380, the monthly test.
  uint16_t message_id;
  // With `contents`: their data coding scheme.
  uint8_t coding_scheme;
} warncast_warning;

// What the cell will do with a warning.
typedef struct warncast_receipt {
  // By when every idle phone has it, unless blocks fail or other warnings start or stop.
  // 0 if its lifetime is too short for that.
  uint32_t reach_all_within_ms;
  // The message identifier.
  uint16_t message_id;
  // The serial number.
  uint16_t serial;
  // The segments of its text.
  uint8_t segments;
  // The cell had this identifier and serial already, and nothing has changed.
  bool already_on_air;
} warncast_receipt;

// How far a warning has come.
typedef struct warncast_progress {
  // How many broadcasts have reached every paging identity.
  uint32_t broadcasts_done;
  // The message identifier.
  uint16_t message_id;
  // The serial number.
  uint16_t serial;
  // False before the first broadcast, and in the pauses between broadcasts.
  bool on_air;
} warncast_progress;

// The call did what it says.
#define WARNCAST_OK 0

// A pointer is null, a number is out of range, or a text is not UTF-8.
#define WARNCAST_ERROR_ARGUMENT -1

// The host was built for an ABI version that this library does not serve.
#define WARNCAST_ERROR_VERSION -2

// The cell or its SIB1 cannot carry warnings.
#define WARNCAST_ERROR_CELL -3

// The warning is not valid, or does not fit this cell.
#define WARNCAST_ERROR_WARNING -4

// The cell holds 64 warnings, or the host has stopped ticking.
#define WARNCAST_ERROR_FULL -5

// The cell has no such warning.
#define WARNCAST_ERROR_NOT_FOUND -6

// The TTI is too long ago, or has not been asked for yet.
#define WARNCAST_ERROR_NOT_PLANNED -7

// The octets are not a Paging message.
#define WARNCAST_ERROR_NOT_PAGING -8

// The buffer for the result is too short.
#define WARNCAST_ERROR_NO_ROOM -9

// Another thread is in warncast_tick or warncast_report_failure for this cell.
#define WARNCAST_ERROR_BUSY -10

// A fault in the library. Free the cell and make a new one.
#define WARNCAST_ERROR_INTERNAL -11

// Only from libwarncast_service: the state folder or its warncast.toml cannot be used, or does not
// allow this cell.
#define WARNCAST_ERROR_SERVICE -12

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The newest ABI version that the loaded library serves.
uint32_t warncast_abi_version(void);

// A configuration with every default, and no SIB1 yet.
struct warncast_config warncast_config_default(void);

// Makes a cell. Pass WARNCAST_ABI_VERSION. After a failure `*cell` is null.
warncast_status warncast_cell_new(uint32_t abi_version,
                                  const struct warncast_config *config,
                                  struct warncast_cell **cell,
                                  struct warncast_error *error);

// Makes a TDD cell, and checks that its SIB1 states the pattern that the host's PHY uses:
// `tdd_config` 0 to 6 and `special_subframe` 0 to 8. A TDD host should call this and not
// warncast_cell_new(), so that it cannot be linked to a library that would schedule it as FDD.
warncast_status warncast_cell_new_tdd(uint32_t abi_version,
                                      const struct warncast_config *config,
                                      uint8_t tdd_config,
                                      uint8_t special_subframe,
                                      struct warncast_cell **cell,
                                      struct warncast_error *error);

// Frees a cell that no thread uses any more. Null is ignored.
void warncast_cell_free(struct warncast_cell *cell);

// Takes the host's new SIB1, which must keep the window length, the SI periods and the TDD
// pattern. It goes out from the next TTI whose SFN is a multiple of 8, or of 16 in an NR cell.
warncast_status warncast_replace_sib1(const struct warncast_cell *cell,
                                      const uint8_t *sib1,
                                      size_t sib1_length,
                                      struct warncast_error *error);

// An NR configuration with every default, and no SIB1 yet.
struct warncast_nr_config warncast_nr_config_default(void);

// Makes an NR cell that sends SSB 0 alone, and whose MIB has a searchSpaceZero of 0. Any other
// needs warncast_nr_cell_new_with_mib. Pass WARNCAST_ABI_VERSION. After a failure `*cell` is null.
//
// It takes warncast_start, warncast_cancel, warncast_list, warncast_replace_sib1 and
// warncast_cell_free as an LTE cell does.
warncast_status warncast_nr_cell_new(uint32_t abi_version,
                                     const struct warncast_nr_config *config,
                                     struct warncast_cell **cell,
                                     struct warncast_error *error);

// Makes an NR cell in any band of frequency range 1, with any beams. `mib` is the three octets of
// the host's BCCH-BCH message, of any frame. The SSB must have the spacing of SIB1, and SI messages
// a search space other than 0. Otherwise it is as warncast_nr_cell_new.
//
// A host with several beams asks warncast_nr_slot_beams where each plan goes. It sends the plan's
// SIB1 on every beam, at least every `sib1_interval_ms`.
warncast_status warncast_nr_cell_new_with_mib(uint32_t abi_version,
                                              const struct warncast_nr_config *config,
                                              const uint8_t *mib,
                                              struct warncast_cell **cell,
                                              struct warncast_error *error);

// Writes the plan for a slot of an NR cell. After a failure the plan has nothing to send.
//
// The last 64 slots may be asked for in any order, and again with the same result. If the host
// skips a slot, the library sends its blocks again later. A slot up to 400 ms before the latest
// counts as past, and any other as still to come.
warncast_status warncast_nr_slot(const struct warncast_cell *cell,
                                 uint16_t sfn,
                                 uint16_t slot,
                                 struct warncast_nr_plan *plan);

// Writes the beams of the plan that warncast_nr_slot gives for the same slot. The two may be called
// in either order. After a failure all fields are 0.
warncast_status warncast_nr_slot_beams(const struct warncast_cell *cell,
                                       uint16_t sfn,
                                       uint16_t slot,
                                       struct warncast_nr_beams *beams);

// Tells that SIB1, the short message (WARNCAST_KIND_PAGING) or the warning SIB of a slot in the
// last 400 ms was not sent, on any of its beams. The broadcast then goes on until the phones that
// needed it have had another chance.
warncast_status warncast_nr_report_failure(const struct warncast_cell *cell,
                                           uint16_t sfn,
                                           uint16_t slot,
                                           uint8_t kind);

// What a code means. The text is static.
const char *warncast_status_text(warncast_status status);

// Writes the plan for `tti`, which is SFN x 10 + subframe. After a failure `plan->count` is 0.
//
// The last 16 TTIs may be asked for in any order, and again with the same result. If the host
// skips a TTI, the library sends its blocks again later. A TTI up to 400 before the latest
// counts as past, and any other as still to come.
warncast_status warncast_tick(const struct warncast_cell *cell,
                              uint32_t tti,
                              struct warncast_plan *plan);

// Tells that the block of this `kind` in one of the last 400 TTIs was not sent. The broadcast
// then goes on until the phones that needed it have had another chance.
warncast_status warncast_report_failure(const struct warncast_cell *cell,
                                        uint32_t tti,
                                        uint8_t kind);

// Sets `indications` in the host's own Paging message, in place, and keeps its records.
//
// `message` has room for `capacity` octets, of which `*length` are the message: at most
// WARNCAST_MAX_PAGING, or 0 for a message with nothing in it. It grows by one octet at most, or to
// two if it was empty, and padding is dropped. After a failure nothing has changed.
warncast_status warncast_set_indications(uint8_t indications,
                                         uint8_t *message,
                                         size_t *length,
                                         size_t capacity);

// A warning with every default, and nothing to say yet.
struct warncast_warning warncast_warning_default(void);

// Starts a warning within 80 ms (NR: 160 ms). CMAS warnings take turns, and an ETWS warning
// replaces the ETWS warning before it. Everything is copied. `receipt` may be null.
//
// A test or an exercise that would replace a real alert is refused. The exception is a warning
// with a `serial` and no `text`: that is taken for the core network's order, and is obeyed.
warncast_status warncast_start(const struct warncast_cell *cell,
                               const struct warncast_warning *warning,
                               struct warncast_receipt *receipt,
                               struct warncast_error *error);

// Stops a warning within 80 ms (NR: 160 ms), and says how far it had come.
// `progress` may be null.
warncast_status warncast_cancel(const struct warncast_cell *cell,
                                uint16_t message_id,
                                uint16_t serial,
                                struct warncast_progress *progress,
                                struct warncast_error *error);

// Sets `*count` to the number of warnings that have not ended, and writes the oldest `capacity`
// of them to `warnings`.
warncast_status warncast_list(const struct warncast_cell *cell,
                              struct warncast_progress *warnings,
                              size_t capacity,
                              size_t *count);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* WARNCAST_H */
