//! What the cell promises, checked on what its scheduler puts on air.

mod audit;
mod beams;
mod cases;
mod cells;
mod ocudu;
mod places;

use scheduler_trial::{cmas, etws, repeated, with_area};

use crate::{Band, Config};
use audit::NrAudit;

type Trial = scheduler_trial::Trial<NrAudit>;

scheduler_trial::property_tests!(NrAudit, 5);

fn config(band: Band, cycle_ms: u32) -> Config {
    let mut config = Config::default();
    (config.cell.band, config.paging.cycle_ms) = (Some(band), cycle_ms);
    config
}
