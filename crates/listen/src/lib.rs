//! From samples to what a phone would show, and to why it might show nothing.
//!
//! The [`Listener`] runs the receivers of LTE and NR until one has a cell, and hands that one's
//! messages to a monitor. Unlike a phone the monitor never sleeps, so it hears every warning, and
//! can say what idle phones miss.

pub mod api;
mod captured;
mod continuity;
mod diagnosis;
mod event;
#[doc(hidden)]
pub mod fuzzing;
mod loopback;
mod losses;
mod lte_follower;
mod monitor;
mod notice;
mod nr_follower;
mod problem;
mod schedule_check;
mod sighting;
mod standard;
mod upper;
mod wakeups;
mod words;

use anyhow::Result;
use phy::Complex32;

pub use captured::hear_capture;
pub use diagnosis::Diagnosis;
pub use event::{Alert, Event, Says};
pub use loopback::{Trip, round_trip};
pub use monitor::{Experiments, Options, Received};
pub use scheduler::rrc::handset::PhoneSettings;
pub use words::Stamp;

use continuity::Identity;
use lte_follower::LteFollower;
use nr_follower::NrFollower;
use radio::capture::Pcap;
use upper::UpperLayers;

/// Decodes a stream of samples in constant memory.
pub struct Listener {
    /// Either is dropped while the other has a cell.
    lte: Option<LteFollower>,
    nr: Option<NrFollower>,
    centre_hz: Option<f64>,
    upper: UpperLayers,
}

impl Listener {
    pub fn new(sample_rate: f64, options: Options) -> Result<Self> {
        let upper = UpperLayers::new(sample_rate, options);
        Ok(Self {
            lte: Some(LteFollower::new(&upper)?),
            nr: None,
            centre_hz: None,
            upper,
        })
    }

    /// A listener that knows all that `source` says of its samples.
    pub fn of(source: &dyn radio::Source, options: Options) -> Result<Self> {
        let mut listener = Self::new(source.sample_rate(), options)?;
        listener.set_recorded_rate(source.bandwidth());
        listener.set_centre_frequency(source.frequency());
        Ok(listener)
    }

    /// Gives the centre frequency of the samples, before the first of them. With it, an NR cell's
    /// place on the raster and its whole frequency error are reported.
    pub fn set_centre_frequency(&mut self, hz: Option<f64>) {
        self.centre_hz = hz;
    }

    /// Call it before the first samples.
    pub fn take_part_in(&mut self, experiments: Experiments) {
        self.upper.monitor.take_part_in(experiments);
    }

    /// Says that the samples were resampled from this rate, which limits the cells that they hold.
    pub fn set_recorded_rate(&mut self, sample_rate: f64) {
        if let Some(lte) = &mut self.lte {
            lte.receiver.set_recorded_rate(sample_rate);
        }
        self.upper.recorded_rate = sample_rate;
    }

    /// Gives the phone its user's settings, from now on.
    pub fn set_phone_settings(&mut self, settings: &PhoneSettings) {
        (self.upper.monitor.alerters()).for_each(|alerter| alerter.settings.clone_from(settings));
    }

    /// What the handset of [`Options::identity`] has received since the last call. Nothing is kept
    /// before the first call.
    pub fn take_received(&mut self) -> Vec<Received> {
        std::mem::take(self.upper.monitor.received.get_or_insert_default())
    }

    /// Makes it as deaf to DCI format 1C as a faulty phone, for a test of tests.
    pub fn ignore_dci_1c(&mut self) {
        self.upper.ignores_dci_1c = true;
    }

    /// Also writes every block to a capture.
    pub fn capture_to(&mut self, pcap: Pcap) {
        self.upper.pcap = Some(pcap);
    }

    /// Whether the handset of [`Options::identity`] has settled in the cell.
    pub fn handset_is_camped(&self) -> bool {
        self.upper.monitor.handset_is_camped()
    }

    /// When that handset first heard a warning's indication, in ms since the first sample.
    pub fn handset_paged_ms(&self) -> Option<u64> {
        self.upper.monitor.handset_paged_ms()
    }

    /// Takes the next samples, and returns what they bring to light.
    pub fn push(&mut self, samples: &[Complex32]) -> Result<Vec<Event>> {
        // A subframe at a time, so that a receiver soon learns what SIB1 says.
        for piece in samples.chunks((self.upper.sample_rate / 1e3) as usize) {
            self.choose_receivers()?;
            if let Some(lte) = &mut self.lte {
                lte.push(piece, &mut self.upper)?;
            }
            self.drop_the_loser();
            if let Some(nr) = &mut self.nr {
                nr.push(piece, &mut self.upper)?;
            }
            self.drop_the_loser();
            self.upper.samples += piece.len() as u64;
            self.upper.give_up_waiting(self.upper.samples);
        }
        Ok(self.upper.take_events())
    }

    /// The last events, and why no cell was found if none was. If one was, they end in a summary.
    pub fn finish(mut self) -> Result<(Vec<Event>, Diagnosis)> {
        let of_lte = self
            .lte
            .take()
            .map(|lte| lte.finish(&mut self.upper))
            .transpose()?;
        self.drop_the_loser();
        let Self {
            mut nr, mut upper, ..
        } = self;
        if let Some(nr) = &mut nr {
            nr.finish(&mut upper)?;
        }
        upper.give_up_waiting(u64::MAX);
        upper.monitor.finish();
        let mut events = upper.take_events();
        let diagnosis = match of_lte.filter(|_| !upper.continuity.has_met_a_cell()) {
            Some(of_lte) => Diagnosis::of(of_lte, || nr.map(|nr| nr.diagnosis())),
            None => Diagnosis::Found,
        };
        if diagnosis == Diagnosis::Found {
            upper.summary.duration_ms = upper.milliseconds(upper.samples as i64);
            upper.summary.warnings_on_air = upper.monitor.sightings_made();
            events.push(Event::Summary(upper.summary));
        }
        upper.pcap.map(Pcap::finish).transpose()?;
        Ok((events, diagnosis))
    }

    /// While there is no cell, both receivers search.
    fn choose_receivers(&mut self) -> Result<()> {
        if self.upper.continuity.cell().is_none() {
            if self.lte.is_none() {
                self.lte = Some(LteFollower::new(&self.upper)?);
            }
            if self.nr.is_none() {
                self.nr = NrFollower::new(&self.upper, self.centre_hz);
            }
        }
        Ok(())
    }

    fn drop_the_loser(&mut self) {
        match self.upper.continuity.cell() {
            Some(Identity::Lte { .. }) => self.nr = None,
            Some(Identity::Nr { .. }) => self.lte = None,
            None => (),
        }
    }
}

#[cfg(test)]
mod nr_tests;
#[cfg(test)]
mod tests;
