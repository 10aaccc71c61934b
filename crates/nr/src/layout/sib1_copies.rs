//! Gives each beam a slot for its copy of SIB1, among those that its phones watch (TS 38.213 13).

use std::cmp::Reverse;

use phy_nr::{Candidate, Cell, Grant, MAX_BEAMS, MAX_MCS, SYMBOLS, SearchSpace0, SiKind, Symbols};

/// The indices of search space 0 that start in symbol 0 and have one beam to a slot.
const SEARCH_SPACES: [u8; 6] = [0, 2, 4, 6, 8, 9];
/// The rows of the default table of type A that leave two symbols for the DCI, the longest first.
const TIME_ROWS: [u8; 6] = [0, 1, 2, 3, 4, 13];

/// The part of a slot that a block may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Room {
    /// Its first resource block, counted from CORESET 0, and how many it has.
    first_vrb: u8,
    vrbs: u8,
    /// The symbol of the first DM-RS, and the symbol after its last.
    dmrs_position: u8,
    end: u8,
}

impl Room {
    /// All of a downlink slot that lies inside a CORESET 0 of `prb` blocks.
    pub fn whole(prb: u8, dmrs_position: u8) -> Self {
        Self {
            first_vrb: 0,
            vrbs: prb,
            dmrs_position,
            end: SYMBOLS as u8,
        }
    }

    /// The grants that fit and keep a code rate, with the octets of their blocks. The longest rows
    /// come first, and in a row the fewest resource blocks.
    pub fn grants(
        self,
        candidate: Candidate,
        max_code_rate: f64,
    ) -> impl Iterator<Item = (usize, Grant)> {
        let widths =
            (self.rows()).flat_map(move |row| (1..=self.vrbs).map(move |vrbs| (row, vrbs)));
        let grants = widths.flat_map(move |((time_row, symbols), vrbs)| {
            (0..=MAX_MCS).map(move |mcs| Grant {
                kind: SiKind::Message,
                candidate,
                first_vrb: self.first_vrb,
                vrbs,
                interleaved: false,
                time_row,
                symbols,
                mcs,
                rv: 0,
            })
        });
        grants.filter_map(move |grant| {
            let octets = usize::from(grant.tbs_bits()?) / 8;
            (grant.code_rate()? <= max_code_rate).then_some((octets, grant))
        })
    }

    pub(super) fn largest_octets(self, max_code_rate: f64) -> usize {
        let grants = self.grants(Candidate::default(), max_code_rate);
        grants.map(|(octets, _)| octets).max().unwrap_or(0)
    }

    fn rows(self) -> impl Iterator<Item = (u8, Symbols)> {
        let row = move |row| Some((row, Symbols::default_row_at(row, self.dmrs_position)?));
        (TIME_ROWS.into_iter().filter_map(row))
            .filter(move |(_, symbols)| symbols.end() <= self.end)
    }

    fn data_elements(self) -> usize {
        let longest = self.rows().next();
        longest.map_or(0, |(_, symbols)| {
            12 * symbols.data_symbols() * usize::from(self.vrbs)
        })
    }
}

/// Where a cell sends SIB1 in every 20 ms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sib1Copies {
    /// By SSB index, the slot from the start of each even frame.
    pub slots: [Option<u8>; MAX_BEAMS],
    /// What all those slots have free.
    pub room: Room,
}

impl Sib1Copies {
    /// Sets the search space 0 of `cell` that leaves the copies the most room. Where whole slots
    /// are too few, they end before a special slot's guard, or go beside the SSB.
    pub(super) fn place(cell: &mut Cell) -> Option<Self> {
        let (whole, ssb) = (Room::whole(cell.coreset0().prb, 2), cell.ssb_vrbs());
        let sides = [0..whole.vrbs, 0..ssb.start, ssb.end..whole.vrbs];
        let ends = whole.rows().map(|(_, symbols)| symbols.end());
        let mut rooms = Vec::from_iter(ends.flat_map(|end| {
            sides.clone().map(|vrbs| Room {
                first_vrb: vrbs.start,
                vrbs: vrbs.len() as u8,
                end,
                ..whole
            })
        }));
        rooms.retain(|room| room.vrbs > 0);
        rooms.sort_by_key(|room| Reverse(room.data_elements()));
        let mut choices = (rooms.into_iter())
            .flat_map(|room| SEARCH_SPACES.map(|index| (SearchSpace0(index), room)));
        let (search_space0, copies) =
            choices.find_map(|(space, room)| Some((space, Self::within(cell, space, room)?)))?;
        cell.search_space0 = search_space0;
        Some(copies)
    }

    /// Each beam in turn takes the earlier of its two slots that is still free and has the `room`.
    fn within(cell: &Cell, search_space: SearchSpace0, room: Room) -> Option<Self> {
        let has_room = |&slot: &u8| {
            let (sfn, number) = cell.spacing.sfn_and_slot(slot.into());
            let is_beside_ssb = room.vrbs < cell.coreset0().prb;
            room.end <= cell.downlink_symbols(number)
                && (is_beside_ssb || !cell.has_ssb(sfn, number))
        };
        let mut slots = [None; MAX_BEAMS];
        for index in cell.beams.indices() {
            let watched = search_space
                .slots(cell.spacing, index)
                .map(|slot| slot as u8);
            let slot = watched
                .filter(has_room)
                .find(|&slot| !slots.contains(&Some(slot)))?;
            slots[usize::from(index)] = Some(slot);
        }
        Some(Self { slots, room })
    }
}
