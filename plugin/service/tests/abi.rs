//! The service library's header and functions, as a host meets them.

#![allow(unsafe_code)]

use std::ffi::{CStr, CString};
use std::path::Path;
use std::ptr::{null, null_mut};

use control::{Client, Mode};
use warncast_plugin::*;
use warncast_service::*;

#[path = "../../tests/support/header.rs"]
mod header;
#[path = "../../tests/support/mod.rs"]
mod support;
use support::{Cell, config, empty_plan, explained, with_text};

fn serve(cell: &Cell, folder: &Path) -> Result<(), (i32, String)> {
    let folder = CString::new(folder.to_str().unwrap()).unwrap();
    // SAFETY: the cell and the string live.
    explained(|error| unsafe { warncast_serve(cell.0, folder.as_ptr(), error) })
}

fn send(folder: &Path) {
    let mode = Mode::default();
    let client = Client::find(folder).unwrap();
    client
        .send("a test", b"text = 'A test.'", &Default::default(), mode)
        .unwrap();
}

#[test]
fn the_header_is_what_the_source_generates() {
    let service = Path::new(env!("CARGO_MANIFEST_DIR"));
    header::assert_header_is_fresh(service, &service.join("../include/warncast_service.h"));
}

#[test]
fn the_library_has_every_function_of_both_headers() {
    let library = std::env::current_exe()
        .unwrap()
        .with_file_name("libwarncast_service.so");
    let mut readelf = std::process::Command::new("readelf");
    let output = readelf
        .args(["-W", "--dynamic", "--dyn-syms"])
        .arg(library)
        .output();
    let symbols = String::from_utf8(output.unwrap().stdout).unwrap();
    assert!(symbols.contains("[libwarncast_service.so.1]"));
    let headers = [
        include_str!("../../include/warncast.h"),
        include_str!("../../include/warncast_service.h"),
    ];
    let words = headers
        .iter()
        .flat_map(|header| header.split([' ', '*', ')']));
    let functions = words.filter_map(|word| Some(word.split_once('(')?.0));
    let functions: Vec<_> = functions
        .filter(|name| name.starts_with("warncast_"))
        .collect();
    assert!(functions.len() > 20);
    for name in functions {
        assert!(symbols.contains(&format!(" {name}\n")), "{name}");
    }
}

#[test]
fn a_tick_of_a_served_cell_allocates_nothing() {
    let (cell, folder) = (Cell::new(&config()).unwrap(), tempfile::tempdir().unwrap());
    serve(&cell, folder.path()).unwrap();
    send(folder.path());
    let (mut plan, mut segments) = (empty_plan(), 0);
    let counted = allocation_counter::measure(|| {
        for tti in 0..2000 {
            assert_eq!(cell.tick(tti, &mut plan), WARNCAST_OK);
            segments += u32::from(plan.count > 0 && plan.blocks[0].kind == WARNCAST_KIND_SIB12);
        }
    });
    assert_eq!(counted.count_total, 0);
    assert!(segments > 20);
}

#[test]
fn what_the_host_starts_is_stored_and_the_folder_is_free_with_the_cell() {
    let folder = tempfile::tempdir().unwrap();
    let new = || Cell::new(&config()).unwrap();
    let cell = new();
    serve(&cell, folder.path()).unwrap();
    cell.start(&with_text(c"From the host.")).unwrap();
    assert_eq!(
        serve(&cell, folder.path()).unwrap_err().0,
        WARNCAST_ERROR_ARGUMENT
    );
    assert_eq!(
        serve(&new(), folder.path()).unwrap_err().0,
        WARNCAST_ERROR_SERVICE
    );
    drop(cell);
    let cell = new();
    serve(&cell, folder.path()).unwrap();
    let list = Client::find(folder.path()).unwrap().list().unwrap();
    assert_eq!(list.warnings[0].text.as_deref(), Some("From the host."));
}

