//! Plays a packet capture to the monitor, and keeps to what that capture can prove.
//!
//! A base station's capture has all that it sent. A phone's has only what the phone woke up for,
//! so there a missing message proves nothing.

use std::collections::BTreeMap;
use std::io::Read;
use std::time::Duration;

use anyhow::{Result, bail, ensure};
use radio::capture::{Broadcast, Channel, Reader};
use scheduler::rrc::handset::PhoneSettings;
use scheduler::rrc::{HYPERFRAME_MS, IDENTITIES};
use warning::duplicates::Location;

use crate::event::{Event, Summary};
use crate::monitor::{Experiments, Heard, HeardSlot, Monitor, Options};
use crate::problem::Problem;
use crate::standard::NR;

/// srsENB's workers write their subframes this far out of order, at most.
const DISORDER_MS: u64 = 8;
const MOST_BLOCKS_WAITING: usize = 256;
/// LTE repeats SIB1 this often (TS 36.331 5.2.1.2).
const LTE_SIB1_MS: u64 = 20;
/// No phone reads so many SIB1s in a row, so they mark a capture that has everything.
const SIB1S_IN_A_ROW: u32 = 5;

const NO_SIGNAL: &str = "A capture cannot show whether the signal was good enough for a phone.";
const NOT_WHOLE: &str = "This capture has only some of the cell's messages, as a phone's has. It \
    cannot show which other phones were paged, or that the cell left a message out.";
const NO_FRAME_NUMBERS: &str = "This capture has no frame numbers, so it cannot show which paging \
    occasions or SI windows the messages were in.";
const NO_SHORT_MESSAGE: &str = "NR pages a warning with a short message in a DCI, which no capture \
    has. So this one cannot show that any phone was paged, and its SI windows are not checked.";
const NO_SIBS: &str = "it has no system information of LTE or NR. srsENB writes that only if it was \
    built with -DWRITE_SIB_PCAP, and a phone reads it only after flight mode or a page";

/// Gives each event of a capture to `report`, up to `duration`. A capture that breaks off is
/// reported as far as it goes, and then gives the error.
pub fn hear_capture(
    file: impl Read,
    (options, settings, experiments): (Options, PhoneSettings, Experiments),
    duration: Option<Duration>,
    mut report: impl FnMut(&[Event]) -> Result<()>,
) -> Result<()> {
    let mut reader = Reader::new(file)?;
    let mut player = Player {
        monitor: Monitor::new(options),
        ..Player::default()
    };
    player.monitor.take_part_in(experiments);
    (player.monitor.alerters()).for_each(|alerter| alerter.settings.clone_from(&settings));
    let outcome = loop {
        let (stamp, block) = match reader.next_broadcast() {
            Ok(Some(next)) => next,
            end => break end.map(drop),
        };
        ensure!(
            options.identity.is_none() || !block.is_nr && block.subframe.is_some(),
            "--identity needs paging with frame numbers, which only LTE's MAC captures have"
        );
        player.take(stamp, block);
        report(&player.events())?;
        if duration.is_some_and(|limit| u128::from(player.summary.duration_ms) >= limit.as_millis())
        {
            break Ok(());
        }
    };
    player.play_until(u64::MAX);
    if !player.has_sibs {
        outcome?;
        let (packets, pages) = (reader.packets, player.pages);
        bail!("no warning can be read, because {NO_SIBS} (packets: {packets}, pages: {pages})");
    }
    report(&player.finish())?;
    outcome
}

#[derive(Default)]
struct Player {
    monitor: Monitor,
    summary: Summary,
    /// The time stamp of the latest block, and its time in the cell's ms.
    latest: Option<(Duration, u64)>,
    /// The time of the first block.
    origin: u64,
    carrier: Option<u8>,
    /// By time and order of arrival.
    waiting: BTreeMap<(u64, u64), Broadcast>,
    arrivals: u64,
    /// The last subframe that the monitor has had.
    played: Option<u64>,
    cell: CapturedCell,
    has_sibs: bool,
    lacks_frame_numbers: bool,
    pages: u64,
    warning_pages: u64,
}

