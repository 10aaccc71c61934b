//! What an SSB leaves open, and how the receiver settles it.
//!
//! A handset knows the band that it searches, and so the pattern of the SSBs and the table of
//! CORESET 0. This receiver may not even know the frequency. At 30 kHz it follows the cell under
//! each layout that could be right, until one of them yields a DCI.

use std::collections::VecDeque;

use phy_common::tape::Tape;

use super::acquire::ASSUMED_SYMBOL;
use super::estimate::energy;
use super::follow::Follower;
use super::front::Front;
use super::mib::{Control, Mib};
use super::ssb::{self, Beam, SsbReader};
use super::{Event, FoundCell, Obstacle};
use crate::coding::bch::Bch;
use crate::{CoresetTable, Spacing, SsbCase};

/// Beams with at least this share of the strongest one's power count as equally strong: 1 dB.
const AS_STRONG: f32 = 0.8;

/// An SSB that was decoded, with a front end that takes it to start in the assumed symbol.
pub(super) struct Proof {
    pub(super) cell: FoundCell,
    pub(super) front: Front,
    pub(super) reader: SsbReader,
    pub(super) beam: Beam,
    pub(super) bch: Bch,
}

/// A cell under one layout, with a front end at the slot of its strongest SSB.
pub(super) struct Acquired {
    pub(super) cell: FoundCell,
    pub(super) front: Front,
    pub(super) reader: SsbReader,
    pub(super) beam: Beam,
    /// The first symbol of that SSB.
    pub(super) ssb_symbol: usize,
    pub(super) mib: Mib,
    pub(super) control: Control,
    /// That slot, counted from SFN 0.
    pub(super) time: i64,
}

impl Proof {
    /// The cell under each layout that fits the samples, or what is wrong with the likeliest.
    pub(super) fn guesses(&self, tape: &Tape) -> Result<Vec<Acquired>, Obstacle> {
        let (mut guesses, mut obstacle) = (Vec::new(), None);
        let is_possible = |layout: &&(SsbCase, _)| layout.0 != SsbCase::B || self.beam.index < 4;
        for &(case, table) in self.layouts().iter().filter(is_possible) {
            match self.control(table) {
                Ok(control) => guesses.push(self.on_strongest_beam(tape, case, control)),
                Err(found) => obstacle = obstacle.or(Some(found)),
            }
        }
        match obstacle {
            Some(obstacle) if guesses.is_empty() => Err(obstacle),
            _ => Ok(guesses),
        }
    }

