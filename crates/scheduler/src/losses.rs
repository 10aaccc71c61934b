//! Remembers what recent ticks carried, to tell what must be sent again if one did not go on air.

use policy::WarningId;

use crate::Timing;

/// How late a loss may be reported, in ms. A finished warning is kept this long in case one is.
pub const REPORT_DEADLINE: u64 = 400;
const HISTORY_MS: u64 = 512;

/// Something that handsets did not get.
#[derive(Clone, Copy, Debug)]
pub enum Loss {
    /// A page, whose occasion has had none that got through since before `silent_since`.
    Page {
        silent_since: u64,
    },
    Sib1,
    /// A block that a broadcast had counted as delivered.
    Block {
        warning: WarningId,
        /// The index of its SIB in [`WarningSib::ALL`](crate::WarningSib::ALL), or the next one
        /// for an extra part.
        channel: usize,
        number: u8,
    },
}

/// What handsets would miss if a tick did not go on air.
#[derive(Clone, Copy, Debug, Default)]
pub struct IfLost {
    /// With its SIB1 or SI message.
    pub si: Option<Loss>,
    /// With its page, beside the indication: see [`Technology::extra_parts`](crate::Technology::extra_parts).
    pub extra_part: Option<Loss>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Sent {
    time: u64,
    page: bool,
    if_lost: IfLost,
}

/// A run of lost pages in one paging occasion.
#[derive(Clone, Copy, Debug)]
struct Silence {
    first: u64,
    last: u64,
}

#[derive(Debug)]
pub(crate) struct Losses {
    history: Box<[Sent]>,
    /// By tick of the paging cycle.
    silences: Box<[Option<Silence>]>,
}

impl Losses {
    pub fn new(timing: Timing) -> Self {
        Self {
            history: vec![Sent::default(); (HISTORY_MS * timing.ticks_per_ms) as usize].into(),
            silences: vec![None; timing.cycle as usize].into(),
        }
    }

    pub fn record(&mut self, time: u64, page: bool, if_lost: IfLost) {
        self.history[self.place(time)] = Sent {
            time,
            page,
            if_lost,
        };
    }

    pub fn lose_extra_part(&mut self, time: u64) -> Option<Loss> {
        self.sent_at(time)?.if_lost.extra_part.take()
    }

    pub fn lose_si(&mut self, time: u64) -> Option<Loss> {
        self.sent_at(time)?.if_lost.si.take()
    }

    pub fn lose_page(&mut self, time: u64) -> Option<Loss> {
        if !std::mem::take(&mut self.sent_at(time)?.page) {
            return None;
        }
        let cycle = self.silences.len() as u64;
        let silence = &mut self.silences[(time % cycle) as usize];
        let unbroken = silence.filter(|silence| silence.last + cycle == time);
        let first = unbroken.map_or(time, |silence| silence.first);
        *silence = Some(Silence { first, last: time });
        Some(Loss::Page {
            silent_since: first,
        })
    }

    pub fn remembers(&self, time: u64) -> bool {
        self.history[self.place(time)].time <= time
    }

    /// The length is a power of two.
    fn place(&self, time: u64) -> usize {
        time as usize & (self.history.len() - 1)
    }

    fn sent_at(&mut self, time: u64) -> Option<&mut Sent> {
        Some(&mut self.history[self.place(time)]).filter(|sent| sent.time == time)
    }
}