/// What the capture has shown of one cell.
#[derive(Default)]
struct CapturedCell {
    is_nr: bool,
    location: Option<Location>,
    slots_per_ms: Option<u64>,
    /// When SIB1 last came, and how many had then come in a row.
    sib1s: Option<(u64, u32)>,
    /// Whether the capture has proved to hold all that this cell sent.
    is_whole: bool,
}

impl CapturedCell {
    /// The number of SIB1s in a row, if the next is not overdue at `time`.
    fn sib1s_in_a_row(&self, time: u64) -> u32 {
        let period = if self.is_nr {
            NR.sib1_period_ms
        } else {
            LTE_SIB1_MS
        };
        let recent = self.sib1s.filter(|(at, _)| time <= at + period);
        recent.map_or(0, |(_, count)| count)
    }
}

impl Player {
    fn take(&mut self, stamp: Duration, block: Broadcast) {
        if *self.carrier.get_or_insert(block.carrier) != block.carrier {
            return;
        }
        self.lacks_frame_numbers |= block.subframe.is_none();
        let time = self.time_of(stamp, block.subframe.map(u64::from));
        self.summary.blocks += u64::from(block.channel != Channel::Mib);
        self.arrivals += 1;
        self.waiting.insert((time, self.arrivals), block);
        match self.waiting.len() < MOST_BLOCKS_WAITING && !self.lacks_frame_numbers {
            true => self.play_until(time.saturating_sub(DISORDER_MS)),
            false => self.play_until(time),
        }
    }

    /// Frame numbers count before time stamps, since a stack on ZeroMQ keeps no real time. The
    /// stamps say only how often the frame number has wrapped in a long silence.
    fn time_of(&mut self, stamp: Duration, subframe: Option<u64>) -> u64 {
        let Some((last_stamp, last)) = self.latest else {
            self.origin = HYPERFRAME_MS + subframe.unwrap_or(0);
            return self.latest.insert((stamp, self.origin)).1;
        };
        // A phone's clock may jump, as when the network first sets it.
        let passed = stamp.as_millis().saturating_sub(last_stamp.as_millis());
        let passed = passed.min(u32::MAX.into()) as u64;
        let ahead = subframe.map(|it| (it + HYPERFRAME_MS - last % HYPERFRAME_MS) % HYPERFRAME_MS);
        let time = match ahead {
            None => last + passed,
            Some(ahead) if ahead <= LTE_SIB1_MS => last + ahead,
            Some(ahead) if ahead + DISORDER_MS >= HYPERFRAME_MS => {
                return last + ahead - HYPERFRAME_MS;
            }
            Some(ahead) => {
                let wraps = (passed + HYPERFRAME_MS / 2).saturating_sub(ahead) / HYPERFRAME_MS;
                last + ahead + wraps * HYPERFRAME_MS
            }
        };
        self.latest.insert((stamp, time)).1
    }

    fn play_until(&mut self, until: u64) {
        while let Some(next) = self.waiting.first_entry().filter(|it| it.key().0 <= until) {
            let ((time, _), block) = next.remove_entry();
            // The monitor must also hear the subframes in which nothing came.
            let first = self.played.map_or(time, |played| played + 1);
            for empty in first..time.min(first + LTE_SIB1_MS) {
                self.play(empty, None, None);
            }
            self.decode(time.max(self.played.unwrap_or(0)), &block);
        }
    }

