//! Where warncast's own cell puts its carrier, its SSBs, CORESET 0 and the copies of SIB1.

mod sib1_copies;
mod tdd;
mod tuning;

#[cfg(test)]
mod tests;

use anyhow::{Context, Result, bail, ensure};
use phy_nr::{Beams, Cell, Duplex, MAX_BLOCK_OCTETS, SearchSpace0, Spacing, Tdd};

pub use self::sib1_copies::{Room, Sib1Copies};
pub use self::tdd::{SpecialSlots, TddPattern};
use self::tuning::Channel;
use crate::config::CellTable;
use crate::{Band, Config, Width};

/// B4 preambles once a frame, by the subframe in whose last slot they lie, the latest first
/// (TS 38.211 table 6.3.3.2-3).
const TDD_PRACH: [(u32, u8); 5] = [(9, 159), (7, 158), (4, 157), (2, 156), (1, 155)];
/// Format 0 in subframe 1 of every frame (table 6.3.3.2-2).
const FDD_PRACH: u8 = 16;

/// A valid cell in its band.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layout {
    pub band: Band,
    pub width: Width,
    pub cell: Cell,
    pub sib1_copies: Sib1Copies,
    /// `prach-ConfigurationIndex`. With one occasion a frame, eight beams have theirs in 80 ms.
    pub prach_index: u8,
}

impl Layout {
    /// The cell that `config` describes, or the key that stands in its way.
    pub fn new(config: &Config) -> Result<Self> {
        let (table, band) = (&config.cell, config.band());
        let width = width(table, band)?;
        let spacing = width.spacing;
        let untuned = Cell {
            spacing,
            prb: width.prb,
            ssb_case: band.ssb_case(spacing),
            beams: table.beams,
            coreset0_table: band.coreset0_table(spacing),
            search_space0: SearchSpace0::default(),
            duplex: duplex(table, band, spacing)?,
            ..Cell::n3(table.pci)
        };
        let channel = Channel {
            band,
            width,
            untuned,
            coreset_prbs: coreset_prbs(config, width)?,
        };
        let mut cell = match config.frequency_hz {
            Some(hz) => channel.at(hz).context("[radio] nr_arfcn or frequency")?,
            None => channel.by_default()?,
        };
        check_beams(&cell, band)?;
        cell.validate().context("[cell]")?;
        let sib1_copies = Sib1Copies::place(&mut cell).context(
            "[cell] beams and tdd_pattern: under every search space 0 with a slot for each beam, \
             some beam would look for SIB1 in uplink slots alone: list fewer beams",
        )?;
        Ok(Self {
            band,
            width,
            cell,
            sib1_copies,
            prach_index: prach_index(&cell)?,
        })
    }
}

/// The spacing and the width, from whichever of their three keys the table has.
fn width(table: &CellTable, band: Band) -> Result<Width> {
    let khz = |spacing: Spacing| spacing.hz() / 1000;
    let spacings = (band.spacings()).filter(|&spacing| table.scs_khz.is_none_or(|s| s == spacing));
    let Some(usual) = spacings.clone().next() else {
        let own = list(band.spacings().map(khz));
        bail!(
            "[cell] scs_khz: band {band} has its SSB at {own} kHz, and a cell's other channels \
             share that spacing: write scs_khz = {own}"
        );
    };
    let mut widths = spacings.clone().flat_map(|spacing| band.widths(spacing));
    let found = match (table.bandwidth_mhz, table.prb) {
        (None, None) => (band.widths(usual)).rfind(|w| w.mhz <= band.usual_width_mhz(usual)),
        (mhz, prb) => widths.find(|width| {
            mhz.is_none_or(|mhz| mhz == width.mhz) && prb.is_none_or(|prb| prb == width.prb)
        }),
    };
    found.with_context(|| {
        let choices = |unit, of: fn(Width) -> u16| {
            let at = |spacing| {
                let numbers = list(band.widths(spacing).map(of));
                format!("{numbers} {unit} at {} kHz", khz(spacing))
            };
            Vec::from_iter(spacings.clone().map(at)).join(", and ")
        };
        match (table.bandwidth_mhz, table.prb) {
            (Some(mhz), Some(prb)) => format!(
                "[cell] bandwidth_mhz = {mhz} and prb = {prb} are not one width of band {band}: \
                 keep one of the two keys"
            ),
            (None, Some(prb)) => format!(
                "[cell] prb cannot be {prb}: band {band} holds {}",
                choices("PRB", |width| width.prb)
            ),
            (mhz, None) => format!(
                "[cell] bandwidth_mhz cannot be {}: band {band} holds {}",
                mhz.unwrap_or_default(),
                choices("MHz", |width| width.mhz)
            ),
        }
    })
}

