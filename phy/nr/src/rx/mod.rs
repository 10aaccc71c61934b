//! The receiver: from samples to what an idle handset reads, told nothing but the sample rate.
//!
//! It decodes the MIB, system information and short messages of standalone cells at 15 or 30 kHz,
//! in FDD or TDD, and keeps time by the strongest beam. It leaves paging blocks unread, since they
//! hold subscribers' identities.

mod acquire;
mod diagnose;
mod estimate;
mod event;
mod follow;
mod front;
mod guess;
mod ldpc;
mod mib;
mod pdcch;
mod pdsch;
mod polar;
mod search;
mod ssb;

use std::collections::VecDeque;
use std::ops::Range;

pub use event::{Common, Diagnosis, Event, FoundCell, HeardSlot, Obstacle, RateError};
use phy_common::tape::Tape;

use self::acquire::Acquirer;
use self::diagnose::Evidence;
use self::follow::{Follower, Moment};
use self::guess::{Acquired, Rivals};
use crate::layout::Timing;
use crate::{Complex32, Spacing};

/// The search takes stretches of this many milliseconds.
const STRETCH_MS: i64 = 5;
/// A burst that starts in a stretch ends within this long after it.
const BURST_MS: i64 = 3;
/// The search starts this late, by when a clear LTE cell has been found and a caller may have given up NR.
const FIRST_SEARCH_MS: i64 = 12;
/// The stretches of a round, which holds an SSB of the usual period.
const ROUND: u32 = 4;
/// After this many rounds with power but no cell, it rests between them, to stay within real time.
const EAGER_ROUNDS: u32 = 3;
/// A rest of the SSB's longest period lets the search come round to every part of that.
const REST_MS: i64 = 160;
/// A cell is decoded from at most this long before the stretch in which it was found.
const LOOK_BACK_MS: i64 = 80;

/// Finds a cell in a stream of samples, and decodes its system information and short messages.
///
/// [`push`](Self::push) takes samples and [`poll`](Self::poll) does the work. Between two events
/// the caller passes on what SIB1 says, with [`configure`](Self::configure). What is reported does
/// not depend on how the samples are cut into pushes.
pub struct Receiver {
    sample_rate: u32,
    tape: Tape,
    has_ended: bool,
    acquirers: Vec<Acquirer>,
    evidence: Evidence,
    /// Where the last cell was lost.
    lost: Option<Moment>,
    /// Whether its spectrum was mirrored.
    mirrored: bool,
    state: State,
    events: VecDeque<Event>,
}

enum State {
    Searching {
        /// Samples from here on are unreported.
        floor: i64,
        /// The start of the next stretch.
        next: i64,
        failures: u32,
    },
    /// A cell was found, and it is not yet known which layout it has.
    Deciding(Rivals),
    Following(Box<Follower>),
    Finished,
}

impl Receiver {
    /// A receiver for a multiple of 1.92 Msps; cells at 30 kHz need one of 3.84 Msps.
    /// The centre frequency of the samples, if it is known, gives the GSCN and the frequency error.
    pub fn new(sample_rate: f64, centre_hz: Option<f64>) -> Result<Self, RateError> {
        // Radios report the rate that their clock gives. The difference is tracked as drift.
        let multiple = (sample_rate / 1.92e6).round();
        if !((2.0..=64.0).contains(&multiple)
            && (sample_rate / 1.92e6 / multiple - 1.0).abs() < 5e-5)
        {
            return Err(RateError(sample_rate));
        }
        let sample_rate = multiple as u32 * 1_920_000;
        let centre_hz = centre_hz.filter(|hz| (1e8..1e10).contains(hz));
        let timings = [Spacing::Khz15, Spacing::Khz30].map(|spacing| Timing {
            spacing,
            fft_len: (sample_rate / spacing.hz()) as usize,
        });
        Ok(Self {
            sample_rate,
            tape: Tape::default(),
            has_ended: false,
            acquirers: (timings.into_iter())
                .filter(|timing| timing.fft_len.is_multiple_of(128) && timing.fft_len >= 256)
                .map(|timing| Acquirer::new(timing, centre_hz))
                .collect(),
            evidence: Evidence::new(),
            lost: None,
            mirrored: false,
            state: State::Searching {
                floor: 0,
                next: 0,
                failures: 0,
            },
            events: VecDeque::new(),
        })
    }

    /// Takes the next samples, however many. They are kept until they have been polled.
    pub fn push(&mut self, samples: &[Complex32]) {
        self.tape.append(samples);
        self.evidence.keep(samples);
    }

