use fastrand::Rng;

use super::*;
use alert_files::Options;
use cell::{Lte, Nr};
use lte::Config;
use lte::rrc::{Nb, PagingConfig};
use lte::schedule::SI_PERIODS;
use policy::Request;
use warning::Draft;

const EVERY_IDENTITY: Population = Population {
    handsets: 1024,
    identity: None,
    loss: 0.0,
    seed: 1,
    late_share: 0.0,
    late_within_ms: 0,
};

fn request(keys: &str, characters: usize) -> Request {
    let text = format!("{keys}\ntext = \"{}\"", "a".repeat(characters));
    let draft: Draft = toml::from_str(&text).unwrap();
    alert_files::from_draft(draft, &Options::default())
        .unwrap()
        .request("a test")
}

fn scenario(requests: impl IntoIterator<Item = (u64, Request)>, duration_ms: u64) -> Scenario {
    let timed = |(ms, request)| policy::Timed {
        at: std::time::Duration::from_millis(ms),
        request,
    };
    let timeline = requests.into_iter().map(timed).collect();
    Scenario::new(timeline, jiff::Timestamp::UNIX_EPOCH, Some(duration_ms)).unwrap()
}

fn broadcast(cell: &str, orders: &[(u64, &str, usize)]) -> Broadcast<Lte> {
    let scenario = scenario(
        orders
            .iter()
            .map(|&(at, keys, length)| (at, request(keys, length))),
        20_000,
    );
    let timetable = toml::from_str::<Config>(cell).unwrap().timetable().unwrap();
    scenario.broadcast(&Lte(timetable), 0, 0, None).unwrap()
}

#[test]
fn no_identity_passes_a_bound_that_is_stated() {
    let mut random = Rng::with_seed(7);
    let (mut bounds, mut tightest) = (0, u64::MAX);
    for _ in 0..60 {
        let mut cell = Config::default();
        cell.cell.bandwidth = random.choice(phy::Bandwidth::ALL).unwrap();
        cell.paging.cycle_ms = random.choice(PagingConfig::CYCLES_MS).unwrap();
        cell.paging.nb = random.choice(Nb::ALL).unwrap();
        cell.broadcast.period_ms = SI_PERIODS[random.usize(..4)];
        let Ok(timetable) = cell.timetable() else {
            continue;
        };
        let mut requests = Vec::new();
        let mut at_ms = random.u64(..3000);
        for _ in 0..random.usize(1..=3) {
            let kind = random.choice(["", "", "warning_type = 'test'"]).unwrap();
            let keys = format!("{kind}\nbroadcasts = {}", random.u8(..3));
            let keys = format!("{keys}\nrepeat_every = '{}s'", random.u8(..3));
            let request = request(&keys, random.usize(1..400));
            requests.push((at_ms, request));
            at_ms += random.u64(..3000) * random.u64(..2);
        }
        let scenario = scenario(requests, 40_000);
        let broadcast = scenario.broadcast(&Lte(timetable), 10 * random.u64(..1024), 0, None);
        for delivery in EVERY_IDENTITY.run(&broadcast.unwrap(), |_| ()).warnings {
            let Some(bound_ms) = delivery.target.bound_ms else {
                continue;
            };
            let measured = delivery.measured.measured();
            assert_eq!(measured.missed, 0, "{cell:?} {scenario:?}");
            let slack = bound_ms.checked_sub(measured.max_ms.unwrap());
            tightest = tightest.min(slack.unwrap_or_else(|| panic!("{cell:?} {scenario:?}")));
            bounds += 1;
        }
    }
    assert!(bounds > 60 && tightest < 80, "{bounds} {tightest}");
}

#[test]
fn sharing_fates_changes_nothing() {
    let orders = [(30, "", 700), (500, "warning_type = 'test'", 200)];
    let broadcast = broadcast("broadcast.transmissions = 2", &orders);
    for (loss, identity) in [(0.0, None), (0.1, None), (0.1, Some(9)), (0.7, Some(9))] {
        let population = Population {
            handsets: 6000,
            identity,
            loss,
            late_share: 0.1,
            late_within_ms: 2000,
            ..EVERY_IDENTITY
        };
        let mut done = 0;
        let fast = population.run(&broadcast, |handsets| done += handsets);
        let plain = population.run_one_by_one(&broadcast);
        assert_eq!(done, 6000);
        assert_eq!((&fast.camped, &fast.late), (&plain.camped, &plain.late));
        let json = |outcome| serde_json::to_string(outcome).unwrap();
        assert_eq!(json(&fast), json(&plain));
    }
}

