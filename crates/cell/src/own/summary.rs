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
    #[serde(flatten)]
    pub nr: Option<NrSummary>,
    pub ports: u8,
    pub dci: &'static str,
    pub max_code_rate: f64,
    /// The largest block of a CMAS text.
    pub segment_octets: usize,
    pub period_ms: u32,
    pub window_ms: u32,
    pub cycle_ms: u32,
}

/// The carrier of an NR cell, and the places that the cell has found in it.
#[derive(Clone, Debug, Serialize)]
pub struct NrSummary {
    pub scs_khz: u32,
    pub bandwidth_mhz: u16,
    pub tdd_pattern: Option<String>,
    /// The indices of its SSBs.
    pub beams: Vec<u8>,
    pub nr_arfcn: u32,
    pub ssb_nr_arfcn: u32,
    pub gscn: u32,
    pub offset_to_point_a: u16,
    pub k_ssb: u8,
    pub coreset0_index: u8,
    pub coreset0_prb: u8,
    pub search_space0_index: u8,
}

impl fmt::Display for NrSummary {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} MHz at {} kHz, ", self.bandwidth_mhz, self.scs_khz)?;
        if let Some(pattern) = &self.tdd_pattern {
            write!(f, "TDD {pattern}, ")?;
        }
        write!(
            f,
            "NR-ARFCN {}, SSB at {} (GSCN {})",
            self.nr_arfcn, self.ssb_nr_arfcn, self.gscn
        )?;
        match self.beams.len() {
            1 => Ok(()),
            count => write!(f, ", {count} beams"),
        }
    }
}

impl fmt::Display for CellSummary {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (prb, dci, cycle_ms) = (self.prb, self.dci, self.cycle_ms);
        if let Some(band) = self.nr_band {
            write!(f, "NR n{band}, ")?;
        }
        write!(f, "{prb} PRB, ")?;
        if let Some(nr) = &self.nr {
            write!(f, "{nr}, ")?;
        }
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