    /// Case B has four places, and is used only below 3 GHz. Bands n79 and n104, which have a
    /// table of their own, are the only licensed ones above 4.3 GHz.
    fn layouts(&self) -> &'static [(SsbCase, CoresetTable)] {
        const AT_30_KHZ: [(SsbCase, CoresetTable); 3] = [
            (SsbCase::C, CoresetTable::Khz30),
            (SsbCase::B, CoresetTable::Khz30),
            (SsbCase::C, CoresetTable::Khz30Wide),
        ];
        match (self.cell.spacing, self.cell.gscn.map(|_| self.front.ssb_hz)) {
            (Spacing::Khz15, _) => &[(SsbCase::A, CoresetTable::Khz15)],
            (_, Some(4_300_000_000..)) => &AT_30_KHZ[2..],
            (_, Some(3_000_000_000..)) => &AT_30_KHZ[..1],
            (_, Some(_)) => &AT_30_KHZ[..2],
            (_, None) => &AT_30_KHZ,
        }
    }

    /// CORESET 0 by this `table`, if the samples hold it.
    fn control(&self, table: CoresetTable) -> Result<Control, Obstacle> {
        let control = Mib::read(self.bch).0.control(table)?;
        let spacing_hz = self.cell.spacing.hz();
        let centre = (self.front.clock.frequency_hz / f64::from(spacing_hz)).round() as i32;
        let reach = (-centre - control.subcarriers.start).max(centre + control.subcarriers.end);
        if 2 * reach as usize > self.front.timing.fft_len {
            let sample_rate = (2 * reach as u32).next_multiple_of(128) * spacing_hz;
            return Err(Obstacle::TooWide { sample_rate });
        }
        Ok(control)
    }

    /// Measures every place of the burst.
    fn on_strongest_beam(&self, tape: &Tape, case: SsbCase, control: Control) -> Acquired {
        let Beam { index: found, dmrs } = self.beam;
        let front_at = |index: u8| {
            let (mut front, timing) = (self.front.clone(), self.front.timing);
            let late =
                timing.body_start(case.symbols(found).start) - timing.body_start(ASSUMED_SYMBOL);
            front.clock.position -= late as f64;
            (front.clock).skip(i64::from(case.slot(index)) - i64::from(case.slot(found)));
            front
        };
        let beam_at = |index: u8| Beam {
            index,
            dmrs: index + dmrs - found,
        };
        let measure = |index: u8| {
            let elements = ssb::demodulate(&mut front_at(index), tape, case.symbols(index).start);
            let reading = self.reader.measure(&elements, beam_at(index).dmrs);
            // Noise may pass for an SSB, but not for its MIB.
            let is_sent = reading.is_heard()
                && self.reader.decode(&elements, &reading, index) == Some(self.bch);
            is_sent.then(|| (index, energy(&reading.channel), reading.snr))
        };
        let places = if case == SsbCase::C && dmrs == found {
            8
        } else {
            4
        };
        let heard: Vec<_> = (0..places).filter_map(measure).collect();
        let highest = heard.iter().map(|beam| beam.1).fold(0.0, f32::max);
        let mut cell = FoundCell {
            coreset0: control.coreset,
            ..self.cell
        };
        if let Some(&(index, _, snr)) = heard.iter().find(|beam| beam.1 >= AS_STRONG * highest) {
            (cell.ssb_index, cell.snr_db) = (index, 10.0 * f64::from(snr).log10());
        }

        let (mib, sfn) = Mib::read(self.bch);
        let half_frames = 2 * i64::from(sfn) + i64::from(self.bch.second_half_frame);
        let burst = half_frames * i64::from(cell.spacing.slots_per_frame() / 2);
        Acquired {
            cell,
            front: front_at(cell.ssb_index),
            reader: self.reader.clone(),
            beam: beam_at(cell.ssb_index),
            ssb_symbol: case.symbols(cell.ssb_index).start,
            mib,
            control,
            time: burst + i64::from(case.slot(cell.ssb_index)),
        }
    }
}

/// A follower for each guess, with the events that it would report.
pub(super) struct Rivals {
    rivals: Vec<(Follower, VecDeque<Event>)>,
    winner: Option<usize>,
}

impl Rivals {
    /// There is at least one, and the likeliest comes first.
    pub(super) fn new(followers: impl Iterator<Item = Follower>) -> Self {
        let rivals: Vec<_> = followers.map(|rival| (rival, VecDeque::new())).collect();
        Self {
            winner: (rivals.len() == 1).then_some(0),
            rivals,
        }
    }

    /// Decodes one slot for the rival that is furthest behind, if there are the samples for it.
    /// If none has had a DCI when the wait must end, the likeliest wins.
    pub(super) fn step(&mut self, tape: &mut Tape, has_ended: bool) -> bool {
        let rivals = self.rivals.iter_mut().enumerate();
        let last = rivals.min_by_key(|(_, (rival, _))| rival.front.slot_end());
        let (None, Some((index, (rival, events)))) = (self.winner, last) else {
            return false;
        };
        if !rival.has_slot(tape.end(), has_ended) {
            self.winner = has_ended.then_some(0);
            return false;
        }
        let is_gone = rival.step(tape, events).is_err();
        if rival.has_heard_dci() {
            self.winner = Some(index);
        } else if is_gone || rival.has_waited_for_sib1() {
            self.winner = Some(0);
        }
        let needed = self.rivals.iter().map(|(rival, _)| rival.needs_from());
        tape.forget_before(needed.min().unwrap_or(0));
        true
    }

    pub(super) fn take_winner(&mut self) -> Option<(Follower, VecDeque<Event>)> {
        Some(self.rivals.swap_remove(self.winner?))
    }
}
