use super::test_cell::*;
use super::*;
use crate::rrc::Segment;
use warning::{Area, Draft, Key, Point, Shape};

/// A handset, and the clock.
#[derive(Clone)]
struct Trial {
    handset: LteHandset,
    time: u64,
    awake: u64,
}

impl Trial {
    fn camped() -> Self {
        Self {
            handset: LteHandset::camped(3, &MadeUpCell::default().sib1(), PAGING),
            time: 0,
            awake: 0,
        }
    }

    /// Offers every message, and checks that skipping to each wake-up would come to the same.
    fn run(&mut self, cell: &MadeUpCell, ms: u64) -> Vec<Notification> {
        let mut heard = Vec::new();
        let mut wake = self.handset.next_wake(self.time);
        self.awake = 0;
        for time in self.time..self.time + ms {
            let listening = self.handset.listening(time);
            let is_awake = listening.paging || listening.sib1 || listening.si_window;
            assert_eq!(is_awake, time == wake, "{time}");
            if let Some(message) = cell.message(time) {
                let new = self.handset.hear(time, &message);
                assert!(new.is_empty() || time == wake);
                heard.extend(new);
            }
            if time == wake {
                self.awake += 1;
                wake = self.handset.next_wake(time + 1);
            }
        }
        self.time += ms;
        heard
    }

    fn shown(&mut self, cell: &MadeUpCell, ms: u64) -> Vec<(u8, Key)> {
        let heard = self.run(cell, ms).into_iter();
        let shown = heard.filter(Notification::is_shown);
        shown.map(|alert| (alert.sib, alert.key)).collect()
    }
}

#[test]
fn an_idle_handset_sleeps_through_a_warning_until_it_is_paged() {
    let mut cell = MadeUpCell::paging(cut(key(CMAS, 1), &content("Flood")));
    cell.pages = false;
    let mut trial = Trial::camped();
    assert_eq!(trial.shown(&cell, 3200), []);
    assert_eq!(trial.awake, 10);
    cell.pages = true;
    assert_eq!(trial.shown(&cell, 640), [(12, key(CMAS, 1))]);
}

#[test]
fn entering_a_cell_reads_its_warnings_without_paging() {
    let mut cell = etws_cell(key(ETWS, 1), None);
    cell.pages = false;
    let mut trial = Trial::camped();
    trial.handset = LteHandset::new(3);
    let both = [(10, key(ETWS, 1)), (11, key(ETWS, 1))];
    assert_eq!(trial.shown(&cell, 640), both);
    // It has read SIB2 too, and has nothing left to wake for but paging.
    trial.run(&cell, 640);
    assert_eq!(trial.awake, 2);
}

#[test]
fn a_sib_that_sib1_does_not_list_is_not_heard() {
    let mut cell = MadeUpCell::paging(cut(key(CMAS, 1), &content("Flood")));
    cell.unlisted = true;
    assert_eq!(Trial::camped().run(&cell, 2000), []);
}

#[test]
fn segments_join_in_any_order_and_never_across_warnings() {
    let texts = ["One. ".repeat(40), "Two. ".repeat(40)].map(|text| content(&text));
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..20 {
        let mut segments = [0, 1].map(|n| cut(key(CMAS, n as u16), &texts[n])).concat();
        random.shuffle(&mut segments);
        let mut heard = Trial::camped().run(&MadeUpCell::paging(segments), 1000);
        heard.retain(Notification::is_shown);
        assert_eq!(heard.len(), 2);
        for alert in heard {
            let whole = Body::Text {
                content: texts[usize::from(alert.key.serial.0)].clone(),
                segments: 3,
            };
            assert_eq!(alert.body, whole);
        }
    }
}

#[test]
fn another_etws_warning_empties_the_one_buffer() {
    let [a, b] = [1, 2].map(|serial| cut(key(ETWS, serial), &content("Quake")));
    let mixed = a.into_iter().zip(b).flat_map(|(a, b)| [a, b]).collect();
    assert_eq!(Trial::camped().run(&MadeUpCell::paging(mixed), 2000), []);
}

#[test]
fn an_etws_replacement_needs_new_paging() {
    let mut trial = Trial::camped();
    let [mut first, mut second] = [1, 2].map(|serial| etws_cell(key(ETWS, serial), None));
    let mut shown = trial.shown(&first, 80);
    (first.pages, second.pages) = (false, false);
    shown.extend(trial.shown(&first, 560));
    assert_eq!(shown.len(), 2);
    assert_eq!(trial.shown(&second, 2000), []);
    second.pages = true;
    assert_eq!(trial.shown(&second, 640).len(), 2);
}

