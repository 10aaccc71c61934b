//! Warnings in paging blocks: the estimate that came with their proposal to 3GPP in 2008, and what
//! the real scheduler and handsets do.

use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use serde::Serialize;

use super::cell::air::{Air, Recorder};
use super::report::{Distribution, Loss};
use cell::Lte;
use lte::Config;
use lte::paging_blocks::{MAX_CONTENT_OCTETS, Notice, occasions_before};
use lte::rrc::{IDENTITIES, PagingConfig};
use lte::schedule::HYPERFRAME;
use policy::Refusal;
use radio::capture::Pcap;
use radio::pipeline::Phy;
use warning::signing::{Seal, SecretKey};
use warning::{Content, Disaster, Key, MessageId, Primary, Serial, Warning, WarningType};

/// The signature that the estimate of 2008 assumes.
pub const ASSUMED_SIGNATURE_OCTETS: usize = 40;
/// A warning type and the security field.
pub const SIB10_OCTETS: usize = 2 + 50;
/// A handset that has nothing after this long, and after so many laps of the pages, has missed it.
const SHORTEST_RUN_MS: u64 = 60_000;
const LAPS: u64 = 10;

/// The time to alert, as it was estimated in 2008.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Model {
    pub blocks: u64,
    /// The handset wakes for the first block.
    pub best_ms: u64,
    /// It wakes after half a cycle.
    pub typical_ms: u64,
    /// It misses its first page, and needs every block sent three times.
    pub worst_ms: u64,
}

impl Model {
    pub fn new(octets: usize, block_octets: u8, paging: PagingConfig) -> Self {
        let blocks = octets.div_ceil(block_octets.into()) as u64;
        let (once, cycle) = (duration_of(blocks, paging), u64::from(paging.cycle_ms));
        Self {
            blocks,
            best_ms: once,
            typical_ms: cycle / 2 + once,
            worst_ms: 2 * cycle + 3 * once,
        }
    }
}

fn duration_of(occasions: u64, paging: PagingConfig) -> u64 {
    (occasions * HYPERFRAME).div_ceil(occasions_before(paging, HYPERFRAME))
}

/// The idle handsets in a cell.
#[derive(Clone, Copy)]
pub struct Population {
    pub handsets: u64,
    pub loss: f64,
    pub seed: u64,
}

/// One way of sending the message, and the times to alert that it gives.
#[derive(Debug, Serialize)]
pub struct Way {
    /// How much of message and signature it carries.
    pub octets: usize,
    #[serde(flatten)]
    pub size: Size,
    pub without_loss: Distribution,
    pub with_loss: Distribution,
}

#[derive(Clone, Copy, Debug, Serialize)]
#[serde(untagged)]
pub enum Size {
    Paging { pages: usize, blocks: usize },
    Sib { segments: usize },
}

/// A message of some size in a cell that has paging blocks.
pub struct Study {
    pub cell: Config,
    pub octets: usize,
    pub population: Population,
}

impl Study {
    /// The message in paging blocks, with filler in the place of its signature.
    pub fn in_paging(&self, capture: Option<&Path>) -> Result<Way> {
        self.paged(self.octets, None, capture)
    }

    /// The same with a real signature in the place of the assumed one, if it has room for that.
    pub fn with_ed25519(&self) -> Result<Option<Way>> {
        let rest = self.octets.checked_sub(ASSUMED_SIGNATURE_OCTETS);
        // Nobody trusts this key, and the time to alert does not depend on it.
        let signer = Arc::new(SecretKey::from_seed(&[0; 32]));
        let way = |rest| self.paged(rest, Some(signer), None);
        rest.filter(|&rest| rest >= 2).map(way).transpose()
    }

    /// As much of it as a primary notification holds. `None` if the cell has no room for that.
    pub fn in_sib10(&self) -> Result<Option<Way>> {
        let mut warning = Warning::new(key(Disaster::Test.message_id()));
        warning.primary = Some(Primary {
            warning_type: WarningType::new(Disaster::Test, false, false),
            security: (self.octets > 2).then_some([0; 50]),
        });
        self.in_sib(warning, self.octets.min(SIB10_OCTETS))
    }

    pub fn in_sib12(&self) -> Result<Option<Way>> {
        self.in_sib(filler(self.octets), self.octets)
    }

