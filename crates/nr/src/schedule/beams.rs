//! The beams of a cell, and the slots in which each of them has SIB1 and its pages.

use std::collections::HashSet;

use phy_nr::{Beams, Coreset, MAX_BEAMS};

use super::SettingsError;
use crate::Band;
use crate::layout::{Room, Sib1Copies};
use crate::rrc::{Beam, IDENTITIES, Mib, Monitoring, Sib1};

/// The short messages of a slot, by SSB index. Bit n stands for an occasion that starts in symbol n.
pub type Pages = [u16; MAX_BEAMS];

/// What SIB1 and the MIB together say of a cell's beams.
pub(super) struct Burst {
    /// From the lowest SSB index; never empty.
    pub beams: Vec<Beam>,
    pub coreset0: Coreset,
    /// What a block may take of a whole downlink slot.
    pub room: Room,
}

impl Burst {
    pub fn new(sib1: &Sib1, mib: Option<[u8; 3]>) -> Result<Self, SettingsError> {
        let Some(mib) = mib else {
            let coreset0 = phy_nr::Cell::n3(0).coreset0();
            let burst = Self {
                beams: vec![Beam::FIRST],
                coreset0,
                room: Room::whole(coreset0.prb, 2),
            };
            return (sib1.beams == Beams::FIRST)
                .then_some(burst)
                .ok_or(SettingsError::NeedsMib);
        };
        let mib = Mib::decode(mib)?;
        let coreset0 = coreset0(sib1, mib).map_err(SettingsError::Unserved)?;
        let beam = |ssb| Beam {
            ssb,
            search_space0: mib.search_space0,
            coreset0_symbols: coreset0.symbols,
        };
        Ok(Self {
            beams: sib1.beams.indices().map(beam).collect(),
            coreset0,
            room: Room::whole(coreset0.prb, mib.dmrs_position),
        })
    }

    /// By slot of two frames: the beam whose SIB1 it has in our `own` cell, or may have in a host.
    pub fn sib1_beams(&self, sib1: &Sib1, own: Option<Sib1Copies>) -> Vec<Option<Beam>> {
        let has_sib1 = |beam: &&Beam, slot: u8| match own {
            Some(own) => own.slots[usize::from(beam.ssb)] == Some(slot),
            None => beam.sib1_slots(sib1.spacing).contains(&slot.into()),
        };
        let slots = 0..2 * sib1.spacing.slots_per_frame();
        Vec::from_iter(
            slots.map(|slot| self.beams.iter().find(|beam| has_sib1(beam, slot)).copied()),
        )
    }

    /// By slot of the paging cycle: where some identity is paged in it, on each beam.
    pub fn pages(&self, sib1: &Sib1) -> Result<Vec<Pages>, SettingsError> {
        let monitoring =
            (sib1.paging_monitoring).ok_or(SettingsError::NoSearchSpace("pagingSearchSpace"))?;
        let cycle = sib1.cycle_slots();
        let mut pages = vec![Pages::default(); cycle as usize];
        // The identities after these share their occasions.
        let distinct = sib1.paging.cycle_ms / 10 / sib1.paging.frame_step * sib1.paging.occasions;
        for identity in 0..IDENTITIES.min(distinct as u16) {
            let mut taken = HashSet::new();
            for &beam in self.beams.iter().rev() {
                let found = page_of(sib1, monitoring, identity, beam, &mut taken);
                let (slot, symbol) = found.ok_or(SettingsError::NoOccasion(identity))?;
                pages[(slot % cycle) as usize][usize::from(beam.ssb)] |= 1 << symbol;
            }
        }
        Ok(pages)
    }
}

/// The slot and symbol of one page. Of its two slots in search space 0 a beam takes the later,
/// unless that is uplink or `taken` by the next beam.
fn page_of(
    sib1: &Sib1,
    monitoring: Monitoring,
    identity: u16,
    beam: Beam,
    taken: &mut HashSet<(u32, u8)>,
) -> Option<(u32, u8)> {
    let own = sib1.occasion_of(identity, beam)?;
    let usable = sib1
        .occasions(monitoring, beam, own.slots)
        .filter(|found| found.symbol == own.symbol);
    let places = usable.map(|found| (found.slots.start, found.symbol));
    let place = places.max_by_key(|place| (!taken.contains(place), place.0))?;
    taken.insert(place);
    Some(place)
}

/// CORESET 0 by the table of SIB1's band, or what makes the two messages unusable.
fn coreset0(sib1: &Sib1, mib: Mib) -> Result<Coreset, String> {
    let band = Band::parse(&sib1.band.ok_or("SIB1 names no band")?.to_string())?;
    let (spacing, khz) = (sib1.spacing, sib1.spacing.hz() / 1000);
    if mib.spacing != spacing {
        return Err("the MIB and SIB1 state different subcarrier spacings".into());
    }
    if !band.spacings().any(|own| own == spacing) {
        return Err(format!(
            "band {band} has no SSB at {khz} kHz, and the SSB must have the spacing of SIB1"
        ));
    }
    let most = band.most_beams(spacing);
    if sib1.beams.indices().last().is_none_or(|last| last >= most) {
        return Err(format!(
            "ssb-PositionsInBurst must name 1 to {most} of the first {most} SSBs in band {band}"
        ));
    }
    let index = mib.coreset0_index;
    (band.coreset0_table(spacing).get(index))
        .ok_or_else(|| format!("controlResourceSetZero {index} is reserved in band {band}"))
}
