//! Keeps the samples of subframes or slots that come round again.
//!
//! A subframe is admitted when it is seen for the second time, so contents that never repeat
//! neither push others out nor drag the whole cache through the processor's. It may replace only
//! an entry that has lain unused since that earlier sighting. A rotation too large for the cache
//! therefore keeps a steady part of itself, where plain "least recently used" would keep nothing.

use std::hash::{BuildHasher, Hash};

use foldhash::quality::FixedState;

use crate::buffer::Buffer;
use crate::sample::Sample;

/// An idle cell repeats about 25 different subframes, and each segment on air adds four. Narrow
/// cells have more segments and smaller subframes, so they fill this much memory instead.
const LEAST_ENTRIES: usize = 96;
const BYTES: usize = 4 << 20;
/// For each port. Only oversampled cells meet this limit.
const MOST_BYTES: usize = 24 << 20;

/// An entry that this many look-ups have passed by is reused before new memory is touched. That is
/// 5 s or more, so a cell holds what it repeats now, and not all that it ever has.
const STALE: u64 = 10_240;

/// The sightings of uncached subframes are kept in this many sets, of this many each.
const SETS: usize = 1024;
const WAYS: usize = 4;

/// When contents with this hash were last asked for. Time 0 is never.
#[derive(Clone, Copy, Default)]
pub struct Sighting {
    hash: u64,
    time: u64,
}

/// Buffers of samples, each under a `Key` that holds all that they depend on.
pub struct Cache<Key, S> {
    /// The last use of each entry, kept apart from it so that a search reads little memory.
    uses: Vec<Sighting>,
    entries: Vec<(Option<Key>, Buffer<S>)>,
    misses: Vec<[Sighting; WAYS]>,
    time: u64,
}

impl<Key, S: Sample> Cache<Key, S> {
    /// A cache of buffers of this many `samples` on each of `ports`.
    pub fn new(samples: usize, ports: usize) -> Self {
        let bytes = samples * size_of::<S>();
        let entries = (BYTES / bytes).max(LEAST_ENTRIES).min(MOST_BYTES / bytes);
        Self {
            uses: Vec::with_capacity(entries),
            entries: (0..entries)
                .map(|_| (None, Buffer::new(ports * samples)))
                .collect(),
            misses: vec![Default::default(); SETS],
            time: 0,
        }
    }

    /// The samples of `contents` if a key `matches` them, or else the sighting to pass to `admit`.
    pub fn find(
        &mut self,
        contents: impl Hash,
        matches: impl Fn(&Key) -> bool,
    ) -> Result<&Buffer<S>, Sighting> {
        self.time += 1;
        let now = Sighting {
            hash: FixedState::default().hash_one(contents),
            time: self.time,
        };
        for (last_use, (key, buffer)) in self.uses.iter_mut().zip(&self.entries) {
            if last_use.hash == now.hash && key.as_ref().is_some_and(&matches) {
                *last_use = now;
                return Ok(buffer);
            }
        }
        Err(now)
    }

    /// Notes a miss. If the contents have earned an entry, returns the free buffer that the caller
    /// must now render them into.
    pub fn admit(&mut self, now: Sighting, key: impl FnOnce() -> Key) -> Option<&mut Buffer<S>> {
        let seen_before = self.note_miss(now)?;
        let is_full = self.uses.len() == self.entries.len();
        let unused_since = match is_full {
            true => seen_before,
            false => seen_before.min(now.time.saturating_sub(STALE)),
        };
        let oldest = (self.uses.iter_mut().enumerate())
            .filter(|(index, last_use)| {
                last_use.time < unused_since && self.entries[*index].1.is_free()
            })
            .min_by_key(|(_, last_use)| last_use.time);
        let index = match oldest {
            Some((index, last_use)) => {
                *last_use = now;
                index
            }
            None if is_full => return None,
            None => {
                self.uses.push(now);
                self.uses.len() - 1
            }
        };
        let (stored, buffer) = &mut self.entries[index];
        *stored = Some(key());
        Some(buffer)
    }

    /// Remembers this sighting, and tells when the one before it was.
    fn note_miss(&mut self, now: Sighting) -> Option<u64> {
        let set = &mut self.misses[now.hash as usize % SETS];
        let way = set
            .iter_mut()
            .min_by_key(|way| (way.hash != now.hash, way.time))?;
        let before = std::mem::replace(way, now);
        (before.hash == now.hash).then_some(before.time)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Complex32;

    #[test]
    fn what_has_left_the_air_makes_room_before_new_memory_is_touched() {
        let mut cache = Cache::<u64, Complex32>::new(16, 1);
        let mut misses = 0;
        // Five rotations of ten subframes, one after the other.
        for time in 0..10 * STALE {
            let contents = time / (2 * STALE) * 10 + time % 10;
            if let Err(miss) = cache.find(contents, |&key| key == contents) {
                cache.admit(miss, || contents);
                misses += 1;
            }
        }
        assert_eq!((cache.uses.len(), misses), (20, 100));
    }
}