fn duplex(table: &CellTable, band: Band, spacing: Spacing) -> Result<Duplex> {
    if !band.is_tdd() {
        ensure!(
            table.tdd_pattern.is_none() && table.special_slot.is_none(),
            "[cell] tdd_pattern and special_slot are for TDD, and band {band} is FDD: leave them out"
        );
        return Ok(Duplex::Fdd);
    }
    let usual = TddPattern(Duplex::Tdd(Tdd::usual(spacing), None));
    (table.tdd_pattern.unwrap_or(usual)).at(spacing, table.special_slot.unwrap_or_default())
}

/// The sizes that CORESET 0 may have, the best first. Every block lies inside it. The size of 96
/// resource blocks needs a wider receiver, so it is taken only where it saves segments.
fn coreset_prbs(config: &Config, width: Width) -> Result<Vec<u8>> {
    let exists =
        |&prb: &u8| u16::from(prb) <= width.prb && (prb < 96 || width.spacing == Spacing::Khz15);
    if let Some(prb) = config.cell.coreset0_prb {
        ensure!(
            exists(&prb),
            "[cell] coreset0_prb cannot be {prb}: a carrier of {} PRB at {} kHz takes {}",
            width.prb,
            width.spacing.hz() / 1000,
            list([24, 48, 96].into_iter().filter(exists))
        );
        return Ok(vec![prb]);
    }
    let octets = |prb| Room::whole(prb, 2).largest_octets(config.broadcast.max_code_rate);
    let is_useful = |&prb: &u8| prb < 96 || octets(48) < octets(prb).min(MAX_BLOCK_OCTETS);
    Ok([96, 48, 24]
        .into_iter()
        .filter(exists)
        .filter(is_useful)
        .collect())
}

fn check_beams(cell: &Cell, band: Band) -> Result<()> {
    let most = band.most_beams(cell.spacing);
    for index in cell.beams.indices() {
        ensure!(
            index < most,
            "[cell] beams: band {band} has the SSB indices 0 to {} at {} kHz, and no {index}",
            most - 1,
            cell.spacing.hz() / 1000
        );
        let alone = Cell {
            beams: Beams(1 << index),
            ..*cell
        };
        let (slot, symbols) = (cell.ssb_case.slot(index), cell.ssb_case.symbols(index));
        ensure!(
            alone.validate().is_ok(),
            "[cell] beams: SSB {index} takes symbols {} to {} of slot {slot}, which tdd_pattern \
             and special_slot do not make downlink: leave that beam out",
            symbols.start,
            symbols.end - 1
        );
    }
    Ok(())
}

/// A phone takes a PRACH occasion in TDD only where the pattern allows it (TS 38.213 8.1).
fn prach_index(cell: &Cell) -> Result<u8> {
    if !cell.duplex.is_tdd() {
        return Ok(FDD_PRACH);
    }
    let per_ms = u32::from(cell.spacing.slots_per_subframe());
    let is_uplink = |&(subframe, _): &(u32, u8)| cell.duplex.is_uplink((subframe + 1) * per_ms - 1);
    let found = TDD_PRACH.into_iter().find(is_uplink);
    found.map(|(_, index)| index).context(
        "[cell] tdd_pattern leaves no place for the PRACH, without which phones refuse the cell: \
         make the last slot of subframe 1, 2, 4, 7 or 9 uplink",
    )
}

/// Numbers as "5, 10 or 15".
fn list(numbers: impl Iterator<Item = impl ToString>) -> String {
    let words: Vec<_> = numbers.map(|number| number.to_string()).collect();
    match words.split_last() {
        Some((last, others @ [_, ..])) => format!("{} or {last}", others.join(", ")),
        _ => words.concat(),
    }
}