    fn paged(
        &self,
        octets: usize,
        signer: Option<Arc<SecretKey>>,
        capture: Option<&Path>,
    ) -> Result<Way> {
        let warning = filler(octets);
        let block_octets = self.cell.experiments.block_octets(self.cell.cell.bandwidth);
        let mut pages = Vec::new();
        for mut notice in Notice::all_of(&warning) {
            signer.iter().for_each(|secret| notice.sign(secret, 0));
            pages.extend(notice.pages(block_octets).into_iter().flatten());
        }
        let blocks = pages.iter().map(|page| page.blocks(block_octets, 0).len());
        let (pages, blocks) = (pages.len(), blocks.sum());
        let octets = octets + signer.as_ref().map_or(0, |_| Seal::OCTETS);

        let mut cell = self.cell.clone();
        cell.experiments.signer = signer;
        let occasions = blocks as u64 * u64::from(cell.experiments.page_repeats);
        let lap_ms = duration_of(occasions, cell.paging_config());
        let lte = Lte(cell.timetable()?);
        let mut recorder = Recorder::new(&lte, 0)?;
        recorder.send(warning)?;
        if let Some(path) = capture {
            let mut pcap = Pcap::create(path)?;
            let end = 2 * (u64::from(cell.paging.cycle_ms) + lap_ms);
            recorder.run_tapped(end, |tapped| {
                pcap.write(tapped.at, lte.packets(&tapped.plan.air))
            })?;
            pcap.finish()?;
        }
        recorder.run_until(SHORTEST_RUN_MS.max(LAPS * lap_ms))?;
        Ok(self.way(&recorder.finish(), octets, Size::Paging { pages, blocks }))
    }

    /// In the same cell with no experiment.
    fn in_sib(&self, warning: Warning, octets: usize) -> Result<Option<Way>> {
        let mut cell = self.cell.clone();
        cell.experiments = Default::default();
        let mut recorder = Recorder::new(&Lte(cell.timetable()?), 0)?;
        let segments = match recorder.send(warning) {
            Err(Refusal::TooLong { .. } | Refusal::PrimaryTooLong { .. }) => return Ok(None),
            entry => entry?.segments.max(1),
        };
        let lap_ms = segments as u64 * u64::from(cell.broadcast.period_ms);
        recorder.run_until(SHORTEST_RUN_MS.max(LAPS * lap_ms))?;
        let size = Size::Sib { segments };
        Ok(Some(self.way(&recorder.finish(), octets, size)))
    }

    fn way(&self, air: &Air<Lte>, octets: usize, size: Size) -> Way {
        let Population {
            handsets,
            loss,
            seed,
        } = self.population;
        let in_paging = matches!(size, Size::Paging { .. });
        let times = |loss| {
            let time = |n| time_to_alert(air, n, in_paging, Loss::new(loss, seed, n));
            (0..handsets).map(time).collect()
        };
        Way {
            octets,
            size,
            without_loss: times(0.0),
            with_loss: times(loss),
        }
    }
}

/// From the warning going on air to the end of the subframe in which a handset has it this way.
fn time_to_alert(air: &Air<Lte>, number: u64, in_paging: bool, mut link: Loss) -> Option<u64> {
    let mut handset = air.camped((number % u64::from(IDENTITIES)) as u16);
    if in_paging {
        handset.follow_paging_blocks(None);
    }
    let mut whole_at = None;
    let lost = || link.lost();
    air.walk(&mut handset, air.span(), lost, |time, notification| {
        if notification.in_paging != in_paging {
            return ControlFlow::Continue(());
        }
        whole_at = Some(time + 1);
        ControlFlow::Break(())
    });
    whole_at
}

fn key(message_id: MessageId) -> Key {
    let serial = Serial(0x4011);
    Key { message_id, serial }
}

/// A test warning of `octets`, counting its coding scheme. As CB Data, it has no pages.
fn filler(octets: usize) -> Warning {
    debug_assert!((2..=MAX_CONTENT_OCTETS).contains(&octets));
    let mut warning = Warning::new(key(MessageId(4380)));
    warning.content = Some(Content {
        dcs: 0x0f,
        data: (0..octets - 1).map(|place| place as u8).collect(),
        coordinates: Vec::new(),
    });
    warning
}
