//! Follows one cell from slot to slot, and notices when it is no longer the same.

use std::collections::VecDeque;

use phy_common::tape::Tape;

use super::front::Front;
use super::guess::Acquired;
use super::mib::Mib;
use super::pdcch::Pdcch;
use super::pdsch::Pdsch;
use super::ssb::{self, Beam, SsbReader};
use super::{Common, Event, FoundCell, HeardSlot};
use crate::dci::{self, Dci};
use crate::{SYMBOLS, ShortMessage};

/// The longest period of an SSB, in frames.
const LONGEST_PERIOD: u64 = 16;
/// A cell is lost when it is not heard for this many periods of its SSB, or for the longest.
const PATIENCE: u64 = 5;
/// A cell is lost when the MIB fails in this many strong SSBs in a row.
const SSBS_WITHOUT_MIB: u32 = 2;

/// A time in half milliseconds, which either spacing can count in, and its sample.
#[derive(Clone, Copy)]
pub(super) struct Moment {
    half_ms: i64,
    pub(super) first_sample: i64,
}

/// The cell has vanished or changed.
pub(super) struct Gone;

pub(super) struct Follower {
    pub(super) front: Front,
    pdsch: Pdsch,
    pdcch: Pdcch,
    cell: FoundCell,
    mib: Mib,
    reader: SsbReader,
    beam: Beam,
    /// The first symbol of that beam's SSB.
    ssb_symbol: usize,
    /// A bit for each symbol in which a search space starts.
    dci_symbols: u16,
    has_heard_dci: bool,
    time: u64,
    /// The time of the SSB that the search decoded. The cell is not lost before it.
    proven_at: u64,
    announced: bool,
    /// The time of the latest SSB that was heard, and the fewest frames between two.
    last_ssb: Option<u64>,
    period_frames: u64,
    ssbs_without_mib: u32,
    /// Where the latest slots start, in which nothing was heard. They are reported when something
    /// is, and searched again if not, since they may hold the cell at another timing.
    unheard: Vec<i64>,
}

impl Follower {
    /// Starts at the first whole slot from `floor` on. The SFN gives time only modulo its period,
    /// so it takes the period nearest to the samples' count since the `previous` cell was lost.
    pub(super) fn new(acquired: Acquired, floor: i64, previous: Option<Moment>) -> Self {
        let Acquired {
            cell,
            mut front,
            reader,
            beam,
            ssb_symbol,
            mib,
            control,
            time,
        } = acquired;
        let room = front.clock.position + (front.slack() - floor) as f64;
        let back = (room / front.clock.step_len()).max(0.0) as i64;
        front.clock.skip(-back);

        let period = 1024 * i64::from(cell.spacing.slots_per_frame());
        let earliest = previous.map_or(0, |previous| {
            let gap = (front.slot_start() - previous.first_sample) as f64 / front.clock.step_len();
            let lost_at = (previous.half_ms * i64::from(cell.spacing.slots_per_subframe()) + 1) / 2;
            lost_at + (gap as i64 - period / 2).max(0)
        });
        let time = (earliest + (time - back - earliest).rem_euclid(period)) as u64;
        let sib1_symbol = (mib.search_space0).first_symbol(beam.index, control.coreset.symbols);
        Self {
            front,
            pdsch: Pdsch::new(cell.pci, cell.spacing, mib, control.clone()),
            pdcch: Pdcch::new(cell.pci, control),
            cell,
            mib,
            reader,
            beam,
            ssb_symbol,
            dci_symbols: 1 << sib1_symbol,
            has_heard_dci: false,
            time,
            proven_at: time + back as u64,
            announced: false,
            last_ssb: None,
            period_frames: LONGEST_PERIOD,
            ssbs_without_mib: 0,
            unheard: Vec::new(),
        }
    }

    /// The first slot that has not been reported.
    pub(super) fn unreported(&self) -> Moment {
        let time = self.time as i64 - self.unheard.len() as i64;
        Moment {
            half_ms: time * 2 / i64::from(self.cell.spacing.slots_per_subframe()),
            first_sample: self
                .unheard
                .first()
                .copied()
                .unwrap_or(self.front.slot_start()),
        }
    }

    /// Whether samples up to `end` hold the next slot. The very last may lack a few.
    pub(super) fn has_slot(&self, end: i64, is_last: bool) -> bool {
        self.front.slot_end() <= end + i64::from(is_last) * self.front.slack()
    }

    /// The first sample that it, or a new search, may still read.
    pub(super) fn needs_from(&self) -> i64 {
        self.unreported().first_sample - self.front.slack()
    }

    pub(super) fn configure(&mut self, common: &Common) {
        self.dci_symbols |= common.dci_symbols;
        self.pdsch.configure(common);
    }

    /// A DCI shows that the guess at the cell's layout was right.
    pub(super) fn has_heard_dci(&self) -> bool {
        self.has_heard_dci
    }