/// A lost page costs a cycle, and a lost segment a period, each a geometric number of times.
#[test]
fn loss_costs_what_probability_says() {
    let broadcast = broadcast("broadcast.transmissions = 1", &[(0, "", 10)]);
    let mean_ms = |loss| {
        let population = Population {
            handsets: 200_000,
            loss,
            ..EVERY_IDENTITY
        };
        let outcome = population.run(&broadcast, |_| ());
        outcome.measured.measured().mean_ms.unwrap()
    };
    // Each SIB1 that is lost puts the handset 20 ms later in the round of 80 ms.
    let expected = (320.0 + 20.0 + 80.0) * 0.2 / (1.0 - 0.2);
    let added = mean_ms(0.2) - mean_ms(0.0);
    assert!((added - expected).abs() < 2.0, "{added} {expected}");
}

#[test]
fn a_handset_is_awake_for_a_page_sib1_and_each_segment() {
    let cell = "cell.prb = 100\nbroadcast.period_ms = 160";
    let outcome = EVERY_IDENTITY.run(&broadcast(cell, &[(0, "", 1395)]), |_| ());
    assert_eq!(outcome.warnings[0].target.segments, 5);
    let awake = outcome.awake;
    assert_eq!(awake.mean_in_windows, 5.0);
    // It is paged again every 320 ms while it collects five segments, and reads SIB1 each time.
    assert!((2.0..=3.0).contains(&awake.mean_for_sib1), "{awake:?}");
    assert_eq!(awake.max_subframes, 11);
    assert_eq!(
        awake.per_second_after,
        Some(2000.0 / 320.0 + 1000.0 / 160.0)
    );
}

#[test]
fn late_handsets_need_no_page_but_miss_what_has_ended() {
    let population = Population {
        late_share: 0.5,
        late_within_ms: 10_000,
        ..EVERY_IDENTITY
    };
    let run = |keys| {
        let broadcast = broadcast("paging.cycle_ms = 2560", &[(0, keys, 10)]);
        let outcome = population.run(&broadcast, |_| ());
        (outcome.camped.measured(), outcome.late.measured())
    };
    let (camped, late) = run("");
    assert!((450..574).contains(&late.handsets) && late.missed == 0);
    assert!(late.max_ms <= Some(20 + 80 + 20) && camped.max_ms > Some(2400));
    let (camped, late) = run("broadcasts = 1");
    assert!(camped.missed == 0 && late.missed > late.handsets / 2);
}

#[test]
fn a_replaced_warning_has_no_bound_and_misses_sleepers() {
    let etws = "warning_type = 'test'";
    let broadcast = broadcast("paging.cycle_ms = 1280", &[(0, etws, 9), (640, etws, 9)]);
    let outcome = EVERY_IDENTITY.run(&broadcast, |_| ());
    let seen = |index: usize| {
        let delivery = &outcome.warnings[index];
        let missed = delivery.measured.measured().missed;
        (delivery.target.bound_ms.is_some(), missed > 400)
    };
    assert_eq!([0, 1].map(seen), [(false, true); 2]);
    assert_eq!([2, 3].map(seen), [(true, false); 2]);
    assert_eq!(outcome.bound_ms, None);
}

#[test]
fn nr_handsets_have_every_warning_within_its_bound_and_sleep_between() {
    for band in [3, 78] {
        let cell = Nr::open(&toml::from_str(&format!("cell.band = {band}")).unwrap()).unwrap();
        let scenario = scenario(
            [
                (30, request("", 1395)),
                (900, request("warning_type = 'test'", 400)),
            ],
            5000,
        );
        let outcome =
            EVERY_IDENTITY.run(&scenario.broadcast(&cell, 10_000, 0, None).unwrap(), |_| ());
        let parts = outcome
            .warnings
            .iter()
            .map(|w| (w.target.sib, w.target.segments));
        assert!(parts.eq([(8, 4), (6, 0), (7, 2)]));
        for delivery in &outcome.warnings {
            let measured = delivery.measured.measured();
            assert_eq!(measured.missed, 0);
            assert!(measured.max_ms <= delivery.target.bound_ms, "{delivery:?}");
        }
        assert!(outcome.awake.max_subframes < 150, "{:?}", outcome.awake);
    }
}
