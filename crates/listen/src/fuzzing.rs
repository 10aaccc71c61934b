//! The monitor and its handset, for the fuzzers.

use super::monitor::{Heard, HeardSlot, Monitor};
use super::{Experiments, Options};
use lte::rrc::Message;

/// Hears each of an NR cell's messages in its slot, beside a short message.
pub fn hear_nr(messages: Vec<(u64, nr::rrc::Message)>) {
    let mut monitor = monitor(messages.len());
    for (slot, message) in messages {
        monitor.hear_slot(&HeardSlot {
            beam: nr::rrc::Beam::FIRST,
            slot,
            slots_per_ms: 2,
            time_ms: slot / 2,
            mib: None,
            message: Some(message),
            short_message: Some(nr::rrc::WARNING_INDICATION),
        });
    }
    finish(monitor);
}

/// With a handset or without, by the number of messages.
fn monitor(messages: usize) -> Monitor {
    Monitor::new(Options {
        identity: messages.is_multiple_of(2).then_some(0),
        position: None,
    })
}

/// Hears each of an LTE cell's messages at its time.
pub fn hear(messages: Vec<(u64, Message)>) {
    let mut monitor = monitor(messages.len());
    monitor.take_part_in(Experiments {
        etws_tag: true,
        paging_blocks: true,
        ..Experiments::default()
    });
    for (time, message) in messages {
        monitor.hear(&Heard {
            time,
            time_ms: time,
            clearly: true,
            messages: vec![message],
        });
    }
    finish(monitor);
}

/// Hears a packet capture.
pub fn hear_capture(file: &[u8]) {
    let put_in_words = |events: &[crate::Event]| {
        let is_safe = |event: &crate::Event| !event.to_string().contains('\u{1b}');
        assert!(events.iter().all(is_safe), "a sender controls the terminal");
        Ok(())
    };
    drop(crate::hear_capture(
        file,
        Default::default(),
        None,
        put_in_words,
    ));
}

/// Puts every event into words.
fn finish(mut monitor: Monitor) {
    monitor.finish();
    for event in monitor.take_events() {
        let words = event.to_string();
        assert!(!words.contains('\u{1b}'), "a sender controls the terminal");
    }
}
