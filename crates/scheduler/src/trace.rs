//! The latest blocks that the scheduler has planned, for a live timeline.
//!
//! A block is one atomic word in a ring that overwrites its oldest. The scheduler's thread never
//! waits for a reader, and does not know whether there is one.

use std::fmt;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use warning::{Key, MessageId, Serial};

use crate::{Carries, WarningSib};

/// More than ten seconds of a cell with a block in every millisecond.
const CAPACITY: u64 = 1 << 14;
/// A word keeps this many bits of the time in ms, which is more than an hour.
const TIME_BITS: u32 = 21;
const TIME_MASK: u64 = (1 << TIME_BITS) - 1;

/// How many blocks of each kind were scheduled, repeats included.
#[derive(Clone, Copy, Debug, Default)]
pub struct BlockCounts {
    pub sib1: u64,
    pub other_si: u64,
    pub paging: u64,
    /// The primary notification, the ETWS text and CMAS.
    pub warning_sibs: [u64; 3],
}

impl BlockCounts {
    pub fn count(&mut self, carries: Carries) {
        *match carries {
            Carries::Sib1 => &mut self.sib1,
            Carries::OtherSi => &mut self.other_si,
            Carries::Paging => &mut self.paging,
            Carries::Warning { sib, .. } => &mut self.warning_sibs[sib as usize],
        } += 1;
    }
}

/// Three bits for the kind of block, then a warning's segment number, identifier and serial number.
fn pack(carries: Carries) -> u64 {
    match carries {
        Carries::Sib1 => 3 << 40,
        Carries::OtherSi => 4 << 40,
        Carries::Paging => 5 << 40,
        Carries::Warning { sib, key, number } => {
            let key = u64::from(key.message_id.0) << 16 | u64::from(key.serial.0);
            (sib as u64) << 40 | u64::from(number) << 32 | key
        }
    }
}

fn unpack(bits: u64) -> Carries {
    match bits >> 40 {
        sib @ 0..3 => Carries::Warning {
            sib: WarningSib::ALL[sib as usize],
            key: Key {
                message_id: MessageId((bits >> 16) as u16),
                serial: Serial(bits as u16),
            },
            number: (bits >> 32) as u8,
        },
        3 => Carries::Sib1,
        4 => Carries::OtherSi,
        _ => Carries::Paging,
    }
}

/// One thread records, and any may read.
pub struct Trace {
    words: Box<[AtomicU64]>,
    recorded: AtomicU64,
}

impl Default for Trace {
    fn default() -> Self {
        Self {
            words: (0..CAPACITY).map(|_| AtomicU64::new(0)).collect(),
            recorded: AtomicU64::new(0),
        }
    }
}

impl fmt::Debug for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Trace")
    }
}

impl Trace {
    /// Notes a block at the scheduler's time in ms, which must not go back.
    pub fn record(&self, time_ms: u64, carries: Carries) {
        let index = self.recorded.load(Ordering::Relaxed);
        let word = pack(carries) << TIME_BITS | time_ms & TIME_MASK;
        self.word(index).store(word, Ordering::Release);
        self.recorded.store(index + 1, Ordering::Release);
    }

    /// The blocks of a recent stretch of time that the ring still has, oldest first.
    pub fn read(&self, times_ms: Range<u64>) -> Vec<(u64, Carries)> {
        let mut blocks = Vec::new();
        for index in (0..self.recorded.load(Ordering::Acquire)).rev() {
            let word = self.word(index).load(Ordering::Acquire);
            let may_be_overwritten = self.recorded.load(Ordering::Acquire) >= index + CAPACITY;
            let age = times_ms.end.wrapping_sub(word) & TIME_MASK;
            if may_be_overwritten {
                break;
            } else if age == 0 || age > TIME_MASK / 2 {
                // It was planned after the stretch.
                continue;
            }
            match times_ms.end.checked_sub(age) {
                Some(time) if time >= times_ms.start => {
                    blocks.push((time, unpack(word >> TIME_BITS)));
                }
                _ => break,
            }
        }
        blocks.reverse();
        blocks
    }

    fn word(&self, index: u64) -> &AtomicU64 {
        &self.words[(index % CAPACITY) as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stretch_is_read_back_across_the_wrap_of_the_stored_time() {
        let key = Key {
            message_id: MessageId(0xffff),
            serial: Serial(0x8001),
        };
        let warning = |sib, number| Carries::Warning { sib, key, number };
        let carried = [
            Carries::Sib1,
            Carries::OtherSi,
            Carries::Paging,
            warning(WarningSib::Primary, 0),
            warning(WarningSib::Cmas, 255),
            Carries::Sib1,
            Carries::Paging,
        ];
        let first = (5 << TIME_BITS) - 3;
        let blocks: Vec<_> = (first..).zip(carried).collect();
        let trace = Trace::default();
        for &(time, carries) in &blocks {
            trace.record(time, carries);
        }
        assert_eq!(trace.read(first - 100..first + 7), blocks);
        assert_eq!(trace.read(first + 1..first + 5), blocks[1..5]);
    }

    #[test]
    fn what_has_been_overwritten_is_left_out() {
        let trace = Trace::default();
        (0..3 * CAPACITY).for_each(|time| trace.record(time, Carries::Paging));
        let times = trace
            .read(0..3 * CAPACITY)
            .into_iter()
            .map(|(time, _)| time);
        assert!(times.eq(2 * CAPACITY + 1..3 * CAPACITY));
    }
}
