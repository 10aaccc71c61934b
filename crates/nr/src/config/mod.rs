//! An NR cell as its user describes it. Every key has a default.

pub mod keys;

use std::sync::Arc;

use anyhow::{Context, Result};
use phy_nr::{Beams, Spacing};
use scheduler::keys::{code_rate, cycle, period};
use serde::Deserialize;
use serde::de::IgnoredAny;
use warning::Plmn;
use warning::values::scalar::within;

use crate::layout::{Layout, SpecialSlots, TddPattern};
use crate::rrc::{self, Access, PagingConfig, SearchSpaces};
use crate::schedule::{Downlink, Settings, SettingsError, Timetable};
use crate::{Band, Width};

/// The cell file's tables that shape what an NR cell sends.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    pub cell: CellTable,
    pub paging: PagingTable,
    pub broadcast: BroadcastTable,
    /// The carrier's centre, if `[radio]` states one.
    #[serde(skip)]
    pub frequency_hz: Option<u64>,
    /// The file's name, for messages.
    #[serde(skip)]
    pub name: String,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            cell: CellTable::default(),
            paging: PagingTable::default(),
            broadcast: BroadcastTable::default(),
            frequency_hz: None,
            name: "the default NR cell".into(),
        }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct CellTable {
    /// Whoever chose this table for the file has read it.
    pub rat: IgnoredAny,
    /// Without it, n3, or n78 if the other keys need 30 kHz.
    #[serde(deserialize_with = "keys::band")]
    pub band: Option<Band>,
    /// Without it, the band's usual spacing, or the one that has the stated width.
    #[serde(deserialize_with = "keys::spacing")]
    pub scs_khz: Option<Spacing>,
    #[serde(deserialize_with = "keys::bandwidth_mhz")]
    pub bandwidth_mhz: Option<u16>,
    /// The width in resource blocks, in place of `bandwidth_mhz`.
    #[serde(deserialize_with = "keys::prb")]
    pub prb: Option<u16>,
    #[serde(deserialize_with = "keys::coreset_prb")]
    pub coreset0_prb: Option<u8>,
    #[serde(deserialize_with = "keys::beams")]
    pub beams: Beams,
    #[serde(deserialize_with = "keys::text")]
    pub tdd_pattern: Option<TddPattern>,
    #[serde(deserialize_with = "keys::text")]
    pub special_slot: Option<SpecialSlots>,
    #[serde(deserialize_with = "within::<0, 1007, _, _>")]
    pub pci: u16,
    #[serde(deserialize_with = "within::<0, 1023, _, _>")]
    pub first_sfn: u16,
    pub plmn: Plmn,
    #[serde(deserialize_with = "within::<0, 0xff_ffff, _, _>")]
    pub tac: u32,
    /// The gNB's 22 to 32 bits, then the cell's: 36 in all.
    #[serde(deserialize_with = "within::<0, 0xf_ffff_ffff, _, _>")]
    pub cell_id: u64,
    /// In steps of 2 dBm, as in SIB1.
    #[serde(deserialize_with = "within::<-70, -22, _, _>")]
    pub q_rx_lev_min: i8,
    pub barred: bool,
    /// Whether SIB1 keeps phones from trying to register, which would fail.
    pub access_barring: bool,
}

impl Default for CellTable {
    fn default() -> Self {
        Self {
            rat: IgnoredAny,
            band: None,
            scs_khz: None,
            bandwidth_mhz: None,
            prb: None,
            coreset0_prb: None,
            beams: Beams::FIRST,
            tdd_pattern: None,
            special_slot: None,
            pci: 1,
            first_sfn: 0,
            plmn: Plmn::TEST,
            tac: 1,
            cell_id: 0x4001,
            q_rx_lev_min: -65,
            barred: false,
            access_barring: true,
        }
    }
}

