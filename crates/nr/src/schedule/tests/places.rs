//! Where phones listen in our own cell, worked out from the standards apart from the scheduler.

use phy_nr::Cell;

use crate::config::PagingTable;
use crate::rrc::Monitoring;
use crate::schedule::Pages;

pub struct Places {
    cell: Cell,
    /// By slot of the paging cycle: the beams on which some phone listens for a page.
    listening: Vec<u8>,
    /// In search space 0 a phone listens in two slots, and one page is enough.
    has_choice: bool,
}

impl Places {
    /// TS 38.304 7.1.
    pub fn new(cell: Cell, paging: &PagingTable) -> Self {
        let (frames, per_frame) = (
            paging.cycle_ms / 10,
            u64::from(cell.spacing.slots_per_frame()),
        );
        let cycle = u64::from(frames) * per_frame;
        let mut places = Self {
            cell,
            listening: vec![0; cycle as usize],
            has_choice: paging.search_space == 0,
        };
        let is_paging_frame =
            |sfn: &u32| (sfn + paging.pf_offset).is_multiple_of(paging.frame_step);
        for start in (0..frames)
            .filter(is_paging_frame)
            .map(|sfn| u64::from(sfn) * per_frame)
        {
            let turns = cell.beams.indices().cycle();
            let turns = turns.take(paging.ns as usize * usize::from(cell.beams.count()));
            let listeners: Vec<(u64, u8)> = match places.has_choice {
                false => (start..)
                    .filter(|&time| places.has_room(time))
                    .zip(turns)
                    .collect(),
                true => (start..start + 2 * per_frame)
                    .flat_map(|time| turns.clone().map(move |ssb| (time, ssb)))
                    .filter(|&(time, ssb)| places.is_watched_for_sib1(time, ssb))
                    .collect(),
            };
            for (time, ssb) in listeners {
                places.listening[(time % cycle) as usize] |= 1 << ssb;
            }
        }
        places
    }

    /// Every occasion is paged while SIB1 lists a warning, from symbol 0, and nothing else ever is.
    pub fn check_pages(&self, time: u64, is_listing: bool, pages: Pages) {
        let listening = u8::from(is_listing) * self.listening[time as usize % self.listening.len()];
        for (ssb, symbols) in pages.into_iter().enumerate() {
            let expected = u16::from(listening >> ssb & 1);
            assert!(
                symbols == expected || self.has_choice && symbols == 0,
                "paging, at {time}"
            );
        }
    }

    /// TS 38.213 table 13-11, for the indices that start in symbol 0 with one beam to a slot.
    pub fn is_watched_for_sib1(&self, time: u64, ssb: u8) -> bool {
        let (o, m) = match self.cell.search_space0.0 {
            0 => (0, 1),
            2 => (2, 1),
            4 => (5, 1),
            6 => (7, 1),
            8 => (0, 2),
            9 => (5, 2),
            index => panic!("search space 0 has the index {index}"),
        };
        let per_ms = u64::from(self.cell.spacing.slots_per_subframe());
        let first = o * per_ms + m * u64::from(ssb);
        [first, first + 1].contains(&(time % (20 * per_ms)))
    }

    /// TS 38.213 10.1, for a search space that starts in symbol 0.
    pub fn is_occasion(&self, monitoring: Monitoring, time: u64) -> bool {
        let Monitoring::Listed {
            period,
            offset,
            slots,
            symbols: 1,
            ..
        } = monitoring
        else {
            panic!("{monitoring:?}");
        };
        let is_monitored = |slot: u32| (offset + slot) % period == time as u32 % period;
        (0..slots).any(is_monitored) && self.has_room(time)
    }

    /// Whether the two symbols of CORESET 0 are clear of the uplink.
    fn has_room(&self, time: u64) -> bool {
        self.cell.duplex.uplink_symbols(time as u32) <= 12
    }
}
