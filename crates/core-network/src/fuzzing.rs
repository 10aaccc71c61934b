//! Both ends of each protocol, for the fuzzers.

use std::sync::Arc;
use std::time::Duration;

use crate::cell::Node;
use crate::sbcap::SBC_AP;
use crate::test_core::{LinkId, Relay};
use crate::{Config, Identity, Protocol, Rat};
use policy::Broadcaster;
use warning::Plmn;

/// Gives the PDUs to a cell that has just connected. Whatever it answers must decode.
pub fn cell(rat: Rat, cell: Arc<dyn Broadcaster>, pdus: &[&[u8]]) {
    let identity = Identity {
        rat,
        plmn: Plmn::TEST,
        tac: 1,
        cell_id: 0x101,
        paging_cycle_ms: 320,
    };
    let mut node = Node::new(&identity, &Config::default(), cell, "fuzz".into()).unwrap();
    node.handle_connected();
    pdus.iter().for_each(|pdu| node.handle_pdu(pdu));
    for answer in node.take_output() {
        assert!(rat.dialect().decode(&answer).is_ok());
    }
}

/// Gives the PDUs to a test core, a second apart. The first octet of each picks its link: a CBC's
/// or that of one of two base stations. An empty PDU ends that link and opens another.
pub fn test_core(pdus: &[&[u8]]) {
    const LINKS: [Protocol; 3] = [Protocol::SbcAp, Protocol::S1ap, Protocol::Ngap];
    let mut relay = Relay::default();
    for (link, protocol) in (0..).map(LinkId).zip(LINKS) {
        relay.handle_connected(link, protocol);
    }
    for (second, (choice, pdu)) in (0..).zip(pdus.iter().filter_map(|pdu| pdu.split_first())) {
        let index = usize::from(*choice) % LINKS.len();
        let link = LinkId(index as u64);
        relay.handle_time(Duration::from_secs(second));
        if pdu.is_empty() {
            relay.handle_closed(link, String::new());
            relay.handle_connected(link, LINKS[index]);
        } else {
            relay.handle_pdu(link, pdu);
        }
        for (protocol, answer) in (0..3).flat_map(|link| relay.take_output(LinkId(link))) {
            let decoded = match protocol {
                Protocol::S1ap => Rat::Lte.dialect().decode(&answer),
                Protocol::Ngap => Rat::Nr.dialect().decode(&answer),
                Protocol::SbcAp => SBC_AP.decode(&answer),
            };
            assert!(decoded.is_ok());
        }
        relay.take_news();
    }
}
