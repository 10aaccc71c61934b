//! The two experiments: the cell's promises hold with them on, and they keep their own promises.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use fastrand::Rng;
use proptest::sample::select;
use scheduler::{Handset, Technology};
use scheduler_trial::{Audit, check};

use super::{LteAudit, cell, cmas, etws, repeated, trial_of};
use crate::Config;
use crate::handset::{LteHandset, Notification, Verdict, Verifier};
use crate::paging_blocks::{REUSE_GUARD, occasions_before};
use crate::rrc::{Message, PagingBlock};
use crate::schedule::{Controller, Scheduler, TagKind};
use policy::{Now, Request, Selection};
use warning::Warning;
use warning::signing;
use warning::signing::{SecretKey, Trust};

const NOW: i64 = 1_800_000_000;

fn secret() -> SecretKey {
    SecretKey::from_seed(&[7; 32])
}

fn at(second: i64) -> Now {
    let wall = jiff::Timestamp::from_second(second).unwrap();
    Now { air: 0, wall }
}

fn signing_cell(text: &str) -> Config {
    let mut file = cell(text);
    file.experiments.paging_blocks = true;
    file.experiments.signer = Some(Arc::new(secret()));
    file
}

/// A cell with a handset in each of its occasions, which shows only verified warnings.
struct Rig {
    controller: Controller,
    scheduler: Scheduler,
    time: u64,
    handsets: Vec<LteHandset>,
    /// Whether the Paging message of a subframe fails to go on air.
    drops: Box<dyn FnMut(u64) -> bool>,
    messages: Vec<(u64, Message)>,
    notifications: Vec<(u64, Notification)>,
}

impl Rig {
    fn new(file: &Config) -> Self {
        let timetable = file.timetable().unwrap();
        let paging = file.paging_config();
        let verifier = Verifier {
            trust: Trust::new(vec![secret().public()]),
            verified_only: true,
            now: NOW as u64,
        };
        let camp = |identity| {
            let mut handset = timetable.idle_handset(identity as u16);
            handset.follow_paging_blocks(Some(verifier.clone()));
            handset
        };
        Self {
            controller: Controller::simulated(Arc::clone(&timetable)),
            scheduler: Scheduler::new(Arc::clone(&timetable), 0),
            time: 0,
            handsets: (0..occasions_before(paging, paging.cycle_ms.into()))
                .map(camp)
                .collect(),
            drops: Box::new(|_| false),
            messages: Vec::new(),
            notifications: Vec::new(),
        }
    }

    fn send(&mut self, warning: Warning) {
        self.controller.start(warning, at(NOW)).unwrap();
        (self.controller.commands()).for_each(|command| self.scheduler.handle(command));
    }

    fn run(&mut self, subframes: u64) {
        for time in self.time..self.time + subframes {
            for block in self.scheduler.tick(time).air.blocks.clone() {
                if block.grant.rnti == phy::P_RNTI && (self.drops)(time) {
                    self.scheduler.lost_page(time);
                    continue;
                }
                let message = Message::decode(block.grant.rnti, &block.payload).unwrap();
                let heard = self
                    .handsets
                    .iter_mut()
                    .flat_map(|h| h.hear(time, &message));
                self.notifications.extend(heard.map(|heard| (time, heard)));
                self.messages.push((time, message));
            }
        }
        self.time += subframes;
    }

    fn run_to_end(&mut self) {
        while self.controller.policy().entries().next().is_some() {
            assert!(self.time < 200_000);
            self.run(80);
            self.controller.poll(at(NOW));
        }
    }

    /// When each handset showed the part of `warning` that `sib` carries.
    fn shown(&self, warning: &Warning, sib: u8) -> Vec<u64> {
        let is_it = |n: &Notification| n.is_shown() && (n.key, n.sib) == (warning.key, sib);
        let shown = self.notifications.iter().filter(|(_, n)| is_it(n));
        shown.map(|(time, _)| *time).collect()
    }

    fn blocks(&self) -> impl Iterator<Item = (u64, &PagingBlock)> {
        self.messages
            .iter()
            .filter_map(|(time, message)| match message {
                Message::Paging(paging) => Some((*time, paging.block.as_ref()?)),
                _ => None,
            })
    }
}