    fn decode(&mut self, time: u64, block: &Broadcast) {
        use lte::rrc::Message as Lte;
        use nr::rrc::Message as Nr;
        let (mut lte, mut nr) = (None, None);
        match (block.channel, block.is_nr) {
            (Channel::Mib, _) => return self.play(time, None, None),
            (Channel::Paging, true) => {
                self.pages += 1;
                return self.play(time, None, None);
            }
            (Channel::Paging, false) => lte = Lte::decode(phy::P_RNTI, &block.octets).ok(),
            (_, false) => lte = Lte::decode(phy::SI_RNTI, &block.octets).ok(),
            (_, true) => nr = Nr::decode(&block.octets).ok(),
        }
        let is_read = lte.is_some() || nr.is_some();
        self.summary.blocks_malformed += u64::from(!is_read);
        self.has_sibs |= is_read && block.channel == Channel::SystemInformation;
        let sib1 = match (&lte, &nr) {
            (Some(Lte::Sib1(sib1)), _) => Some((sib1.location(), 1)),
            (_, Some(Nr::Sib1(sib1))) => Some((sib1.location(), sib1.spacing.slots_per_subframe())),
            (Some(Lte::Paging(page)), _) => {
                self.pages += 1;
                self.warning_pages += u64::from(page.indications.etws || page.indications.cmas);
                None
            }
            _ => None,
        };
        let has_moved = (self.cell.location.zip(sib1)).is_some_and(|(old, new)| old != new.0);
        if is_read && (has_moved || self.cell.is_nr != block.is_nr) {
            self.monitor.leave_cell();
            self.cell = CapturedCell {
                is_nr: block.is_nr,
                ..CapturedCell::default()
            };
        }
        if let Some((location, slots_per_ms)) = sib1 {
            let cell = &mut self.cell;
            let in_a_row = cell.sib1s_in_a_row(time).saturating_add(1);
            (cell.location, cell.slots_per_ms) = (Some(location), Some(slots_per_ms.into()));
            cell.sib1s = Some((time, in_a_row));
            cell.is_whole |= in_a_row >= SIB1S_IN_A_ROW;
        }
        self.play(time, lte, nr);
    }

    fn play(&mut self, time: u64, lte: Option<lte::rrc::Message>, nr: Option<nr::rrc::Message>) {
        let time_ms = time.saturating_sub(self.origin);
        (self.played, self.summary.duration_ms) = (Some(time), time_ms + 1);
        if self.cell.is_nr {
            let slots_per_ms = self.cell.slots_per_ms.unwrap_or(1);
            self.monitor.hear_slot(&HeardSlot {
                slot: time * slots_per_ms,
                slots_per_ms,
                time_ms,
                beam: nr::rrc::Beam::FIRST,
                mib: None,
                message: nr,
                short_message: None,
            });
        } else {
            self.monitor.hear(&Heard {
                time,
                time_ms,
                clearly: self.cell.sib1s_in_a_row(time) >= SIB1S_IN_A_ROW,
                messages: Vec::from_iter(lte),
            });
        }
    }

    /// Whether it is known in which paging occasion or SI window each message was.
    fn knows_occasions(&self) -> bool {
        !self.cell.is_nr && !self.lacks_frame_numbers
    }

    fn can_prove(&self, problem: &Problem) -> bool {
        use Problem::*;
        match problem {
            NeverPaged { .. } | PartlyPaged { .. } | OutsideWindow | MissedByIdentity { .. } => {
                self.cell.is_whole && self.knows_occasions()
            }
            NotListed | PagedButNotListed { .. } | ListedButAbsent { .. } => self.cell.is_whole,
            NoSib1 | NoSib2 | TooShort => self.cell.is_whole,
            _ => true,
        }
    }

    fn events(&mut self) -> Vec<Event> {
        let mut events = self.monitor.take_events();
        events.retain(|event| match event {
            Event::Problem { problem, .. } => self.can_prove(problem),
            _ => true,
        });
        for event in &mut events {
            self.summary.alerts += u64::from(matches!(event, Event::Alert(_)));
            if let Event::Alert(alert) | Event::Heard(alert) = event {
                if !self.knows_occasions() {
                    (alert.identities_woken, alert.identities_unknown) = (0, IDENTITIES);
                }
                if self.lacks_frame_numbers {
                    (alert.sfn, alert.subframe) = (None, None);
                }
            }
        }
        events
    }

    fn finish(mut self) -> Vec<Event> {
        self.monitor.finish();
        let mut events = self.events();
        let limits = [
            (!self.cell.is_whole, NOT_WHOLE),
            (self.cell.is_nr, NO_SHORT_MESSAGE),
            (
                !self.cell.is_nr && self.lacks_frame_numbers,
                NO_FRAME_NUMBERS,
            ),
            (true, NO_SIGNAL),
        ];
        self.summary.warnings_on_air = self.monitor.sightings_made();
        events.push(Event::Capture {
            time_ms: self.summary.duration_ms,
            pages: self.pages,
            warning_pages: self.warning_pages,
            cannot_prove: Vec::from_iter(limits.iter().filter(|it| it.0).map(|it| it.1)),
        });
        events.push(Event::Summary(self.summary));
        events
    }
}
