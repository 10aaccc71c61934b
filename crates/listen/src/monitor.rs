//! Follows every message of a cell, and reports its warnings and what phones would make of them.

mod alerts;
mod lte_messages;
mod nr_messages;
mod signed;

use std::sync::Arc;

pub use alerts::Received;
pub(super) use lte_messages::Heard;
pub(super) use nr_messages::HeardSlot;
pub use signed::Experiments;

use super::event::{Event, Subject};
use super::problem::Problem;
use super::schedule_check::ScheduleCheck;
use super::sighting::Sighting;
use super::standard::{CMAS, Directory, Occasions, Standard, part_of};
use super::wakeups::{Reach, Wakeups};
use lte::handset::LteHandset;
use nr::handset::NrHandset;
use scheduler::Handset;
use scheduler::rrc::handset::{Alerter, Body};
use scheduler::rrc::{IDENTITIES, Segment};
use warning::{Key, Point, Primary};

/// Notifications that are followed at once. The one that was heard longest ago makes room.
const MOST_SIGHTINGS: usize = 256;
/// SIB1 comes this often, and a page counts only once the next one has been read.
const SIB1_INTERVAL_MS: u64 = 20;
/// The longest that SIB2 can take to come.
const LONGEST_SI_PERIOD_MS: u64 = 5120;
/// The rounds of segments after which a gap is reported while more may come, and at the end.
const ROUNDS_TO_REPORT: u32 = 4;
const ROUNDS_TO_REPORT_AT_END: u32 = 2;

/// Whose view to take.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Alert only as the idle phone with this paging identity would, and not for all that is on air.
    pub identity: Option<u16>,
    /// Alert only for warnings whose area holds this place.
    pub position: Option<Point>,
}

/// What is forgotten when the cell is lost.
#[derive(Default)]
struct CellState {
    /// When the cell was found, and its technology.
    found: Option<(u64, &'static Standard)>,
    sib1: Option<Directory>,
    occasions: Option<Occasions>,
    lte: lte_messages::State,
    nr: nr_messages::State,
    wakeups: Wakeups,
    schedule: ScheduleCheck,
}

#[derive(Default)]
pub(super) struct Monitor {
    options: Options,
    /// The one idle phone that is being followed, if there is one, in each technology.
    handsets: Option<(LteHandset, NrHandset)>,
    handset_paged_ms: Option<u64>,
    cell: CellState,
    sightings: Vec<Sighting>,
    sightings_made: u64,
    /// Judges all that is on air, as a phone that never sleeps would.
    alerter: Alerter,
    /// Every whole notification that the followed handset has had, if a caller collects them.
    pub received: Option<Vec<Received>>,
    signed: signed::Signed,
    /// The cell's count of slots, which in LTE are its subframes.
    slot: u64,
    /// The same in ms, which all waits are counted in.
    time: u64,
    /// The time since the first sample.
    time_ms: u64,
    events: Vec<Event>,
}

impl Monitor {
    pub(super) fn new(options: Options) -> Self {
        let handsets = |identity| (Handset::new(identity), Handset::new(identity));
        let mut monitor = Self {
            options,
            handsets: options.identity.map(handsets),
            ..Self::default()
        };
        (monitor.alerters()).for_each(|alerter| alerter.position = options.position);
        monitor
    }

    pub(super) fn report(&mut self, event: Event) {
        self.events.push(event);
    }

    pub(super) fn take_events(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.events)
    }

    /// Passes over subframes that were lost in a gap, so that nothing is overdue for them.
    pub(super) fn skip(&mut self, subframes: u64) {
        self.cell
            .found
            .iter_mut()
            .for_each(|found| found.0 += subframes);
        self.cell.schedule.skip(subframes);
    }

    pub(super) fn handset_is_camped(&self) -> bool {
        (self.handsets.as_ref()).is_some_and(|(lte, nr)| lte.is_camped() || nr.is_camped())
    }

    pub(super) fn handset_paged_ms(&self) -> Option<u64> {
        self.handset_paged_ms
    }