#[test]
fn partial_messages_last_three_hours_and_not_into_the_next_cell() {
    let segments = cut(key(CMAS, 1), &content("Flood"));
    let [start, end] =
        [&segments[..2], &segments[2..]].map(|part| MadeUpCell::paging(part.to_vec()));
    for (minutes, moves, alerts) in [(179, false, 1), (181, false, 0), (1, true, 0)] {
        let mut trial = Trial::camped();
        trial.run(&start, 640);
        trial.time += minutes * 60_000;
        if moves {
            trial.handset.enter_cell();
        }
        assert_eq!(trial.shown(&end, 640).len(), alerts);
    }
}

#[test]
fn a_duplicate_is_silent_in_the_next_cell_too() {
    let cell = etws_cell(key(ETWS, 1), None);
    let mut trial = Trial::camped();
    assert_eq!(trial.shown(&cell, 640).len(), 2);
    trial.handset.enter_cell();
    let again = trial.run(&cell, 640);
    assert!(again.len() >= 2);
    assert!(again.iter().all(|n| n.verdict == Verdict::Duplicate));
}

#[test]
fn it_goes_back_to_sleep_when_a_cmas_warning_ends() {
    let mut trial = Trial::camped();
    trial.run(
        &MadeUpCell::paging(cut(key(CMAS, 1), &content("Flood"))),
        640,
    );
    trial.run(&MadeUpCell::default(), 960);
    trial.run(&MadeUpCell::default(), 3200);
    assert_eq!(trial.awake, 10);
}

#[test]
fn it_stays_silent_outside_the_area_until_it_moves_inside() {
    let inside = Point::new(48.0, 11.0).unwrap();
    let mut draft = Draft::from_text("Flood");
    draft.area = Some(Area::new(vec![Shape::Circle {
        centre: inside,
        radius_m: 5000.0,
    }]));
    let content = draft.compose().unwrap().warning.content.unwrap();
    let cell = MadeUpCell::paging(cut(key(CMAS, 1), &content));
    let mut trial = Trial::camped();
    assert_eq!(trial.clone().shown(&cell, 640).len(), 1);
    trial.handset.state().alerter.position = Point::new(48.1, 11.0).ok();
    assert_eq!(trial.run(&cell, 400)[0].verdict, Verdict::OutsideArea);
    trial.handset.state().alerter.position = Some(inside);
    assert_eq!(trial.shown(&cell, 640).len(), 1);
}

#[test]
fn the_tag_saves_reading_a_warning_again() {
    let cell = etws_cell(key(ETWS, 7), Some(EtwsTag::Serial(7)));
    let mut standard = Trial::camped();
    let mut trial = Trial::camped();
    trial.handset.follow_etws_tag();
    for trial in [&mut standard, &mut trial] {
        assert_eq!(trial.shown(&cell, 640).len(), 2);
        trial.handset.enter_cell();
    }
    assert_ne!(standard.run(&cell, 2000), []);
    assert_eq!(trial.run(&cell, 2000), []);
    assert!(trial.awake < standard.awake);
}

#[test]
fn the_short_tag_misses_a_warning_that_differs_only_in_message_code() {
    let whole: fn(Serial) -> EtwsTag = |serial| EtwsTag::Serial(serial.0);
    for (tag_of, alerts) in [(whole, 2), (EtwsTag::scope_and_update, 0)] {
        let cell = |serial| etws_cell(key(ETWS, serial), Some(tag_of(Serial(serial))));
        let mut trial = Trial::camped();
        trial.handset.follow_etws_tag();
        assert_eq!(trial.shown(&cell(0x4011), 640).len(), 2);
        assert_eq!(trial.shown(&cell(0x4021), 640).len(), alerts);
        assert_eq!(trial.shown(&cell(0x4022), 640).len(), 2);
    }
}

#[test]
fn a_new_tag_drops_buffered_segments() {
    let segments = cut(key(ETWS, 1), &content("Quake"));
    for (second_tag, alerts) in [(1, 1), (2, 0)] {
        let cell = |part: &[Segment], tag| MadeUpCell {
            tag: Some(EtwsTag::Serial(tag)),
            ..MadeUpCell::paging(part.to_vec())
        };
        let mut trial = Trial::camped();
        trial.handset.follow_etws_tag();
        trial.run(&cell(&segments[..2], 1), 640);
        trial.run(&cell(&segments[..1], second_tag), 640);
        let shown = trial.shown(&cell(&segments[2..], second_tag), 640);
        assert_eq!(shown.len(), alerts);
    }
}
