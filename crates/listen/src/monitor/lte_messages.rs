//! The monitor's reading of an LTE cell's messages.

use lte::handset::BlockReader;
use lte::rrc::{Message, PagingConfig, Sib, Sib1};
use phy::Tdd;
use scheduler::rrc::IDENTITIES;

use super::Monitor;
use crate::event::{Event, Network};
use crate::standard::{Directory, LTE, Occasions};

/// One subframe.
pub(crate) struct Heard {
    /// The cell's count of subframes.
    pub time: u64,
    /// The time since the first sample.
    pub time_ms: u64,
    /// Whether a page would have been decoded, had there been one.
    pub clearly: bool,
    pub messages: Vec<Message>,
}

#[derive(Default)]
pub(super) struct State {
    pub paging: Option<PagingConfig>,
    pub blocks: BlockReader,
    sib1: Option<Sib1>,
    /// Whether SIB1 has been heard since the receiver was last told of it.
    sib1_is_news: bool,
}

impl Monitor {
    /// The length of the SI windows and the duplex mode, if SIB1 has come since the last call.
    pub(crate) fn take_timing(&mut self) -> Option<(u32, phy::Duplex)> {
        let is_news = std::mem::take(&mut self.cell.lte.sib1_is_news);
        let sib1 = self.cell.lte.sib1.as_ref().filter(|_| is_news)?;
        Some((sib1.window_ms, sib1.duplex))
    }

    pub(crate) fn hear(&mut self, heard: &Heard) {
        self.begin_slot(&LTE, heard.time, 1, heard.time_ms, heard.clearly);
        for message in &heard.messages {
            let mut is_page = false;
            match message {
                Message::Sib1(sib1) => self.hear_lte_sib1(sib1),
                Message::Paging(page) => {
                    let (etws, cmas) = (page.indications.etws, page.indications.cmas);
                    self.cell.wakeups.note_page(self.slot, [etws, etws, cmas]);
                    is_page = etws || cmas;
                    self.hear_block(page.block.as_ref());
                }
                Message::SystemInformation(sibs) => {
                    sibs.iter().for_each(|sib| self.hear_lte_sib(sib))
                }
                Message::Other => (),
            }
            self.offer(|(lte, _)| lte, message, is_page);
        }
        self.end_slot();
    }

    fn hear_lte_sib1(&mut self, sib1: &Sib1) {
        self.hear_directory(Directory {
            standard: &LTE,
            slots_per_ms: 1,
            barred: sib1.barred,
            location: sib1.location(),
            windows: LTE.sibs.map(|sib| sib1.window_of(sib)),
            sib2_period_ms: sib1.window_of(2).map(|window| window.period().into()),
        });
        (self.cell.lte.sib1, self.cell.lte.sib1_is_news) = (Some(sib1.clone()), true);
        self.introduce_lte_network();
    }

    fn introduce_lte_network(&mut self) {
        let (Some(sib1), Some(paging), None) = (
            &self.cell.lte.sib1,
            self.cell.lte.paging,
            &self.cell.occasions,
        ) else {
            return;
        };
        let in_mode = paging.in_mode(sib1.duplex);
        let firsts = (0..IDENTITIES).map(|identity| in_mode.occasion_of(identity));
        self.cell.occasions = Some(Occasions {
            cycle_ms: paging.cycle_ms,
            cycle_slots: paging.cycle_ms,
            slots: firsts.map(|first| first..first + 1).collect(),
        });
        self.report(Event::Network(Network {
            time_ms: self.time_ms,
            plmn: sib1.plmn.to_string(),
            band: Some(sib1.band.into()),
            tac: Some(sib1.tac.into()),
            cell_id: sib1.cell_id.into(),
            window_ms: Some(sib1.window_ms),
            cycle_ms: paging.cycle_ms,
            nb: paging.nb.to_string(),
            tdd_config: sib1.duplex.tdd().map(Tdd::config),
            special_subframe: sib1.duplex.tdd().map(Tdd::special_subframe),
            tdd_pattern: None,
        }));
    }

    fn hear_lte_sib(&mut self, sib: &Sib) {
        match sib {
            Sib::Sib2(paging) => {
                if self.cell.lte.paging.replace(*paging) != Some(*paging) {
                    self.cell.occasions = None;
                }
                self.introduce_lte_network();
            }
            &Sib::Primary(key, ref primary) => self.hear_primary(LTE.sibs[0], key, primary),
            Sib::Segment(segment) => self.hear_segment(segment),
            Sib::Other => (),
        }
    }
}
