//! What the cell promises, checked from the air and from the handsets' side.

mod audit;
mod cases;
mod experiments;
mod pages;
mod sizes;
mod tdd;

use std::sync::Arc;

use scheduler_trial::{cmas, etws, repeated};

use crate::Config;
use crate::schedule::Timetable;
use audit::LteAudit;

type Trial = scheduler_trial::Trial<LteAudit>;

scheduler_trial::property_tests!(LteAudit, 20);

/// A short run by default; `WARNCAST_SOAK_MINUTES=43200` makes it 30 days.
#[test]
fn a_long_run_of_random_commands_breaks_no_rule() {
    let minutes = std::env::var("WARNCAST_SOAK_MINUTES").map_or(30, |text| text.parse().unwrap());
    let timetable = cell("paging.nb = '2T'").timetable().unwrap();
    scheduler_trial::rules::soak(trial_of(timetable, [0, 31, 63]), minutes);
}

fn cell(text: &str) -> Config {
    toml::from_str::<Config>(text).unwrap()
}

fn trial_of(timetable: Arc<Timetable>, identities: impl IntoIterator<Item = u16>) -> Trial {
    let audit = LteAudit::new(timetable.settings());
    Trial::new(timetable, audit, 0, identities)
}