    /// Says that no more samples will come, so that polling reports all that is left.
    pub fn end(&mut self) {
        self.has_ended = true;
    }

    /// The next event, unless more samples are needed for one.
    pub fn poll(&mut self) -> Option<Event> {
        while self.events.is_empty() && self.step() {}
        self.events.pop_front()
    }

    /// Passes on what SIB1 says. SI messages are read only from then on, and until the cell is lost.
    pub fn configure(&mut self, common: &Common) {
        if let State::Following(follower) = &mut self.state {
            follower.configure(common);
        }
    }

    /// Says why no cell was found if none was. It then tries other sample rates, which takes a while.
    pub fn diagnosis(&self) -> Diagnosis {
        self.evidence.conclude(self.sample_rate, self.tape.end())
    }

    /// Does one piece of work, if there are the samples for it.
    fn step(&mut self) -> bool {
        let end = self.tape.end();
        let outcome = match &mut self.state {
            State::Finished => return false,
            &mut State::Searching {
                floor,
                next,
                failures,
            } => return self.search(floor, next, failures),
            State::Deciding(rivals) => {
                let has_stepped = rivals.step(&mut self.tape, self.has_ended);
                let Some((follower, events)) = rivals.take_winner() else {
                    return has_stepped;
                };
                self.events.extend(events);
                self.state = State::Following(Box::new(follower));
                Ok(())
            }
            State::Following(follower) => {
                if follower.has_slot(end, self.has_ended) {
                    let outcome = follower.step(&self.tape, &mut self.events);
                    self.tape.forget_before(follower.needs_from());
                    outcome
                } else if !self.has_ended {
                    return false;
                } else if follower.finish(&mut self.events).is_ok() {
                    self.state = State::Finished;
                    Ok(())
                } else {
                    Err(follow::Gone)
                }
            }
        };
        if outcome.is_err() {
            self.give_up();
        }
        true
    }

    fn search(&mut self, floor: i64, next: i64, mut failures: u32) -> bool {
        let end = self.tape.end();
        let stretch = next..next + self.samples(STRETCH_MS);
        let floor = floor.max(next - self.samples(LOOK_BACK_MS));
        self.tape.forget_before(floor);
        let due = (stretch.end + self.samples(BURST_MS)).max(self.samples(FIRST_SEARCH_MS));
        if end < if self.has_ended { next + 1 } else { due } {
            return false;
        }

        let furthest = match self.acquire(next..stretch.end.min(end), failures) {
            Ok(acquired) => {
                self.evidence.note(Diagnosis::Found);
                let follow = |guess| Follower::new(guess, floor, self.lost);
                self.state = State::Deciding(Rivals::new(acquired.into_iter().map(follow)));
                return true;
            }
            Err(furthest) => furthest,
        };
        self.evidence.note(furthest);
        let mut next = stretch.end;
        if furthest != Diagnosis::Silent {
            failures = failures.wrapping_add(1);
            if failures >= EAGER_ROUNDS * ROUND && failures.is_multiple_of(ROUND) {
                next += self.samples(REST_MS);
            }
        }
        self.state = State::Searching {
            floor,
            next,
            failures,
        };
        true
    }

    /// Tries each spacing, and in one round of four a mirrored spectrum as well.
    fn acquire(&mut self, span: Range<i64>, failures: u32) -> Result<Vec<Acquired>, Diagnosis> {
        let tries_both = (failures / ROUND).is_multiple_of(4);
        let mut furthest = Diagnosis::Silent;
        for mirrored in [self.mirrored]
            .into_iter()
            .chain(tries_both.then_some(!self.mirrored))
        {
            for acquirer in &mut self.acquirers {
                match acquirer.acquire(&self.tape, span.clone(), mirrored) {
                    Ok(acquired) => return Ok(acquired),
                    Err(outcome) => furthest = furthest.or_further(outcome),
                }
            }
        }
        Err(furthest)
    }

    fn give_up(&mut self) {
        let State::Following(follower) = &self.state else {
            return;
        };
        let moment = follower.unreported();
        let first_sample = moment.first_sample;
        if !follower.is_announced() {
            // The samples have ended inside the slot that proved the cell.
            self.state = State::Finished;
            return;
        }
        self.events.push_back(Event::Lost { first_sample });
        (self.lost, self.mirrored) = (Some(moment), follower.is_mirrored());
        self.state = State::Searching {
            floor: first_sample,
            next: first_sample,
            failures: 0,
        };
    }

    /// The nominal number of samples in this many milliseconds.
    fn samples(&self, milliseconds: i64) -> i64 {
        milliseconds * i64::from(self.sample_rate / 1000)
    }
}
