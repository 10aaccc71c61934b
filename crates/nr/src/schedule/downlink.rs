//! Makes a slot for warncast's own PHY out of a plan.

use phy_nr::{ShortMessage, Slot};

use super::Plan;
use super::blocks::dci_places;
use crate::rrc;

/// What warncast's own cell sends beside its plans. It sends every beam from its one antenna, and
/// all its search spaces start in symbol 0.
#[derive(Clone, Copy, Debug)]
pub struct Downlink {
    pub cell: phy_nr::Cell,
    /// Whether the MIB bars the cell.
    pub barred: bool,
}

impl Downlink {
    /// This allocates nothing.
    pub fn slot(&self, plan: &Plan) -> Slot {
        let (sfn, slot) = self.cell.spacing.sfn_and_slot(plan.time);
        Slot {
            sfn,
            slot,
            mib: rrc::mib(&self.cell, self.barred, sfn),
            block: plan.si.as_ref().map(|si| {
                let mut block = si.block.padded.clone();
                block.grant.rv = si.rv;
                block
            }),
            short_message: plan.paged.then(|| ShortMessage {
                candidate: dci_places(self.cell.coreset0())[0],
                bits: rrc::WARNING_INDICATION,
            }),
        }
    }
}
