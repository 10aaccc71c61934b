//! Tells a gap in the samples from the loss of a cell.
//!
//! A receiver that overflows drops samples, and the PHY's receiver then loses the cell and finds it
//! again. So a loss is held back for as long as that takes.

/// The receiver has searched three times within this long of a loss.
const RETURN_MS: f64 = 130.0;
/// Half the SFN's period. A cell whose time is further ahead has more likely gone back: restarted.
const LONGEST_GAP_MS: u64 = 5120;

/// What the PHY knows a cell by.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Identity {
    Lte {
        cell: phy::Cell,
        tdd: bool,
        mirrored: bool,
    },
    Nr {
        pci: u16,
        spacing: phy_nr::Spacing,
        k_ssb: u8,
        coreset0_index: u8,
    },
}

/// How a cell that is found follows on from the one before.
pub(super) enum Return {
    /// It is the first, or the loss of the one before has been reported.
    Fresh,
    /// It takes the place of one that was lost at this sample.
    Replacing(i64),
    /// It is the same, after a gap that began at `first_sample`.
    Resuming {
        first_sample: i64,
        subframes_lost: u64,
        /// By how much the cell's time has run ahead of the samples'.
        dropped_ms: f64,
    },
}

pub(super) struct Continuity {
    samples_per_ms: f64,
    identity: Option<Identity>,
    /// The cell's count for the subframe after the last one heard.
    next_time: u64,
    /// Where the cell was lost, while it may still return.
    lost_at: Option<i64>,
}

impl Continuity {
    pub(super) fn new(sample_rate: f64) -> Self {
        Self {
            samples_per_ms: sample_rate / 1e3,
            identity: None,
            next_time: 0,
            lost_at: None,
        }
    }

    /// The cell that is followed, or that may still return.
    pub(super) fn cell(&self) -> Option<Identity> {
        self.identity
    }

    pub(super) fn has_met_a_cell(&self) -> bool {
        self.identity.is_some() || self.next_time > 0
    }

    pub(super) fn next_time(&self) -> u64 {
        self.next_time
    }

    pub(super) fn note_heard_until(&mut self, time: u64) {
        self.next_time = time;
    }

    pub(super) fn note_loss(&mut self, first_sample: i64) {
        self.lost_at = Some(first_sample);
    }

    /// Takes a cell whose first subframe has this `time` and starts at `first_sample`.
    pub(super) fn note_cell(&mut self, identity: Identity, time: u64, first_sample: i64) -> Return {
        let is_same = self.identity.replace(identity) == Some(identity);
        let Some(lost_at) = self.lost_at.take() else {
            return Return::Fresh;
        };
        let unheard_ms = (first_sample - lost_at) as f64 / self.samples_per_ms;
        match time.checked_sub(self.next_time) {
            Some(subframes_lost @ ..LONGEST_GAP_MS) if is_same => Return::Resuming {
                first_sample: lost_at,
                subframes_lost,
                dropped_ms: (subframes_lost as f64 - unheard_ms).max(0.0),
            },
            _ => Return::Replacing(lost_at),
        }
    }

    /// Where the cell was lost, if it has not returned by the time that so many `samples` have come.
    pub(super) fn take_loss(&mut self, samples: u64) -> Option<i64> {
        let patience = RETURN_MS * self.samples_per_ms;
        let lost_at =
            (self.lost_at).take_if(|lost_at| samples as f64 > *lost_at as f64 + patience)?;
        self.identity = None;
        Some(lost_at)
    }
}
