//! A service whose two clocks the test turns, and phones that check each bound that it states.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use cell::{HandsetOf, OwnCell};
use jiff::Timestamp;
use policy::{End, Entry, Event, WarningId};
use scheduler::{
    Carries, CommandQueue, Handset, Metrics, PRIMARY_DEADLINE_MS, Scheduler, Technology, WarningSib,
};
use tempfile::TempDir;
use tokio::sync::broadcast;
use warning::Key;

use crate::{Service, Setup};

/// It is offered SIB1 only after a page, so it knows no later one.
struct Phone<C: OwnCell> {
    handset: HandsetOf<C>,
    is_paged: bool,
    next_wake: u64,
    /// When it last had each SIB of a warning whole, in ms.
    had: HashMap<(u8, Key), u64>,
}

/// One run of the cell.
struct Run<C: OwnCell> {
    service: Service,
    commands: CommandQueue<C::Timetable>,
    events: broadcast::Receiver<Event>,
    scheduler: Scheduler<C::Timetable>,
    phones: Vec<Phone<C>>,
    /// The warnings whose bound is still to be checked.
    promised: HashMap<WarningId, Entry>,
    /// The air time from which a warning that was stopped must be off the air.
    silent_from: HashMap<Key, u64>,
}

pub struct Bench<C: OwnCell> {
    cell: C,
    folder: TempDir,
    wall: Arc<Mutex<Timestamp>>,
    run: Option<Run<C>>,
    decoded: HashMap<(u16, Vec<u8>), <HandsetOf<C> as Handset>::Message>,
    /// Of every run.
    pub events: Vec<Event>,
    pub bounds_checked: usize,
}

impl<C: OwnCell> Bench<C> {
    pub fn new(cell: C) -> Self {
        let mut bench = Self {
            cell,
            folder: tempfile::tempdir().unwrap(),
            wall: Arc::new(Mutex::new(Timestamp::constant(1_800_000_000, 0))),
            run: None,
            decoded: HashMap::new(),
            events: Vec::new(),
            bounds_checked: 0,
        };
        bench.restart(0);
        bench
    }

    pub fn service(&self) -> &Service {
        &self.run.as_ref().unwrap().service
    }

    pub fn now(&self) -> Timestamp {
        *self.wall.lock().unwrap()
    }

    /// Stops the cell, and starts it with the scheduler's time `air`.
    pub fn restart(&mut self, air: u64) {
        self.run = None;
        let metrics = Metrics::new(air, None, 1);
        let (cell, commands) = scheduler::open(self.cell.timetable().clone(), metrics);
        let (wall, state) = (self.wall.clone(), self.folder.path().join("state"));
        let setup = Setup {
            state: Some(&state),
            clock: Some(Box::new(move || *wall.lock().unwrap())),
            ..Setup::default()
        };
        let service = Service::open(cell, setup).unwrap();
        let phone = |identity| Phone {
            handset: self.cell.timetable().idle_handset(identity),
            is_paged: false,
            next_wake: 0,
            had: HashMap::new(),
        };
        self.run = Some(Run {
            events: service.subscribe(),
            service,
            commands,
            scheduler: self
                .cell
                .scheduler(air * self.cell.signal().slots_per_subframe()),
            // They wake in every frame of the shortest cycle, and all over the longer ones.
            phones: (0..1024).step_by(33).map(phone).collect(),
            promised: HashMap::new(),
            silent_from: HashMap::new(),
        });
        self.service().start().unwrap();
        self.settle();
    }

    /// While `work` runs, the state file cannot be written.
    pub fn with_a_broken_disk<T>(&self, work: impl FnOnce() -> T) -> T {
        let [state, away] = ["state", "away"].map(|name| self.folder.path().join(name));
        std::fs::rename(&state, &away).unwrap();
        let result = work();
        std::fs::rename(away, state).unwrap();
        result
    }

    /// The sink takes nothing, and only the clock goes on.
    pub fn stall(&mut self, ms: u64) {
        *self.wall.lock().unwrap() += Duration::from_millis(ms);
        self.settle();
    }

    /// Air time goes on, and the clock with it if `is_paced`.
    pub fn run(&mut self, ms: u64, is_paced: bool) {
        self.settle();
        for count in 1..=ms {
            self.subframe();
            *self.wall.lock().unwrap() += Duration::from_millis(is_paced.into());
            if count % 50 == 0 || count == ms {
                self.settle();
            }
        }
    }

