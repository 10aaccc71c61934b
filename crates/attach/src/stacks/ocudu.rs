//! The places in the gnb of OCUDU, which srsRAN Project's last release has too.

use super::{Place, Stack, header};

const MAIN: &str = "apps/gnb/gnb.cpp";
const NG: &str = "lib/ngap/gateways/n2_connection_client_factory.cpp";
const MAC: &str = "lib/mac/mac_dl/mac_cell_processor.cpp";
const SI: &str = "lib/scheduler/common_scheduling/si_message_scheduler.cpp";

/// The gnb of OCUDU, or of srsRAN Project 25.10. docs/hosts.md gives the reason for each place.
pub const OCUDU: Stack = Stack {
    name: "OCUDU or srsRAN Project",
    program: "gnb",
    source_folders: &["apps", "include", "lib"],
    adapter_folder: "include/warncast",
    include: "warncast/ocudu.hpp",
    headers: &[
        header!("include", "warncast.h"),
        header!("include", "warncast_service.h"),
        header!("adapters", "service.hpp"),
        header!("adapters", "stopwatch.hpp"),
        header!("adapters", "core_link.hpp"),
        header!("adapters", "nr.hpp"),
        header!("adapters", "ocudu.hpp"),
    ],
    places: &[
        Place {
            file: MAIN,
            function: "main",
            before: Some("initialize_log"),
            needs: &[
                "CLI::App app",
                "o_cu_cp_app_unit->get_o_cu_cp_unit_config().cucp_cfg",
            ],
            code: "warncast::ocudu_adapter::load_library(app, o_cu_cp_app_unit->get_o_cu_cp_unit_config().cucp_cfg);",
        },
        Place {
            file: MAIN,
            function: "main",
            before: Some("metrics_mngr.start()"),
            needs: &["gnb_cfg"],
            code: "warncast::ocudu_adapter::open_link(gnb_cfg.gnb_id.bit_length);",
        },
        Place {
            file: MAIN,
            function: "main",
            before: Some("o_cucp_obj.get_operation_controller().stop()"),
            needs: &[],
            code: "warncast::ocudu_adapter::close_cells();",
        },
        Place {
            file: "apps/units/flexible_o_du/o_du_high/du_high/du_high_config_translators.cpp",
            function: "generate_du_cell_config",
            before: Some("is_du_cell_config_valid"),
            needs: &["out_cfg.back()", "other_si_search_space_id"],
            code: "warncast::ocudu_adapter::name_si_search_space(out_cfg.back());",
        },
        Place {
            file: NG,
            function: "handle_cu_cp_connection_request",
            before: Some("n2_to_sctp_pdu_notifier"),
            needs: &["sctp_sender", "pcap_writer"],
            code: "warncast::ocudu_adapter::share_association<byte_buffer>(sctp_sender, pcap_writer);",
        },
        Place {
            file: NG,
            function: "on_new_sdu",
            before: Some("cbit_ref"),
            needs: &["byte_buffer sdu"],
            code: "if (warncast::ocudu_adapter::take_pdu(sdu, pcap_writer))\n  \
                   return true;",
        },
        Place {
            file: "lib/mac/mac_ctrl/mac_controller.cpp",
            function: "mac_controller::add_cell",
            before: Some("dl_unit.add_cell"),
            needs: &["cell_add_req", "sched_cfg.add_cell"],
            code: "warncast::ocudu_adapter::open_cell(cell_add_req);",
        },
        Place {
            file: MAC,
            function: "mac_cell_processor::reconfigure",
            before: None,
            needs: &["request.new_sys_info"],
            code: "warncast::ocudu_adapter::watch_sib1(cell_cfg.cell_index, request);",
        },
        Place {
            file: MAC,
            function: "mac_cell_processor::assemble_dl_data_request",
            before: Some("sib_assembler.encode_si_pdu"),
            needs: &["sib_info", "data_res.slot", "data_res.si_pdus"],
            code: "if (warncast::ocudu_adapter::hand_over<span<const uint8_t>>(cell_index, sib_info, data_res))\n  \
                   continue;",
        },
        Place {
            file: MAC,
            function: "mac_cell_processor::write_tx_pdu_pcap",
            before: Some("dl_alloc.si_indicator"),
            needs: &["mac_nr_context_info", "dl_res.si_pdus[i]"],
            code: "if (warncast::ocudu_adapter::write_capture<mac_nr_context_info>(\n        \
                   cell_cfg.cell_index, sl_tx, dl_alloc, dl_res.si_pdus[i].pdu, pcap))\n  \
                   continue;",
        },
        Place {
            file: "lib/scheduler/common_scheduling/si_scheduler.cpp",
            function: "si_scheduler::si_scheduler",
            before: None,
            needs: &["paging_helper"],
            code: "warncast::ocudu_adapter::note_reserved_slots<slot_point>(cell_cfg, paging_helper);",
        },
        Place {
            file: "lib/scheduler/common_scheduling/sib1_scheduler.cpp",
            function: "sib1_scheduler::run_slot",
            before: Some("sib1_payload_size"),
            needs: &["res_grid"],
            code: "warncast::ocudu_adapter::size_sib1(cell_cfg, res_grid, sib1_payload_size);",
        },
        Place {
            file: SI,
            function: "si_message_scheduler::si_message_scheduler",
            before: None,
            needs: &[
                "prbs_calculator_sch_config",
                "get_si_rnti_type0A_common_pdsch_time_domain_list",
            ],
            code: "warncast::ocudu_adapter::note_largest_block<prbs_calculator_sch_config>(cell_cfg, pdsch_mcs_table::qam64);",
        },
        Place {
            file: SI,
            function: "si_message_scheduler::run_slot",
            before: None,
            needs: &["si_sched_cfg", "pending_messages", "allocate_si_message"],
            code: "warncast::ocudu_adapter::place_warning_sib(cell_cfg, res_grid, si_sched_cfg, pending_messages,\n    \
                   [&](unsigned index) { return allocate_si_message(index, res_grid); });",
        },
        Place {
            file: SI,
            function: "si_message_scheduler::schedule_pending_si_messages",
            before: None,
            needs: &[],
            code: "if (warncast::ocudu_adapter::own_si_must_wait(cell_cfg, res_grid))\n  \
                   return;",
        },
        Place {
            file: "lib/scheduler/cell_scheduler.cpp",
            function: "cell_scheduler::run_slot",
            before: Some("ue_sched->run_slot"),
            needs: &["pg_sch.run_slot", "pdcch_sch"],
            code: "warncast::ocudu_adapter::send_short_message(cell_cfg, res_grid[0], pdcch_sch);",
        },
    ],
};
