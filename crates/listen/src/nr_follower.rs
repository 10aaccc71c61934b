//! The NR receiver, and what it reports in the terms of the upper layers.

use std::time::Duration;

use anyhow::Result;
use nr::rrc::{Beam, Message, Mib, Sib1};
use phy_nr::rx::{self, Diagnosis, FoundCell, Receiver};
use phy_nr::{Complex32, SiKind};

use super::continuity::Identity;
use super::event::{Event, Ssb, SyncedCell};
use super::monitor::HeardSlot;
use super::standard::NR;
use super::upper::{Epoch, UpperLayers};

pub(super) struct NrFollower {
    receiver: Receiver,
    epoch: Epoch,
    cell: Option<FoundCell>,
    /// Whether the cell's first slot is still to come.
    is_fresh: bool,
    /// Its introduction, which waits for SIB1 to give the carrier.
    introduction: Option<SyncedCell>,
    sib1: Option<Sib1>,
    /// The slots in which SIB1 and an SI message were last decoded.
    last_heard: [Option<u64>; 2],
}

impl NrFollower {
    /// Starts with the next sample, if its rate can hold an NR cell.
    pub(super) fn new(upper: &UpperLayers, centre_hz: Option<f64>) -> Option<Self> {
        Some(Self {
            receiver: Receiver::new(upper.sample_rate, centre_hz).ok()?,
            epoch: upper.epoch(),
            cell: None,
            is_fresh: false,
            introduction: None,
            sib1: None,
            last_heard: [None; 2],
        })
    }

    pub(super) fn push(&mut self, samples: &[Complex32], upper: &mut UpperLayers) -> Result<()> {
        self.receiver.push(samples);
        self.poll(upper)
    }

    pub(super) fn finish(&mut self, upper: &mut UpperLayers) -> Result<()> {
        self.receiver.end();
        self.poll(upper)?;
        self.introduce(upper);
        Ok(())
    }

    pub(super) fn diagnosis(&self) -> Diagnosis {
        self.receiver.diagnosis()
    }

    fn poll(&mut self, upper: &mut UpperLayers) -> Result<()> {
        while let Some(event) = self.receiver.poll() {
            match (event, self.cell) {
                (rx::Event::Cell(cell), _) => (self.cell, self.is_fresh) = (Some(cell), true),
                (rx::Event::Slot(slot), Some(cell)) => self.hear(&cell, slot, upper)?,
                (rx::Event::Lost { first_sample, .. }, _) => {
                    self.introduce(upper);
                    upper.continuity.note_loss(self.epoch.sample + first_sample);
                }
                _ => (),
            }
        }
        Ok(())
    }

    fn hear(
        &mut self,
        cell: &FoundCell,
        heard: rx::HeardSlot,
        upper: &mut UpperLayers,
    ) -> Result<()> {
        let slots_per_ms = u64::from(cell.spacing.slots_per_subframe());
        let slot = heard.time + self.epoch.cell_ms * slots_per_ms;
        let first_sample = self.epoch.sample + heard.first_sample;
        // The second slot of a subframe has the time of the first.
        let since_subframe = (slot % slots_per_ms) as f64 * upper.sample_rate / 2e3;
        let time_ms = upper.milliseconds(first_sample - since_subframe as i64);
        if std::mem::take(&mut self.is_fresh) {
            if upper.meet(identity(cell), slot / slots_per_ms, first_sample) {
                (self.introduction, self.sib1) = (Some(introduction(cell, time_ms)), None);
            }
            self.configure();
        }
        upper.continuity.note_heard_until((slot + 1) / slots_per_ms);

        let at = Duration::from_secs_f64(first_sample.max(0) as f64 / upper.sample_rate);
        let mib = heard.mib.iter().map(|&mib| nr::capture::mib(mib));
        upper.capture(
            at,
            mib.chain(
                heard
                    .block
                    .iter()
                    .map(|block| nr::capture::block(&block.payload)),
            ),
        )?;

        let message = self.decode(&heard, slots_per_ms, upper);
        if let Some(Message::Sib1(sib1)) = &message {
            self.sib1 = Some(Sib1::clone(sib1));
            self.configure();
        }
        let is_overdue = |cell: &SyncedCell| time_ms >= cell.time_ms + NR.sib1_period_ms;
        if self.sib1.is_some() || self.introduction.as_ref().is_some_and(is_overdue) {
            self.introduce(upper);
        }
        upper.monitor.hear_slot(&HeardSlot {
            slot,
            slots_per_ms,
            time_ms,
            beam: Beam {
                ssb: cell.ssb_index,
                search_space0: cell.search_space0,
                coreset0_symbols: cell.coreset0.symbols,
            },
            mib: heard.mib.and_then(|mib| Mib::decode(mib).ok()),
            message,
            short_message: heard.short_message.map(|message| message.bits),
        });
        Ok(())
    }