#[test]
fn an_nr_cell_is_served_too() {
    let (sib1, folder) = (nr_sib1(), tempfile::tempdir().unwrap());
    let config = warncast_nr_config {
        sib1: sib1.as_ptr(),
        sib1_length: sib1.len(),
        ..warncast_nr_config_default()
    };
    let mut cell = Cell(null_mut());
    // SAFETY: the pointers are references, and the plan holds only numbers.
    let kinds: Vec<u8> = unsafe {
        explained(|e| warncast_nr_cell_new(WARNCAST_ABI_VERSION, &config, &mut cell.0, e)).unwrap();
        serve(&cell, folder.path()).unwrap();
        send(folder.path());
        let mut plan: warncast_nr_plan = std::mem::zeroed();
        let kind_in = |slot: u16| {
            assert_eq!(
                warncast_nr_slot(cell.0, slot / 20, slot % 20, &mut plan),
                WARNCAST_OK
            );
            plan.kind
        };
        (0..1000).map(kind_in).collect()
    };
    assert!(kinds.contains(&WARNCAST_KIND_SIB8));
    let status = Client::find(folder.path()).unwrap().status().unwrap();
    assert_eq!((status.prb, status.subframes), (51, 500));

    // A host with no way to take [broadcast] must not ignore it in silence.
    let (lte, folder) = (
        Cell::new(&support::config()).unwrap(),
        tempfile::tempdir().unwrap(),
    );
    std::fs::write(
        folder.path().join("warncast.toml"),
        "broadcast.period_ms = 160",
    )
    .unwrap();
    assert!(
        serve(&lte, folder.path())
            .unwrap_err()
            .1
            .contains("[broadcast]")
    );
}

/// That of the example gNodeB.
fn nr_sib1() -> Vec<u8> {
    let (_, array) = include_str!("../../examples/gnb.cpp")
        .split_once("SIB1[] = {")
        .unwrap();
    let octets = array.split('}').next().unwrap().split("0x").skip(1);
    octets
        .map(|it| u8::from_str_radix(&it[..2], 16).unwrap())
        .collect()
}

#[test]
fn bad_arguments_are_refused_by_name() {
    let (cell, folder) = (Cell::new(&config()).unwrap(), tempfile::tempdir().unwrap());
    let (cells, mut link, mut length) = ([cell.0.cast_const(); 2], null_mut(), 9);
    let long = CString::new("x".repeat(257)).unwrap();
    let host = |name: &CStr| warncast_host {
        name: name.as_ptr(),
        radio: null(),
        radiates: false,
        pci: 1,
    };
    let cause = |outcome: Result<(), (i32, String)>| outcome.unwrap_err().1;
    // SAFETY: every pointer is null or a reference.
    unsafe {
        assert!(cause(explained(|e| warncast_serve(cell.0, null(), e))).contains("state_folder"));
        assert!(cause(explained(|e| warncast_serve(cell.0, c"".as_ptr(), e))).contains("empty"));
        assert!(cause(explained(|e| warncast_serve(null(), c"x".as_ptr(), e))).contains("cell"));
        let named = |name| explained(|e| warncast_serve_in(cell.0, c"x".as_ptr(), &host(name), e));
        assert!(
            cause(named(&long)).contains("up to 256") && cause(named(c"\xff")).contains("UTF-8")
        );
        let mut new = |count, bits| {
            explained(|e| {
                warncast_link_new(cells.as_ptr(), count, bits, None, null_mut(), &mut link, e)
            })
        };
        assert!(cause(new(1, 20)).contains("not served"));
        serve(&cell, folder.path()).unwrap();
        assert!(cause(new(0, 20)).contains("count") && cause(new(1, 99)).contains("node_id_bits"));
        assert!(cause(new(2, 20)).contains("twice"));
        new(1, 20).unwrap();
        assert_eq!(
            warncast_link_receive(link, null(), 1, null_mut()),
            WARNCAST_ERROR_ARGUMENT
        );
        assert_eq!(
            warncast_link_next_pdu(link, null_mut(), 0, &mut length),
            WARNCAST_OK
        );
        assert_eq!(length, 0);
        assert_eq!(warncast_link_stop(null()), WARNCAST_ERROR_ARGUMENT);
        warncast_link_free(link);
        warncast_link_free(null_mut());
    }
}