#[test]
fn standard_handsets_get_the_sibs_in_time_with_both_experiments_on() {
    let tag = select(&[TagKind::Serial, TagKind::ScopeAndUpdate]);
    let case = (
        LteAudit::any_cell(&[80]),
        select(&[None, Some(16)]),
        tag,
        0..2u16,
    );
    check(16, case, |(mut file, block_octets, tag, serial)| {
        file.experiments = signing_cell("").experiments;
        (file.experiments.block_octets, file.experiments.etws_tag) = (block_octets, Some(tag));
        let mut trial = trial_of(file.timetable().ok()?, 0..128);
        let (quake, text) = (etws(serial, 1), cmas(2, 2));
        trial.send(quake.clone());
        let receipt = trial.send(text.clone());
        trial.run(receipt.reach_all_within.unwrap().as_millis() as u64);
        for (key, primary) in [(quake.key, true), (quake.key, false), (text.key, false)] {
            assert_eq!(trial.reach(key, primary).handsets, 128);
        }
        Some(())
    });
}

#[test]
fn sib1_has_the_tag_of_the_etws_warning_for_just_as_long_as_it_lists_that() {
    for kind in [TagKind::Serial, TagKind::ScopeAndUpdate] {
        let mut file = cell("");
        file.experiments.etws_tag = Some(kind);
        let mut rig = Rig::new(&file);
        let (first, second) = (etws(0x4011, 1), repeated(etws(0x4022, 0), 1, 0));
        for warning in [cmas(1, 1), first.clone(), second.clone()] {
            rig.send(warning);
            rig.run(170);
        }
        rig.run(800);
        let mut tags = Vec::new();
        for (_, message) in &rig.messages {
            if let Message::Sib1(sib1) = message {
                assert_eq!(sib1.etws_tag.is_some(), sib1.window_of(10).is_some());
                tags.push(sib1.etws_tag);
            }
        }
        tags.dedup();
        let tag = |warning: Warning| Some(kind.of(warning.key.serial));
        assert_eq!(tags, [None, tag(first), tag(second), None]);
    }
}

#[test]
fn one_broadcast_brings_every_handset_every_page_even_if_pages_are_dropped() {
    for (text, drop_one_in) in [
        ("cell.prb = 6\npaging.nb = 'T/4'", None),
        ("cell.prb = 50\npaging.nb = 'T/32'", None),
        ("paging.nb = 'T/2'\nexperiments.page_repeats = 1", Some(12)),
    ] {
        let mut rig = Rig::new(&signing_cell(text));
        let mut random = Rng::with_seed(1);
        rig.drops = Box::new(move |_| drop_one_in.is_some_and(|n| random.u8(..n) == 0));
        let (quake, text) = (repeated(etws(1, 1), 1, 0), repeated(cmas(2, 3), 1, 0));
        rig.send(quake.clone());
        rig.send(text.clone());
        rig.run_to_end();
        for (warning, sib) in [(&quake, 10), (&quake, 11), (&text, 12)] {
            assert_eq!(rig.shown(warning, sib).len(), rig.handsets.len());
        }
        for (_, notification) in &rig.notifications {
            let is_withheld = notification.verdict == Verdict::Unverified;
            assert_eq!(is_withheld, !notification.in_paging);
        }
        let is_page = |(_, message): &&(u64, Message)| matches!(message, Message::Paging(_));
        assert_eq!(
            rig.blocks().count(),
            rig.messages.iter().filter(is_page).count()
        );
    }
}

#[test]
fn endless_warnings_share_the_air_and_a_primary_notification_goes_first() {
    let mut rig = Rig::new(&signing_cell("cell.prb = 6\npaging.nb = 'T/8'"));
    let (short, long, quake) = (cmas(1, 1), cmas(2, 2), etws(3, 0));
    rig.send(short.clone());
    rig.send(long.clone());
    rig.run(800);
    rig.send(quake.clone());
    rig.run(40_000);
    // The handsets are awake, so it takes its own 19 blocks.
    assert_eq!(rig.shown(&quake, 10), [809 + 18 * 80; 4]);
    assert_eq!(
        (rig.shown(&short, 12).len(), rig.shown(&long, 12).len()),
        (4, 4)
    );
}