    /// Reads the slot's block, and counts it. A repeat that fails is no loss if the block has been
    /// heard already.
    fn decode(
        &mut self,
        heard: &rx::HeardSlot,
        slots_per_ms: u64,
        upper: &mut UpperLayers,
    ) -> Option<Message> {
        let index = |kind| usize::from(kind == SiKind::Message);
        if let Some(kind) = heard.undecoded {
            let period = NR.sib1_period_ms * slots_per_ms;
            let window = self.sib1.as_ref().and_then(|sib1| sib1.window_slots);
            let is_repeat = self.last_heard[index(kind)].is_some_and(|then| match kind {
                SiKind::Sib1 => then / period == heard.time / period,
                SiKind::Message => heard.time.abs_diff(then) < window.unwrap_or(0).into(),
            });
            upper.summary.blocks_lost += u64::from(!is_repeat);
        }
        let block = heard.block.as_ref()?;
        self.last_heard[index(block.grant.kind)] = Some(heard.time);
        // A phone takes SIB1 only from a DCI that says so, and nothing else from that.
        let fits = |message: &Message| {
            matches!(message, Message::Sib1(_)) == (block.grant.kind == SiKind::Sib1)
        };
        let message = Message::decode(&block.payload).ok().filter(fits);
        upper.count_blocks(1, usize::from(message.is_some()));
        message
    }

    fn configure(&mut self) {
        if let Some(sib1) = &self.sib1 {
            self.receiver.configure(&sib1.for_receiver());
        }
    }

    fn introduce(&mut self, upper: &mut UpperLayers) {
        if let Some(cell) = self.introduction.take() {
            let sib1 = self.sib1.as_ref();
            upper.monitor.report(Event::Cell(SyncedCell {
                duplex: sib1.map(|sib1| if sib1.duplex.is_tdd() { "tdd" } else { "fdd" }),
                prb: sib1.map(|sib1| sib1.prb.into()),
                ..cell
            }));
        }
    }
}

fn identity(cell: &FoundCell) -> Identity {
    Identity::Nr {
        pci: cell.pci,
        spacing: cell.spacing,
        k_ssb: cell.k_ssb,
        coreset0_index: cell.coreset0_index,
    }
}

fn introduction(cell: &FoundCell, time_ms: u64) -> SyncedCell {
    SyncedCell {
        time_ms,
        rat: "nr",
        pci: cell.pci,
        duplex: None,
        prb: None,
        ports: 1,
        frequency_offset_hz: cell.frequency_offset_hz.round() as i64,
        snr_db: (cell.snr_db * 10.0).round() / 10.0,
        iq_swapped: cell.mirrored,
        ssb: Some(Ssb {
            spacing_khz: cell.spacing.hz() / 1000,
            ssb_index: cell.ssb_index,
            ssb_offset_hz: cell.ssb_offset_hz.round() as i64,
            gscn: cell.gscn,
        }),
    }
}
