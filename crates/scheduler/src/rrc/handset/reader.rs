//! The SIBs that a handset is trying to read, and when it must be awake for them
//! (TS 36.331 5.2.3, TS 38.331 5.2.2.3.2).

use super::NEVER;
use crate::rrc::SiWindow;

/// The three warning SIBs, and LTE's SIB2.
const MOST_ATTEMPTS: usize = 4;
/// Nothing tells a phone that a warning has ended. After so many empty windows it looks at SIB1.
const PATIENCE_WINDOWS: u64 = 8;

#[derive(Clone, Copy, Debug)]
struct Attempt {
    sib: u8,
    window: SiWindow,
    /// When the first window opens that is still of use.
    from: u64,
}

impl Attempt {
    /// A window is received from its start, so one that is already open is of no use.
    fn after(time: u64, sib: u8, window: SiWindow) -> Self {
        Self {
            sib,
            window,
            from: window.next_start(time),
        }
    }

    fn next_wake(self, time: u64) -> u64 {
        let time = time.max(self.from);
        match self.window.contains(time) {
            true => time,
            false => self.window.next_start(time),
        }
    }
}

/// Times are in the unit of the windows.
#[derive(Clone, Debug, Default)]
pub struct Reader {
    attempts: [Option<Attempt>; MOST_ATTEMPTS],
    sib1_read_at: u64,
}

impl Reader {
    /// Starts on a SIB if it has a window, unless that is under way.
    pub fn start(&mut self, sib: u8, time: u64, window: Option<SiWindow>) {
        if self.attempt(sib).is_none()
            && let Some(free) = self.attempts.iter_mut().find(|place| place.is_none())
        {
            *free = window.map(|window| Attempt::after(time, sib, window));
        }
    }

    pub fn stop(&mut self, sib: u8) {
        for place in &mut self.attempts {
            place.take_if(|attempt| attempt.sib == sib);
        }
    }

    /// Follows the windows that a new SIB1 has moved, and gives up the SIBs that it has dropped.
    pub fn follow(&mut self, time: u64, window_of: impl Fn(u8) -> Option<SiWindow>) {
        self.sib1_read_at = time;
        for attempt in &mut self.attempts {
            *attempt = attempt.and_then(|old| match window_of(old.sib)? {
                window if window == old.window => Some(old),
                window => Some(Attempt::after(time, old.sib, window)),
            });
        }
    }

    /// Whether the handset is awake for this SIB. If so, it sleeps through the window's repeats.
    pub fn receive(&mut self, sib: u8, time: u64) -> bool {
        match self.attempt(sib) {
            Some(attempt) if attempt.next_wake(time) == time => {
                *attempt = Attempt::after(time, sib, attempt.window);
                true
            }
            _ => false,
        }
    }

    /// The first time, from `time` on, at which it is awake for a window.
    pub fn next_wake(&self, time: u64) -> u64 {
        let attempts = self.attempts.iter().flatten();
        attempts.fold(NEVER, |first, attempt| first.min(attempt.next_wake(time)))
    }

    /// When it starts to doubt that a SIB is still listed, if nothing is heard until then.
    pub fn doubts_from(&self) -> u64 {
        let doubt = |attempt: &Attempt| {
            let patience = PATIENCE_WINDOWS * u64::from(attempt.window.period());
            attempt.from.max(self.sib1_read_at) + patience
        };
        let doubts = self.attempts.iter().flatten().map(doubt);
        doubts.min().unwrap_or(NEVER)
    }

    fn attempt(&mut self, sib: u8) -> Option<&mut Attempt> {
        let mut attempts = self.attempts.iter_mut().flatten();
        attempts.find(|attempt| attempt.sib == sib)
    }
}
