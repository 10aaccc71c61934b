//! `warncast attach`, on a tree of our own that has only the names which the adapter looks for.

use std::fs;

use serde_json::json;

use crate::common::Lab;

const SOURCES: [(&str, &str); 5] = [
    (
        "enb.cc",
        "int enb::init(Arguments args_)\n{\n  tmp_radio->init();\n}\n",
    ),
    (
        "stack/rrc/rrc.cc",
        "int rrc::init()\n{\n  pack(cfg, cell_common_list, sib_buffer);\n  config_mac();\n}\n\
         void rrc::tti_clock()\n{\n}\n",
    ),
    (
        "stack/s1ap/s1ap.cc",
        "int s1ap::init()\n{\n  open(mme_task_queue, mme_socket, mme_addr, pcap);\n}\n\
         void s1ap::stop()\n{\n}\n\
         bool s1ap::handle_s1ap_rx_pdu(Octets *pdu)\n{\n  s1ap_pdu_c it(pdu->N_bytes);\n}\n",
    ),
    (
        "stack/mac/sched_carrier.cc",
        "void bc_sched::alloc_sibs()\n{\n  \
         use(tti_sched->get_tti_tx_dl(), pending_sibs, is_in_window, rbg_interval);\n}\n\
         void bc_sched::alloc_paging()\n{\n  tti_sched->alloc_paging(is_paging_opportunity);\n}\n",
    ),
    (
        "stack/mac/mac.cc",
        "int mac::get_dl_sched(int tti_tx_dl, int enb_cc_idx)\n{\n  \
         copy(sched_result.bc, dl_sched_res->pdsch[n], pcap_net);\n}\n",
    ),
];

pub fn lab_with_a_tree() -> Lab {
    let lab = Lab::new();
    fs::create_dir_all(lab.path("tree/srsenb/hdr")).unwrap();
    for (name, text) in SOURCES {
        let path = format!("tree/srsenb/src/{name}");
        fs::create_dir_all(lab.path(&path).parent().unwrap()).unwrap();
        lab.write(&path, text);
    }
    lab
}

fn is_stock(lab: &Lab, sources: &[(&str, &str)]) -> bool {
    let read = |name| fs::read_to_string(lab.path("tree/srsenb/src").join(name)).unwrap();
    sources.iter().all(|(name, text)| read(name) == *text)
        && !lab.path("tree/srsenb/hdr/warncast").exists()
}

#[test]
fn a_tree_is_checked_attached_updated_and_given_back() {
    let lab = lab_with_a_tree();
    let attach = |flags: &[&str]| lab.json(&[&["attach", "srsran", "tree"], flags].concat());
    assert_eq!(
        attach(&["--check"]),
        json!({"state": "stock", "changed": []})
    );
    assert!(is_stock(&lab, &SOURCES));

    assert!(
        lab.run(&["attach", "srsran", "tree"])
            .contains("Build srsenb again")
    );
    assert_eq!(attach(&[]), json!({"state": "attached", "changed": []}));
    let header = "srsenb/hdr/warncast/srsenb.hpp";
    let mut compiler = std::process::Command::new("c++");
    compiler.args(["-std=c++14", "-fsyntax-only", "-xc++"]);
    assert!(
        compiler
            .arg(lab.path("tree").join(header))
            .status()
            .unwrap()
            .success()
    );

    let path = lab.path("tree").join(header);
    fs::write(&path, fs::read_to_string(&path).unwrap() + "// older\n").unwrap();
    assert_eq!(attach(&["--check"])["state"], "outdated");
    assert_eq!(
        attach(&[]),
        json!({"state": "attached", "changed": [header]})
    );

    assert_eq!(attach(&["--undo"])["state"], "stock");
    assert!(is_stock(&lab, &SOURCES));
}

#[test]
fn a_tree_without_one_of_the_places_is_refused_and_left_alone() {
    let lab = lab_with_a_tree();
    lab.write(
        "tree/srsenb/src/stack/mac/mac.cc",
        "int mac::renamed()\n{\n}\n",
    );
    for flags in [&[][..], &["--check"]] {
        let refusal = lab.refusal(&[&["attach", "srsran", "tree"], flags].concat());
        assert!(
            refusal.contains("mac/mac.cc: it has no function mac::get_dl_sched"),
            "{refusal}"
        );
    }
    assert!(is_stock(&lab, &SOURCES[..4]));
    assert!(
        lab.refusal(&["attach", "srsran", "nowhere"])
            .contains("is not a folder")
    );
}