    pub(super) fn sightings_made(&self) -> u64 {
        self.sightings_made
    }

    /// The slot is heard `clearly` if a page would have been decoded, had there been one.
    fn begin_slot(
        &mut self,
        standard: &'static Standard,
        slot: u64,
        slots_per_ms: u64,
        time_ms: u64,
        clearly: bool,
    ) {
        self.time = self.time.max(slot / slots_per_ms);
        (self.slot, self.time_ms) = (slot.max(self.time * slots_per_ms), time_ms);
        self.cell.found.get_or_insert((self.time, standard));
        if clearly {
            self.cell.wakeups.note_heard(self.slot, self.time);
        }
    }

    fn end_slot(&mut self) {
        // Just after SIB1's subframe in LTE, and a few after it in NR, when no page is open.
        if self.time % SIB1_INTERVAL_MS == 6 {
            (0..self.sightings.len()).for_each(|index| self.judge(index, false));
        }
    }

    /// Reports all that was waiting for more of this cell, and forgets the cell.
    pub(super) fn leave_cell(&mut self) {
        if let Some(sib1) = &self.cell.sib1 {
            self.cell.wakeups.follow_pages(sib1);
        }
        (0..self.sightings.len()).for_each(|index| self.judge(index, true));
        if let Some(problem) = self.cell.missing_sib(self.time) {
            self.complain(None, problem);
        }
        self.cell = CellState::default();
        self.sightings.retain(|sighting| sighting.body.is_some());
        self.sightings.iter_mut().for_each(Sighting::leave_cell);
        if let Some((lte, nr)) = &mut self.handsets {
            lte.enter_cell();
            nr.enter_cell();
        }
    }

    pub(super) fn finish(&mut self) {
        if self.cell.found.is_some()
            && self.cell.occasions.is_none()
            && self.cell.missing_sib(self.time).is_none()
        {
            self.complain(None, Problem::TooShort);
        }
        self.leave_cell();
        for sighting in std::mem::take(&mut self.sightings) {
            self.forget(&sighting);
        }
    }

    fn complain(&mut self, about: Option<Subject>, problem: Problem) {
        self.report(Event::problem(self.time_ms, about, problem));
    }

    fn hear_directory(&mut self, sib1: Directory) {
        let paged = self.cell.wakeups.follow_pages(&sib1);
        for problem in self.cell.schedule.check(self.time, &sib1, paged) {
            self.complain(None, problem);
        }
        for sighting in &mut self.sightings {
            sighting.compare_with(&sib1, self.time);
        }
        self.alerter.duplicates.location = Some(sib1.location);
        self.cell.sib1 = Some(sib1);
    }

    fn hear_primary(&mut self, sib: u8, key: Key, primary: &Primary) {
        let index = self.sight(Subject { sib, key });
        self.hear_whole(index, Body::Primary(primary.clone()));
    }

    fn hear_segment(&mut self, segment: &Arc<Segment>) {
        let (sib, key) = (segment.sib, segment.key);
        let index = self.sight(Subject { sib, key });
        if let Some(body) = self.sightings[index].add(segment, self.time) {
            self.hear_whole(index, body);
        }
    }

    /// Notes that a part of this notification is on air now, and returns its sighting's index.
    fn sight(&mut self, subject: Subject) -> usize {
        self.cell.schedule.note_sib(subject.sib, self.time);
        let index = self.index_of(subject).unwrap_or_else(|| {
            self.make_room();
            let sighting = Sighting::new(subject, self.time, self.paged_from(subject.sib));
            self.sightings.push(sighting);
            self.sightings_made += 1;
            self.sightings.len() - 1
        });
        let sighting = &mut self.sightings[index];
        (sighting.last_heard, sighting.last_slot) = (self.time, self.slot);
        if let Some(sib1) = &self.cell.sib1 {
            sighting.compare_with(sib1, self.time);
        }
        index
    }

    fn index_of(&self, subject: Subject) -> Option<usize> {
        self.sightings.iter().position(|s| s.subject == subject)
    }

