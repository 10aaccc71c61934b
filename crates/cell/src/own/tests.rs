use policy::{Now, Offer, Request, Selection, Start};
use radio::pipeline::Rendering;
use scheduler::{BlockCounts, Command, Controller};
use warning::{Disaster, Draft, Key};

use super::*;

/// CMAS warnings come and are cancelled, and ETWS ones replace each other.
fn next_command<T: Technology>(
    controller: &mut Controller<T>,
    step: u32,
    cmas: &mut Vec<Key>,
) -> Command<T> {
    let mut submit = |request| controller.submit(&request, Now::simulated(0)).unwrap();
    if step % 4 == 3 {
        submit(Request::cancel("a test", Selection::key(cmas.remove(0))));
        return controller.commands().next().unwrap();
    }
    let mut draft = Draft::from_text(&"Test. ".repeat(1 + step as usize * 3));
    if step % 4 == 2 {
        draft.warning_type = Some(Disaster::Test);
        draft.broadcasts = 1;
    }
    let start = Start::one(Offer::from(&draft.compose().unwrap()));
    let key = submit(Request::start("a test", start)).warnings[0]
        .entry
        .key();
    cmas.extend(draft.warning_type.is_none().then_some(key));
    controller.commands().next().unwrap()
}

fn assert_leaves_the_heap_alone<C: OwnCell>(cell: &C, rendering: Rendering) {
    let per_ms = cell.signal().slots_per_subframe();
    let mut controller = Controller::simulated(cell.timetable().clone());
    let mut scheduler = cell.scheduler(10_000 * per_ms);
    let mut transmitter = cell.transmitter(rendering).unwrap();
    let (mut slots, mut cmas, mut blocks) = (10_000 * per_ms.., Vec::new(), BlockCounts::default());
    for step in 0..30 {
        let command = next_command(&mut controller, step, &mut cmas);
        let used = allocation_counter::measure(|| {
            scheduler.handle(command);
            for time in slots.by_ref().take(170 * per_ms as usize) {
                let plan = scheduler.tick(time);
                C::Timetable::transmissions(plan).for_each(|sent| blocks.count(sent.carries));
                let slot = cell.slot(plan);
                let samples = C::render(&mut transmitter, &slot).unwrap();
                assert!(C::chunks(&samples, 0).count() * per_ms as usize <= 28);
            }
        });
        assert_eq!((used.count_total, used.count_current), (0, 0));
    }
    assert!(!blocks.warning_sibs.contains(&0), "{blocks:?}");
}

#[test]
fn no_real_time_step_allocates_or_frees_while_warnings_start_and_stop() {
    let lte = CellConfig::Lte(toml::from_str("cell.prb = 6").unwrap());
    let nr = CellConfig::Nr(toml::from_str("cell.band = 78").unwrap());
    for (config, shaping, ci16) in [(&lte, true, false), (&lte, false, true), (&nr, false, true)] {
        let rendering = Rendering {
            shaping,
            ci16,
            ..Rendering::default()
        };
        crate::either!(config.open().unwrap(), cell => assert_leaves_the_heap_alone(&cell, rendering));
    }
}