    /// Takes the events so far, and hands the commands to the scheduler.
    pub fn settle(&mut self) {
        let run = self.run.as_mut().unwrap();
        run.service.journal();
        run.commands.hand_to(&mut run.scheduler);
        let air = run.service.metrics().elapsed_ms();
        while let Ok(event) = run.events.try_recv() {
            match &event {
                Event::Started(entry) | Event::Restated(entry) => {
                    assert!(
                        entry
                            .reach_all_within
                            .is_none_or(|bound| entry.lasts(bound))
                    );
                    run.promised.insert(entry.id, entry.clone());
                    run.silent_from.remove(&entry.key());
                }
                Event::Ended { entry, .. } => {
                    // A stall can end a warning that has air time left.
                    let has_air_time =
                        entry.lasts(Duration::from_millis(air + 1 - entry.started.air));
                    if entry.end != Some(End::Completed)
                        && (entry.end != Some(End::Expired) || has_air_time)
                    {
                        run.promised.remove(&entry.id);
                    }
                    run.silent_from
                        .insert(entry.key(), air + C::Timetable::SIB1_PERIOD_MS);
                }
                _ => (),
            }
            self.events.push(event);
        }
    }

    fn subframe(&mut self) {
        let run = self.run.as_mut().unwrap();
        let (metrics, per_ms) = (
            run.service.metrics(),
            self.cell.signal().slots_per_subframe(),
        );
        let (subframe, air) = (metrics.clock.get(), metrics.elapsed_ms());
        for time in subframe * per_ms..(subframe + 1) * per_ms {
            for sent in C::Timetable::transmissions(run.scheduler.tick(time)) {
                let carries = sent.carries;
                if let Some((_, key)) = carries.warning() {
                    assert!(
                        run.silent_from.get(&key).is_none_or(|&from| air < from),
                        "{key} goes on"
                    );
                }
                let message = self.decoded.entry((sent.rnti, sent.payload.to_vec()));
                let message = message
                    .or_insert_with(|| HandsetOf::<C>::decode(sent.rnti, sent.payload).unwrap());
                // These phones do not combine, and a repeat may not decode by itself.
                if sent.rv == 0 || carries == Carries::Sib1 {
                    run.phones
                        .iter_mut()
                        .for_each(|phone| phone.hear(time, air, carries, message));
                }
            }
        }
        metrics.clock.set(subframe + 1);

        for entry in run.promised.values() {
            let (elapsed, warning) = (air + 1 - entry.started.air, entry.warning());
            let is_due = entry.reach_all_within == Some(Duration::from_millis(elapsed));
            let primary = warning.primary.as_ref().map(|_| WarningSib::Primary);
            let is_deadline =
                elapsed == PRIMARY_DEADLINE_MS && entry.lasts(Duration::from_millis(elapsed));
            let text = warning
                .content
                .as_ref()
                .map(|_| WarningSib::for_text_of(warning));
            for sib in primary
                .filter(|_| is_due || is_deadline)
                .into_iter()
                .chain(text.filter(|_| is_due))
            {
                let has_it = |phone: &Phone<C>| {
                    phone.had.get(&(C::sib_number(sib), entry.key())) >= Some(&entry.started.air)
                };
                assert!(
                    run.phones.iter().all(has_it),
                    "{sib:?} at {air} of {entry:?}"
                );
            }
            self.bounds_checked += usize::from(is_due);
        }
    }
}

impl<C: OwnCell> Phone<C> {
    fn hear(
        &mut self,
        time: u64,
        air: u64,
        carries: Carries,
        message: &<HandsetOf<C> as Handset>::Message,
    ) {
        if time < self.next_wake {
            return;
        }
        let listening = self.handset.listening(time);
        let is_heard = match carries {
            Carries::Paging => listening.paging,
            Carries::Sib1 => listening.sib1 && std::mem::take(&mut self.is_paged),
            _ => listening.si_window,
        };
        if is_heard {
            self.is_paged |= carries == Carries::Paging;
            for whole in self.handset.hear(time, message) {
                self.had.insert((whole.sib, whole.key), air);
            }
        }
        self.next_wake = self.handset.next_wake(time);
    }
}
