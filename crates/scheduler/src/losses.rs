//! Remembers what recent ticks carried, to tell what is owed again when one is lost.

use policy::WarningId;

use crate::{Timing, WarningSib};

/// How late a loss may be reported, in ms. A finished warning is kept this long in case one is.
pub const REPORT_DEADLINE: u64 = 400;
const HISTORY_MS: u64 = 512;

/// The transmission that a broadcast counted as delivering one of its blocks.
#[derive(Clone, Copy, Debug)]
pub struct Delivery {
    pub warning: WarningId,
    pub sib: WarningSib,
    pub number: u8,
}

/// Something that handsets did not get.
#[derive(Clone, Copy, Debug)]
pub enum Loss {
    /// A page, whose occasion has had none that got through since before `silent_since`.
    Page {
        silent_since: u64,
    },
    Sib1,
    Block(Delivery),
    /// An experimental block, of a page that was still owed.
    PagingBlock {
        warning: WarningId,
        number: u8,
    },
}

#[derive(Clone, Copy, Debug, Default)]
struct Sent {
    time: u64,
    page: bool,
    paging_block: Option<Loss>,
    si: Option<Loss>,
}

/// A run of lost pages in one paging occasion.
#[derive(Clone, Copy, Debug)]
struct Silence {
    first: u64,
    last: u64,
}

#[derive(Debug)]
pub struct Losses {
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

    /// `si` is what losing the tick's SI block would mean.
    pub fn record(&mut self, time: u64, page: bool, si: Option<Loss>) {
        self.history[self.place(time)] = Sent {
            time,
            page,
            paging_block: None,
            si,
        };
    }

    /// Adds to the tick just recorded what losing its paging block would mean.
    pub fn record_paging_block(&mut self, time: u64, loss: Option<Loss>) {
        self.history[self.place(time)].paging_block = loss;
    }

    pub fn lose_paging_block(&mut self, time: u64) -> Option<Loss> {
        self.sent_at(time)?.paging_block.take()
    }

    pub fn lose_si(&mut self, time: u64) -> Option<Loss> {
        self.sent_at(time)?.si.take()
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
