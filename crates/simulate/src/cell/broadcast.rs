//! Sends a scenario's warnings through a cell, and lists what handsets should get from it.

use std::time::Duration;

use anyhow::{Result, ensure};
use serde::Serialize;

use super::air::{Air, Recorder, Sent, Tapped};
use cell::OwnCell;
use jiff::Timestamp;
use policy::{End, Entry, Event, Now, Policy, Request, Timeline, WarningId};
use radio::capture::Pcap;
use scheduler::WarningSib;
use tracing::warn;
use warning::Key;

/// The trace of an hour takes up to 100 MB.
pub const LONGEST_RUN_MS: u64 = 3_600_000;
/// Unless told otherwise the cell runs on after the last warning for at least this long, and
/// for this many times its bound, so that only heavy loss leaves a handset out.
const SHORTEST_TAIL_MS: u64 = 60_000;
const BOUNDS_IN_TAIL: u64 = 20;

/// What a cell is asked to send, and when. Times count from its first subframe.
#[derive(Clone, Debug)]
pub struct Scenario {
    timeline: Timeline,
    /// The time of day of the first subframe, by which alerts expire.
    begins: Timestamp,
    /// How long the cell runs, if the user has said.
    duration_ms: Option<u64>,
}

/// One notification that every handset should get.
#[derive(Clone, Debug, Serialize)]
pub struct Target {
    pub sib: u8,
    #[serde(flatten)]
    pub key: Key,
    /// From the cell's first subframe.
    pub sent_ms: u64,
    pub segments: usize,
    /// For a camped handset that loses nothing. None if the warning ends sooner.
    pub bound_ms: Option<u64>,
    /// Why the warning ended before the run did.
    pub end: Option<&'static str>,
    #[serde(skip)]
    kind: WarningSib,
    /// The subframe after its last block.
    #[serde(skip)]
    pub off_air_at: u64,
    #[serde(skip)]
    id: WarningId,
}

/// A scenario as it went on air.
pub struct Broadcast<C: OwnCell> {
    pub air: Air<C>,
    /// In the order in which they were sent; never empty.
    pub targets: Vec<Target>,
}

impl Scenario {
    pub fn new(timeline: Timeline, begins: Timestamp, duration_ms: Option<u64>) -> Result<Self> {
        timeline.check_fits(Duration::from_millis(duration_ms.unwrap_or(LONGEST_RUN_MS)))?;
        Ok(Self {
            timeline,
            begins,
            duration_ms,
        })
    }

    /// Refuses what the cell is sure to refuse.
    pub fn check(&self, cell: &impl OwnCell) -> Result<()> {
        let start = Now {
            air: 0,
            wall: self.begins,
        };
        Ok(Policy::simulated().check(&self.timeline, start, &**cell.timetable())?)
    }

    /// Runs the cell from the subframe `start`. Handsets may come up to `entries_ms` late.
    pub fn broadcast<C: OwnCell>(
        &self,
        model: &C,
        start: u64,
        entries_ms: u64,
        mut pcap: Option<Pcap>,
    ) -> Result<Broadcast<C>> {
        let mut capture = |tapped: Tapped<C>| match &mut pcap {
            Some(pcap) => pcap.write(tapped.at, model.packets(&model.slot(tapped.plan))),
            None => Ok(()),
        };
        let mut cell = Recorder::new(model, start)?;
        cell.origin.wall = self.begins;
        let mut targets: Vec<Target> = Vec::new();
        let mut end_ms = 0;
        let submit_at = |at, requests: &[Request]| {
            let at_ms = millis(at);
            cell.run_tapped(start + at_ms, &mut capture)?;
            let answers = requests.iter().map(|it| cell.submit(it)).collect();
            for event in cell.events() {
                match &event {
                    Event::Started(entry) => {
                        targets.extend(Target::all_of(entry, at_ms, model));
                        end_ms = end_ms.max(at_ms + entries_ms + tail_ms(entry));
                    }
                    Event::Remark { .. } => warn!("{event}"),
                    _ => targets
                        .iter_mut()
                        .for_each(|target| target.follow(&event, at_ms)),
                }
            }
            anyhow::Ok(answers)
        };
        (self.timeline).play(
            self.begins,
            submit_at,
            |it| warn!("{it}"),
            |it| Err(it.into()),
        )?;
        ensure!(!targets.is_empty(), "none of the files starts a warning");
        let end_ms = self.duration_ms.unwrap_or(end_ms.min(LONGEST_RUN_MS));
        cell.run_tapped(start + end_ms, &mut capture)?;
        for event in cell.events() {
            targets
                .iter_mut()
                .for_each(|target| target.follow(&event, end_ms));
        }
        pcap.map(Pcap::finish).transpose()?;

        let air = cell.finish();
        note_last_blocks(&air, &mut targets);
        Ok(Broadcast { air, targets })
    }
}

