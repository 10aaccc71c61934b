//! The carrier's frequency: on the channel raster, inside the band, and with a place for the SSB.

use anyhow::{Context, Result, bail};
use phy_nr::{Cell, raster};

use super::list;
use crate::{Band, Width};

/// A cell that lacks only its frequency.
pub(super) struct Channel {
    pub band: Band,
    pub width: Width,
    pub untuned: Cell,
    /// The sizes that CORESET 0 may have, the best first.
    pub coreset_prbs: Vec<u8>,
}

impl Channel {
    /// The cell around `hz`. A refusal names the nearest frequencies that work.
    pub fn at(&self, hz: u64) -> Result<Cell> {
        let Self { band, width, .. } = *self;
        let steps = band.raster_steps_hz(width.spacing);
        let cause = if !band.centres_hz(width).contains(&hz) {
            let (low, high) = band.downlink_hz().into_inner();
            format!(
                "does not lie inside band {band}, {} to {} MHz",
                mhz(low),
                mhz(high)
            )
        } else if !steps.iter().any(|&step| hz.is_multiple_of(step)) {
            let khz = list(steps.iter().map(|step| step / 1000));
            format!("is off the channel raster of band {band}, whose step is {khz} kHz")
        } else if let Some(cell) = self.tuned(hz) {
            return Ok(cell);
        } else {
            format!("holds no place where phones of band {band} look for an SSB with CORESET 0")
        };
        let (centres, tuned) = (self.centres(), |&centre: &u64| self.tuned(centre));
        let (below, above) = centres.split_at(centres.partition_point(|&centre| centre < hz));
        let mut nearest = Vec::from_iter(below.iter().rev().find_map(tuned));
        nearest.extend(above.iter().find_map(tuned));
        nearest.sort_by_key(|cell| cell.frequency_hz.abs_diff(hz));
        let describe = |cell: &Cell| {
            let hz = cell.frequency_hz;
            format!("{} MHz (nr_arfcn = {})", mhz(hz), raster::arfcn(hz))
        };
        if nearest.is_empty() {
            bail!(self.has_no_place());
        }
        bail!(
            "a carrier of {} MHz around {} MHz {cause}: the nearest that works is {}",
            width.mhz,
            mhz(hz),
            Vec::from_iter(nearest.iter().map(describe)).join(", and then ")
        )
    }

    /// The cell nearest to the middle of its band, with the best CORESET 0 that any frequency has.
    pub fn by_default(&self) -> Result<Cell> {
        let (low, high) = self.band.downlink_hz().into_inner();
        let middle = match self.band {
            band if band == Band::N78 => Cell::n78(0).frequency_hz,
            _ => (low + high) / 2,
        };
        let mut centres = self.centres();
        centres.sort_by_key(|centre| centre.abs_diff(middle));
        let nearest = |&prb: &u8| centres.iter().find_map(|&hz| self.tuned_with(hz, prb));
        (self.coreset_prbs.iter().find_map(nearest)).with_context(|| self.has_no_place())
    }

    /// The points of the channel raster that keep the carrier inside the band, from the lowest.
    fn centres(&self) -> Vec<u64> {
        let (lowest, highest) = self.band.centres_hz(self.width).into_inner();
        let steps = self.band.raster_steps_hz(self.width.spacing).into_iter();
        let points = |step| (lowest.next_multiple_of(step)..=highest).step_by(step as usize);
        let mut centres = Vec::from_iter(steps.flat_map(points));
        centres.sort_unstable();
        centres
    }

    fn tuned(&self, hz: u64) -> Option<Cell> {
        (self.coreset_prbs.iter()).find_map(|&prb| self.tuned_with(hz, prb))
    }

    fn tuned_with(&self, hz: u64, coreset_prb: u8) -> Option<Cell> {
        let is_searched = |gscn| self.band.is_searched(self.width, gscn);
        self.untuned.tuned(hz, coreset_prb, is_searched)
    }

    fn has_no_place(&self) -> String {
        format!(
            "[cell] bandwidth_mhz cannot be {}: at {} kHz, no carrier of that width in band {} \
             holds a place where phones look for an SSB with a CORESET 0 of {} blocks",
            self.width.mhz,
            self.width.spacing.hz() / 1000,
            self.band,
            list(self.coreset_prbs.iter())
        )
    }
}

fn mhz(hz: u64) -> f64 {
    hz as f64 / 1e6
}