    /// A woken phone goes on reading CMAS while that is listed, but stops at the first ETWS
    /// warning that it gets, so the one that replaces it must be paged afresh.
    fn paged_from(&self, sib: u8) -> Option<u64> {
        let is_replaced = |old: &&Sighting| old.subject.sib == sib && part_of(sib) != CMAS;
        let replaced = self.sightings.iter().filter(is_replaced);
        let replaced_at = replaced.map(|old| old.last_heard).max();
        replaced_at.max(self.cell.schedule.last_unlisted(sib))
    }

    fn make_room(&mut self) {
        let indexes = 0..self.sightings.len();
        if indexes.len() == MOST_SIGHTINGS
            && let Some(oldest) = indexes.min_by_key(|&index| self.sightings[index].last_heard)
        {
            self.judge(oldest, true);
            let sighting = self.sightings.remove(oldest);
            self.forget(&sighting);
        }
    }

    fn forget(&mut self, sighting: &Sighting) {
        if let (true, Some(identity)) = (sighting.awaited, self.options.identity) {
            let problem = Problem::MissedByIdentity { identity };
            self.complain(Some(sighting.subject), problem);
        }
    }

    /// Reports what can be said of a sighting by now, or all of it if this is the `end`.
    fn judge(&mut self, index: usize, end: bool) {
        let sighting = &mut self.sightings[index];
        let subject = sighting.subject;
        let mut problems = Vec::new();
        if sighting.body.is_none() && !sighting.gap_reported {
            let at_end = || {
                sighting
                    .gap(ROUNDS_TO_REPORT_AT_END)
                    .or(Some(Problem::CutShort))
            };
            problems.extend(if end {
                at_end()
            } else {
                sighting.gap(ROUNDS_TO_REPORT)
            });
            sighting.gap_reported = !problems.is_empty();
        }
        if sighting.unjudged_since.is_some() || sighting.alert.is_some() {
            let reach = self.cell.reach(sighting);
            let due = (sighting.unjudged_since).map_or(0, |at| at + self.cell.patience_ms());
            if end || reach.woken == IDENTITIES || self.time >= due {
                if let Some(mut alert) = sighting.alert.take() {
                    alert.identities_woken = reach.woken;
                    alert.identities_unknown = IDENTITIES - reach.woken - reach.missed;
                    self.events.push(Event::Alert(alert));
                }
                if sighting.unjudged_since.take().is_some() {
                    let judged = self.cell.sib1.as_ref();
                    problems.extend(judged.and_then(|_| sighting.delivery_problem(reach)));
                    problems.extend(sighting.display_problems());
                }
            }
        }
        for problem in problems {
            self.complain(Some(subject), problem);
        }
    }
}

impl CellState {
    /// SIB1 or SIB2, if it should have come by `now` and has not.
    fn missing_sib(&self, now: u64) -> Option<Problem> {
        let (found_at, standard) = self.found.filter(|_| self.occasions.is_none())?;
        let heard_for = now.saturating_sub(found_at);
        match self.sib1.as_ref().and_then(|sib1| sib1.sib2_period_ms) {
            None => (heard_for > standard.sib1_period_ms).then_some(Problem::NoSib1),
            Some(period) => (heard_for > 2 * period).then_some(Problem::NoSib2),
        }
    }

    /// How long a warning waits to be judged: a paging cycle, which may begin only with a new SIB1,
    /// and the SIB1 after its last page.
    fn patience_ms(&self) -> u64 {
        let cycle = self
            .occasions
            .as_ref()
            .map(|occasions| occasions.cycle_ms.into());
        let sib1_period = self.found.map_or(0, |found| found.1.sib1_period_ms);
        cycle.unwrap_or(LONGEST_SI_PERIOD_MS) + sib1_period + SIB1_INTERVAL_MS
    }

    fn reach(&self, sighting: &Sighting) -> Reach {
        let (sib, from) = (sighting.subject.sib, sighting.paged_from.unwrap_or(0));
        let count = |occasions| {
            self.wakeups
                .reach(occasions, sib, from, sighting.first_heard)
        };
        self.occasions.as_ref().map(count).unwrap_or_default()
    }
}
