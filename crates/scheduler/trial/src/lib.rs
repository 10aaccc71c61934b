//! The trials that the LTE and NR schedulers both have to pass.
//!
//! A [`Trial`] runs a scheduler among idle handsets, and holds it to every bound that the cell states.
//! Each technology adds an [`Audit`], which checks the downlink against its own standard, and then
//! gets the shared property tests from [`property_tests!`].

mod audit;
pub mod rules;
mod trial;

use std::time::Duration;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use warning::{Content, Key, MessageId, Primary, Serial, Warning, WarningType};

pub use audit::{Audit, SegmentOrder};
pub use trial::Trial;

/// It always draws the same cases. `WARNCAST_CASES=5000` searches further than the `usual` number.
fn runner(usual: u32) -> TestRunner {
    let config = Config {
        cases: std::env::var("WARNCAST_CASES").map_or(usual, |text| text.parse().unwrap()),
        max_global_rejects: u32::MAX,
        max_shrink_time: 60_000,
        failure_persistence: None,
        ..Config::default()
    };
    TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha))
}

/// Runs `test` on so many cases, and shrinks one that panics. The test gives `None` for a case that
/// does not count, such as a cell that is refused.
pub fn check<S: Strategy>(cases: u32, strategy: S, test: impl Fn(S::Value) -> Option<()>) {
    let outcome = runner(cases).run(&strategy, |case| {
        test(case).ok_or(TestCaseError::reject("refused"))
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}

/// A CMAS warning of `pages` pages, whose octets tell every place in it apart.
pub fn cmas(serial: u16, pages: usize) -> Warning {
    let key = Key {
        message_id: MessageId(4380),
        serial: Serial(serial),
    };
    let mut random = fastrand::Rng::with_seed(serial.into());
    let content = Content {
        dcs: 0x0f,
        data: (0..1 + 83 * pages).map(|_| random.u8(..)).collect(),
        coordinates: Vec::new(),
    };
    let mut warning = Warning::new(key);
    warning.content = (pages > 0).then_some(content);
    warning
}

/// An ETWS warning with a primary notification, and a secondary one unless `pages` is 0.
pub fn etws(serial: u16, pages: usize) -> Warning {
    let mut warning = cmas(serial, pages);
    warning.key.message_id = MessageId(4355);
    warning.primary = Some(Primary {
        warning_type: WarningType(0x0780),
        security: None,
    });
    warning
}

pub fn repeated(mut warning: Warning, broadcasts: u32, every_ms: u64) -> Warning {
    warning.broadcasts = broadcasts;
    warning.repeat_every = Duration::from_millis(every_ms);
    warning
}

/// The same warning with so many octets of area coordinates.
pub fn with_area(mut warning: Warning, octets: usize) -> Warning {
    warning.content.as_mut().unwrap().coordinates = (0..octets).map(|n| n as u8).collect();
    warning
}