    /// Whether every cell would have sent SIB1 by now.
    pub(super) fn has_waited_for_sib1(&self) -> bool {
        self.time > self.proven_at + LONGEST_PERIOD * self.slots_per_frame()
    }

    pub(super) fn is_mirrored(&self) -> bool {
        self.cell.mirrored
    }

    pub(super) fn is_announced(&self) -> bool {
        self.announced
    }

    /// Decodes the next slot.
    pub(super) fn step(&mut self, tape: &Tape, events: &mut VecDeque<Event>) -> Result<(), Gone> {
        let mut slot = HeardSlot {
            time: self.time,
            first_sample: self.front.slot_start(),
            ..HeardSlot::default()
        };
        let has_ssb = self.read_ssb(tape, &mut slot)?;
        let has_dci = self.read_dcis(tape, &mut slot);
        if has_ssb || has_dci || self.time == self.proven_at {
            if !self.announced {
                self.announced = true;
                self.unheard.clear();
                events.push_back(Event::Cell(self.cell));
            }
            self.report_unheard(events);
            events.push_back(Event::Slot(slot));
        } else {
            self.unheard.push(slot.first_sample);
        }
        self.front.clock.skip(1);
        self.time += 1;

        let patience = (PATIENCE * self.period_frames).min(LONGEST_PERIOD) * self.slots_per_frame();
        if self.unheard.len() as u64 >= patience && self.time > self.proven_at {
            return Err(Gone);
        }
        Ok(())
    }

    /// At the end of the samples: reports the last slots, unless an SSB is missing from them.
    pub(super) fn finish(&mut self, events: &mut VecDeque<Event>) -> Result<(), Gone> {
        if self.unheard.len() as u64 >= 2 * self.period_frames * self.slots_per_frame() {
            return Err(Gone);
        }
        if self.announced {
            self.report_unheard(events);
        }
        Ok(())
    }

    fn slots_per_frame(&self) -> u64 {
        self.cell.spacing.slots_per_frame().into()
    }

    /// Tells whether the slot has the SSB. Its period is unknown, so every frame is tried.
    fn read_ssb(&mut self, tape: &Tape, slot: &mut HeardSlot) -> Result<bool, Gone> {
        let per_frame = self.slots_per_frame();
        if self.time % per_frame != self.proven_at % per_frame {
            return Ok(false);
        }
        let elements = ssb::demodulate(&mut self.front, tape, self.ssb_symbol);
        let reading = self.reader.measure(&elements, self.beam.dmrs);
        if !reading.is_heard() {
            return Ok(false);
        }
        // The signals also fit after a jump of whole frames, or a restart. The MIB does not.
        let expected = (self.mib, self.cell.spacing.sfn_and_slot(self.time).0);
        match self.reader.decode(&elements, &reading, self.cell.ssb_index) {
            Some(bch) if Mib::read(bch) == expected => {
                self.ssbs_without_mib = 0;
                slot.mib = Some(bch.mib);
            }
            _ if self.time <= self.proven_at => return Ok(false),
            Some(_) => return Err(Gone),
            None => self.ssbs_without_mib += u32::from(reading.is_strong()),
        }
        if self.ssbs_without_mib >= SSBS_WITHOUT_MIB {
            return Err(Gone);
        }
        if let Some(last) = self.last_ssb.replace(self.time) {
            self.period_frames = self.period_frames.min((self.time - last) / per_frame);
        }
        self.front.clock.correct(reading.errors(&self.front));
        Ok(true)
    }

    /// Tells whether the slot has a DCI.
    fn read_dcis(&mut self, tape: &Tape, slot: &mut HeardSlot) -> bool {
        let number = self.cell.spacing.sfn_and_slot(self.time).1;
        let dcis: Vec<_> = (0..SYMBOLS as u8)
            .filter(|symbol| self.dci_symbols >> symbol & 1 == 1)
            .flat_map(|symbol| self.pdcch.decode(&mut self.front, tape, number, symbol))
            .collect();
        self.has_heard_dci |= !dcis.is_empty();
        for &(candidate, dci) in &dcis {
            match dci {
                Dci::Paging(Some(bits)) => {
                    slot.short_message = Some(ShortMessage { candidate, bits })
                }
                Dci::SystemInformation(dci)
                    if slot.block.is_none() && self.pdsch.can_read(dci::kind(dci)) =>
                {
                    slot.block =
                        self.pdsch
                            .decode(&mut self.front, tape, self.time, (candidate, dci));
                    slot.undecoded = slot.block.is_none().then(|| dci::kind(dci));
                }
                _ => {}
            }
        }
        !dcis.is_empty()
    }

    fn report_unheard(&mut self, events: &mut VecDeque<Event>) {
        let times = self.time - self.unheard.len() as u64..;
        events.extend(
            times
                .zip(self.unheard.drain(..))
                .map(|(time, first_sample)| {
                    Event::Slot(HeardSlot {
                        time,
                        first_sample,
                        ..HeardSlot::default()
                    })
                }),
        );
    }
}