impl CellTable {
    /// Lays a command's flags over the table, and drops the keys that they make void.
    pub fn retune(
        &mut self,
        band: Option<Band>,
        spacing: Option<Spacing>,
        mhz: Option<u16>,
        prb: Option<u16>,
    ) {
        let has_prb = |band: &Band| {
            let mut widths = band.spacings().flat_map(|spacing| band.widths(spacing));
            widths.any(|width| Some(width.prb) == prb)
        };
        // 52 and 51 resource blocks alone stand for bands n3 and n78.
        let kept = (self.band).filter(|band| !matches!(prb, Some(51 | 52)) || has_prb(band));
        if band.or(kept) != self.band {
            (self.scs_khz, self.bandwidth_mhz, self.prb) = (None, None, None);
            (self.coreset0_prb, self.tdd_pattern, self.special_slot) = (None, None, None);
        }
        if mhz.is_some() || prb.is_some() {
            (self.bandwidth_mhz, self.prb) = (mhz, prb);
        }
        (self.band, self.scs_khz) = (band.or(kept), spacing.or(self.scs_khz));
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct PagingTable {
    #[serde(deserialize_with = "cycle")]
    pub cycle_ms: u32,
    /// The frames from one paging frame to the next. The file states N, as in `T/4`.
    #[serde(rename = "n", deserialize_with = "keys::frame_step")]
    pub frame_step: u32,
    #[serde(deserialize_with = "within::<0, 15, _, _>")]
    pub pf_offset: u32,
    /// The occasions of a paging frame.
    #[serde(deserialize_with = "keys::occasions")]
    pub ns: u32,
    /// 0 pages in SIB1's occasions, and 1 in a search space of every slot.
    #[serde(deserialize_with = "within::<0, 1, _, _>")]
    pub search_space: u8,
}

impl Default for PagingTable {
    fn default() -> Self {
        Self {
            cycle_ms: 320,
            frame_step: 1,
            pf_offset: 0,
            ns: 1,
            search_space: 1,
        }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct BroadcastTable {
    #[serde(deserialize_with = "period")]
    pub period_ms: u32,
    #[serde(deserialize_with = "code_rate")]
    pub max_code_rate: f64,
    #[serde(deserialize_with = "within::<1, 4, _, _>")]
    pub transmissions: u8,
}

impl Default for BroadcastTable {
    fn default() -> Self {
        let settings = Settings::new(Vec::new());
        Self {
            period_ms: settings.period_ms,
            max_code_rate: settings.max_code_rate,
            transmissions: settings.transmissions,
        }
    }
}

impl Config {
    pub fn band(&self) -> Band {
        let table = &self.cell;
        let is_stated = |width: Width| {
            table.scs_khz.is_none_or(|spacing| spacing == width.spacing)
                && table.bandwidth_mhz.is_none_or(|mhz| mhz == width.mhz)
                && table.prb.is_none_or(|prb| prb == width.prb)
        };
        let needs_30_khz = !Width::all(Spacing::Khz15).any(is_stated);
        (table.band).unwrap_or(if needs_30_khz { Band::N78 } else { Band::N3 })
    }

    /// The air time of the first sample, in ms.
    pub fn first_subframe(&self) -> u64 {
        u64::from(self.cell.first_sfn) * 10
    }

    /// The cell on its frequency, or why it cannot be there.
    pub fn layout(&self) -> Result<Layout> {
        Layout::new(self).with_context(|| self.name.clone())
    }

    pub fn downlink(&self) -> Result<Downlink> {
        let (cell, barred) = (self.layout()?.cell, self.cell.barred);
        Ok(Downlink { cell, barred })
    }

    /// The cell's timetable, or why the cell cannot keep the rules.
    pub fn timetable(&self) -> Result<Arc<Timetable>> {
        let layout = self.layout()?;
        let open = |si_slots| Timetable::new(self.settings(&layout, si_slots)?);
        // The beams take turns in the occasions of a window, so in TDD one beam's turns may all
        // fall on special or taken slots. A search space that skips some slots shifts the turns.
        let period = layout.cell.duplex.period_slots();
        let mut runs = (1..period)
            .rev()
            .flat_map(|count| (0..period).map(move |first| (first, count)));
        let timetable = open(None).or_else(|refusal| match refusal {
            SettingsError::NoSlot { .. } => {
                runs.find_map(|run| open(Some(run)).ok()).ok_or(refusal)
            }
            _ => Err(refusal),
        });
        timetable.with_context(|| self.name.clone())
    }

    fn settings(
        &self,
        layout: &Layout,
        si_slots: Option<(u32, u32)>,
    ) -> Result<Settings, rrc::Error> {
        let access = Access {
            plmn: self.cell.plmn,
            tac: self.cell.tac,
            cell_id: self.cell.cell_id,
            q_rx_lev_min: self.cell.q_rx_lev_min,
            bars_signalling: self.cell.access_barring,
        };
        let paging = PagingConfig {
            cycle_ms: self.paging.cycle_ms,
            frame_step: self.paging.frame_step,
            frame_offset: self.paging.pf_offset,
            occasions: self.paging.ns,
            first_monitored: Vec::new(),
        };
        let search_spaces = SearchSpaces {
            paging_with_sib1: self.paging.search_space == 0,
            si_slots,
        };
        Ok(Settings {
            period_ms: self.broadcast.period_ms,
            max_code_rate: self.broadcast.max_code_rate,
            transmissions: self.broadcast.transmissions,
            mib: Some(rrc::mib(&layout.cell, self.cell.barred, 0)),
            sib1_copies: Some(layout.sib1_copies),
            ..Settings::new(rrc::sib1(layout, &access, &paging, search_spaces)?)
        })
    }
}