impl Target {
    fn all_of<C: OwnCell>(entry: &Entry, sent_ms: u64, cell: &C) -> impl Iterator<Item = Self> {
        let warning = entry.warning();
        let target = |sib: WarningSib, segments, bound_ms| Self {
            sib: C::sib_number(sib),
            kind: sib,
            end: None,
            key: warning.key,
            sent_ms,
            segments,
            bound_ms,
            off_air_at: 0,
            id: entry.id,
        };
        let primary_ms = Some(cell.primary_bound_ms());
        let primary_ms = primary_ms.filter(|&ms| entry.lasts(Duration::from_millis(ms)));
        let primary =
            (warning.primary.as_ref()).map(|_| target(WarningSib::Primary, 0, primary_ms));
        let (sib, text_ms) = (
            WarningSib::for_text_of(warning),
            entry.reach_all_within.map(millis),
        );
        let text = (warning.content.as_ref()).map(|_| target(sib, entry.segments, text_ms));
        primary.into_iter().chain(text)
    }

    pub(super) fn is_in(&self, sent: &Sent) -> bool {
        sent.carries.warning() == Some((self.kind, self.key))
    }

    /// Takes what a later request, at `at_ms`, does to it.
    fn follow(&mut self, event: &Event, at_ms: u64) {
        match event {
            Event::Restated(entry) if entry.id == self.id && self.kind != WarningSib::Primary => {
                self.bound_ms = entry.reach_all_within.map(millis);
            }
            Event::Ended { entry, .. } if entry.id == self.id => {
                self.end = entry.end.map(End::name);
                if matches!(entry.end, Some(End::Cancelled | End::Replaced)) {
                    self.bound_ms = self.bound_ms.filter(|&ms| at_ms - self.sent_ms > ms);
                }
            }
            _ => {}
        }
    }
}

impl<C: OwnCell> Broadcast<C> {
    /// The subframe in which the cell took the first warning.
    pub fn first_sent_at(&self) -> u64 {
        self.sent_at(&self.targets[0])
    }

    pub fn sent_at(&self, target: &Target) -> u64 {
        self.air.span().start + target.sent_ms
    }

    /// The bound for the slowest notification, if each has one.
    pub fn bound_ms(&self) -> Option<u64> {
        let mut targets = self.targets.iter();
        targets.try_fold(0, |longest, target| Some(target.bound_ms?.max(longest)))
    }
}

fn tail_ms(entry: &Entry) -> u64 {
    let rounds = BOUNDS_IN_TAIL * entry.reach_all_within.map_or(0, millis);
    (rounds + 3 * millis(entry.warning().repeat_every)).max(SHORTEST_TAIL_MS)
}

fn note_last_blocks(air: &Air<impl OwnCell>, targets: &mut [Target]) {
    for time in air.span() {
        for sent in air.at(time) {
            if let Some(target) = targets.iter_mut().find(|target| target.is_in(sent)) {
                target.off_air_at = time + 1;
            }
        }
    }
}

fn millis(duration: Duration) -> u64 {
    duration.as_millis() as u64
}
