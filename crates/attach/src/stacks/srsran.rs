//! The places in srsENB.

use super::{Place, Stack, header};

/// srsENB in srsRAN_4G, from release 21.10 on. docs/hosts.md gives the reason for each place.
pub const SRSRAN: Stack = Stack {
    name: "srsRAN_4G",
    program: "srsenb",
    source_folders: &["srsenb"],
    adapter_folder: "srsenb/hdr/warncast",
    include: "srsenb/hdr/warncast/srsenb.hpp",
    headers: &[
        header!("include", "warncast.h"),
        header!("include", "warncast_service.h"),
        header!("adapters", "service.hpp"),
        header!("adapters", "stopwatch.hpp"),
        header!("adapters", "lte.hpp"),
        header!("adapters", "srsenb.hpp"),
    ],
    places: &[
        Place {
            file: "srsenb/src/enb.cc",
            function: "enb::init",
            before: None,
            needs: &["args_"],
            code: "warncast::srsenb_adapter::note_arguments(args_);",
        },
        Place {
            file: "srsenb/src/enb.cc",
            function: "enb::init",
            before: Some("tmp_radio->init"),
            needs: &[],
            code: "if (!warncast::srsenb_adapter::may_open_radio())\n  \
                   return SRSRAN_ERROR;",
        },
        Place {
            file: "srsenb/src/stack/rrc/rrc.cc",
            function: "rrc::init",
            before: Some("config_mac()"),
            needs: &["cfg", "cell_common_list", "sib_buffer"],
            code: "if (!warncast::srsenb_adapter::open_cells<srsran_softbuffer_tx_t>(cfg, *cell_common_list))\n  \
                   return SRSRAN_ERROR;",
        },
        Place {
            file: "srsenb/src/stack/rrc/rrc.cc",
            function: "rrc::tti_clock",
            before: None,
            needs: &["cell_common_list"],
            code: "warncast::srsenb_adapter::watch_sib1(cell_common_list);",
        },
        Place {
            file: "srsenb/src/stack/s1ap/s1ap.cc",
            function: "s1ap::init",
            before: None,
            needs: &["mme_task_queue", "mme_socket", "mme_addr", "pcap"],
            code: "if (!warncast::srsenb_adapter::open_link(mme_task_queue, mme_socket, mme_addr, pcap))\n  \
                   return SRSRAN_ERROR;",
        },
        Place {
            file: "srsenb/src/stack/s1ap/s1ap.cc",
            function: "s1ap::handle_s1ap_rx_pdu",
            before: Some("s1ap_pdu_c"),
            needs: &["pdu->N_bytes"],
            code: "if (warncast::srsenb_adapter::take_pdu(pdu->msg, pdu->N_bytes))\n  \
                   return true;",
        },
        Place {
            file: "srsenb/src/stack/s1ap/s1ap.cc",
            function: "s1ap::stop",
            before: None,
            needs: &[],
            code: "warncast::srsenb_adapter::close_cells();",
        },
        Place {
            file: "srsenb/src/stack/mac/sched_carrier.cc",
            function: "bc_sched::alloc_sibs",
            before: None,
            needs: &[
                "tti_sched->get_tti_tx_dl",
                "pending_sibs",
                "is_in_window",
                "rbg_interval",
            ],
            code: "if (warncast::srsenb_adapter::reserve_blocks(*tti_sched, rrc, pending_sibs))\n  \
                   return;",
        },
        Place {
            file: "srsenb/src/stack/mac/sched_carrier.cc",
            function: "bc_sched::alloc_paging",
            before: None,
            needs: &["tti_sched->alloc_paging", "is_paging_opportunity"],
            code: "if (warncast::srsenb_adapter::has_page(*tti_sched))\n  \
                   return;",
        },
        Place {
            file: "srsenb/src/stack/mac/mac.cc",
            function: "mac::get_dl_sched",
            before: Some("sched_result.bc"),
            needs: &[
                "dl_sched_res->pdsch[n]",
                "enb_cc_idx",
                "tti_tx_dl",
                "pcap_net",
            ],
            code: "n += warncast::srsenb_adapter::hand_over_blocks(\n    \
                   enb_cc_idx, tti_tx_dl, sched_result.bc, &dl_sched_res->pdsch[n], pcap, pcap_net);",
        },
    ],
};
