//! What reports say of a cell.

use std::fmt;

use serde::Serialize;

#[derive(Clone, Debug, Serialize)]
pub struct CellSummary {
    pub rat: &'static str,
    pub prb: usize,
    pub duplex: &'static str,
    /// This and the next are LTE's.
    pub tdd_config: Option<u8>,
    pub special_subframe: Option<u8>,
    pub nr_band: Option<u16>,
    pub ports: u8,
    pub dci: &'static str,
    pub max_code_rate: f64,
    /// The largest block of a CMAS text.
    pub segment_octets: usize,
    pub period_ms: u32,
    pub window_ms: u32,
    pub cycle_ms: u32,
}

impl fmt::Display for CellSummary {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (prb, dci, cycle_ms) = (self.prb, self.dci, self.cycle_ms);
        if let Some(band) = self.nr_band {
            write!(f, "NR n{band}, ")?;
        }
        write!(f, "{prb} PRB, ")?;
        if let Some((config, special)) = self.tdd_config.zip(self.special_subframe) {
            write!(
                f,
                "TDD configuration {config} with special subframe {special}, "
            )?;
        }
        if self.ports > 1 {
            write!(f, "{} ports, ", self.ports)?;
        }
        write!(f, "DCI {dci}, paging cycle {cycle_ms} ms")
    }
}