#[test]
fn a_sequence_number_rests_before_it_stands_for_another_page() {
    let file = signing_cell("paging.nb = 'T/4'\nexperiments.page_repeats = 1");
    let mut rig = Rig::new(&file);
    let mut random = Rng::with_seed(3);
    for serial in 0..60 {
        rig.send(etws(serial, 0));
        rig.run(random.u64(40..200));
    }
    let mut last_used = HashMap::new();
    let (mut current, mut reuses) = (None, 0);
    for (time, block) in rig.blocks() {
        let occasion = occasions_before(file.paging_config(), time);
        let before = last_used.insert(block.sequence, occasion);
        let is_new = current.replace(block.sequence) != Some(block.sequence);
        if let (true, Some(before)) = (is_new, before) {
            assert!(occasion - before > REUSE_GUARD, "at {time}");
            reuses += 1;
        }
    }
    assert!(reuses > 20, "{reuses}");
}

#[test]
fn a_warning_that_stays_on_air_is_signed_afresh() {
    let mut rig = Rig::new(&signing_cell("paging.nb = 'T/8'"));
    rig.send(cmas(1, 1));
    let latest_after_a_while = |rig: &mut Rig| {
        rig.run(6000);
        let latest = rig.notifications.iter().rfind(|(_, n)| n.in_paging);
        latest.unwrap().1.signature.unwrap()
    };
    let sent_after_poll_at = |rig: &mut Rig, second| {
        rig.controller.poll(at(second));
        rig.messages.clear();
        rig.run(6000);
        HashSet::<Vec<u8>>::from_iter(rig.blocks().map(|(_, block)| block.data.to_vec()))
    };
    let sent = [0, 299, 300, 599].map(|age| sent_after_poll_at(&mut rig, NOW + age));
    assert!(sent[0] == sent[1] && sent[1] != sent[2] && sent[2] == sent[3]);
    for later in [NOW + 7200, NOW + 14_400] {
        for handset in &mut rig.handsets {
            handset.verifier().unwrap().now = later as u64;
        }
        assert_eq!(latest_after_a_while(&mut rig), signing::Verdict::Stale);
        rig.controller.poll(at(later));
        assert_eq!(latest_after_a_while(&mut rig), signing::Verdict::Verified);
    }
}

#[test]
fn a_handset_stays_awake_for_5_s_after_a_block() {
    let mut rig = Rig::new(&signing_cell("paging.nb = 'T/4'"));
    rig.send(repeated(cmas(1, 1), 1, 0));
    rig.run_to_end();
    let (last, _) = rig.blocks().last().unwrap();
    let handset = &rig.handsets[0];
    let occasions = |from: u64| {
        (from..from + 320)
            .filter(|&t| handset.listening(t).paging)
            .count()
    };
    assert_eq!((occasions(last + 4681), occasions(last + 5001)), (8, 1));
}

#[test]
fn a_warning_too_long_for_paging_blocks_is_refused() {
    let mut warning = cmas(1, 15);
    warning.content.as_mut().unwrap().coordinates = vec![1; 75];
    let refusal = Rig::new(&signing_cell(""))
        .controller
        .start(warning, at(NOW));
    assert!(
        refusal
            .unwrap_err()
            .to_string()
            .contains("take 1321 octets")
    );
}

#[test]
fn the_scheduler_neither_allocates_nor_frees_with_both_experiments_on() {
    let mut rig = Rig::new(&signing_cell("experiments.etws_tag = 'alt1-b'"));
    let (controller, mut random) = (&mut rig.controller, Rng::with_seed(1));
    // The clock runs so fast that each warning is signed afresh every 600 subframes.
    for time in 0..20_000 {
        let now = at(NOW + time as i64 / 2);
        controller.poll(now);
        let mut commands: Vec<_> = controller.commands().collect();
        if time % 500 == 0 {
            let warning = [etws, cmas][random.usize(..2)](time as u16, 1);
            let warning = repeated(warning, random.u32(..3), 2000);
            controller.start(warning, now).unwrap();
            let keys: Vec<_> = controller.policy().entries().map(|e| e.key()).collect();
            if let [oldest, _, _, ..] = keys[..] {
                let cancel = Request::cancel("a test", Selection::key(oldest));
                controller.submit(&cancel, now).unwrap();
            }
            commands.extend(controller.commands());
        }
        let heap = allocation_counter::measure(|| {
            commands.drain(..).for_each(|c| rig.scheduler.handle(c));
            rig.scheduler.tick(time);
            if time % 333 == 0 {
                rig.scheduler.lost(time);
            }
        });
        assert_eq!((heap.count_total, heap.count_current), (0, 0), "at {time}");
    }
}
