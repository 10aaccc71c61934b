//! A cell and an idle handset, joined by samples in memory.

use anyhow::{Context, Result, bail, ensure};
use cell::OwnCell;
use phy::Complex32;
use policy::{Now, Offer, Request, Start};
use radio::Samples;
use radio::pipeline::Rendering;
use scheduler::{Controller, Scheduler};
use warning::{Key, MessageId};

use super::{Alert, Event, Listener, Options};

/// Longer than it takes to camp on the slowest cell, or to count the identities paged in it.
const PATIENCE_MS: u64 = 12_000;

/// What happened, in ms since the first sample.
pub struct Trip {
    pub key: Key,
    /// What the listener reported, from finding the cell to the last alert.
    pub events: Vec<Event>,
    /// When the warning was handed to the scheduler.
    pub sent_ms: u64,
    /// The start of the subframe in which the handset was paged.
    pub paged_ms: Option<u64>,
    /// By how long after `sent_ms` the cell has reached every idle handset.
    /// None if its lifetime is too short.
    pub reach_all_within_ms: Option<u64>,
}

impl Trip {
    pub fn alerts(&self) -> impl Iterator<Item = &Alert> {
        self.events.iter().filter_map(|event| match event {
            Event::Alert(alert) => Some(&**alert),
            _ => None,
        })
    }

    /// From sending to the end of the subframe that brought the alert.
    pub fn time_to(&self, alert: &Alert) -> u64 {
        (alert.time_ms + 1).saturating_sub(self.sent_ms)
    }
}

struct Loopback<C: OwnCell> {
    cell: C,
    scheduler: Scheduler<C::Timetable>,
    transmitter: C::Transmitter,
    ports: usize,
    /// A slot, as the handset's antenna hears it.
    air: Vec<Complex32>,
    listener: Listener,
    slots_per_ms: u64,
    first_subframe: u64,
    elapsed_ms: u64,
}

impl<C: OwnCell> Loopback<C> {
    fn step(&mut self, events: &mut Vec<Event>) -> Result<()> {
        let first = (self.first_subframe + self.elapsed_ms) * self.slots_per_ms;
        self.elapsed_ms += 1;
        for time in first..first + self.slots_per_ms {
            let slot = self.cell.slot(self.scheduler.tick(time));
            let samples = C::render(&mut self.transmitter, &slot)?;
            Samples::new((0..self.ports).map(|port| C::chunks(&samples, port)))
                .sum_to(&mut self.air);
            events.extend(self.listener.push(&self.air)?);
        }
        Ok(())
    }
}

/// Lets a handset camp and fall asleep, then broadcasts `offer` until the handset has all of it.
pub fn round_trip<C: OwnCell>(
    cell: &C,
    first_subframe: u64,
    offer: Offer,
    identity: u16,
) -> Result<Trip> {
    let warning = &offer.warning;
    ensure!(
        warning.key.message_id != MessageId::TRIGGER,
        "a trigger shows nothing by itself: try `warncast test-phone --only trigger`"
    );
    let notifications =
        usize::from(warning.primary.is_some()) + usize::from(warning.content.is_some());
    let mut controller = Controller::simulated(cell.timetable().clone());
    let request = Request::start("the demo", Start::one(offer));
    let outcome = controller.submit(&request, Now::simulated(first_subframe));
    let entry = outcome
        .context("the cell refuses the warning")?
        .warnings
        .remove(0)
        .entry;
    let signal = cell.signal();
    let slots_per_ms = signal.slots_per_subframe();
    let options = Options {
        identity: Some(identity),
        position: None,
    };
    let mut listener = Listener::new(signal.sample_rate().into(), options)?;
    listener.set_centre_frequency(signal.frequency);
    let mut link = Loopback {
        cell: cell.clone(),
        scheduler: cell.scheduler(first_subframe * slots_per_ms),
        transmitter: cell.transmitter(Rendering::default())?,
        ports: signal.ports,
        air: vec![Complex32::ZERO; signal.slot_len()],
        listener,
        slots_per_ms,
        first_subframe,
        elapsed_ms: 0,
    };
    let mut trip = Trip {
        events: Vec::new(),
        sent_ms: 0,
        paged_ms: None,
        key: entry.key(),
        reach_all_within_ms: (entry.reach_all_within).map(|bound| bound.as_millis() as u64),
    };

    while !link.listener.handset_is_camped() {
        if link.elapsed_ms > PATIENCE_MS {
            bail!("the handset could not camp on the cell");
        }
        link.step(&mut trip.events)?;
    }
    trip.sent_ms = link.elapsed_ms;
    for command in controller.commands() {
        link.scheduler.handle(command);
    }
    while trip.alerts().count() < notifications {
        if link.elapsed_ms > trip.sent_ms + trip.reach_all_within_ms.unwrap_or(0) + PATIENCE_MS {
            let why = trip
                .reach_all_within_ms
                .map_or(": its lifetime is too short", |_| "");
            bail!("the handset did not get the warning{why}");
        }
        link.step(&mut trip.events)?;
    }
    trip.paged_ms = link.listener.handset_paged_ms();
    Ok(trip)
}
