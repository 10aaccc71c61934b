//! The part of a phone above RRC, which decides whether a whole notification is shown.

use warning::duplicates::{Duplicates, Part};
use warning::{Area, Class, Content, Key, Language, Point, Trigger};

use super::{Body, Notification, Verdict};

/// How many warnings from outside their area are kept for a trigger. The oldest makes room.
const MOST_KEPT: usize = 64;
/// Android keeps them for a day.
const KEPT_FOR_MS: u64 = 24 * 3_600_000;

/// What a user can choose. By default a phone shows every class, in every language.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PhoneSettings {
    /// The classes that are turned off. A Presidential alert cannot be (TS 23.041 9.4.1.2.2).
    pub opted_out: Vec<Class>,
    /// The additional languages that are shown; `None` for all. No phone may filter a warning's
    /// primary identifier by language (TS 23.041 9.4.1.2.3).
    pub languages: Option<Vec<Language>>,
}

impl PhoneSettings {
    fn objection(&self, key: Key, content: Option<&Content>) -> Option<Verdict> {
        let class = key.message_id.class();
        if class != Class::Presidential && self.opted_out.contains(&class) {
            return Some(Verdict::OptedOut);
        }
        let is_additional = key.message_id.is_additional_language();
        let chosen = self.languages.as_ref().filter(|_| is_additional)?;
        // A text that names no language cannot be filtered.
        let language = content?.text().ok()?.language?;
        (!chosen.contains(&language)).then_some(Verdict::OtherLanguage)
    }
}

/// A warning that came while the phone was outside its area.
#[derive(Clone, Debug)]
struct Kept {
    at: u64,
    area: Area,
    notification: Notification,
}

/// Making one allocates nothing. Times are in ms.
#[derive(Clone, Debug, Default)]
pub struct Alerter {
    pub settings: PhoneSettings,
    /// With no position it shows warnings whatever their area.
    pub position: Option<Point>,
    /// What it has shown. A phone that changes its radio technology takes this along.
    pub duplicates: Duplicates,
    kept: Vec<Kept>,
}

impl Alerter {
    /// Decides what to do with a whole notification from the SIB with this number.
    pub fn judge(&mut self, now: u64, sib: u8, key: Key, body: Body) -> Notification {
        let (part, content) = match &body {
            Body::Primary(_) => (Part::Primary, None),
            Body::Text { content, .. } => (Part::Secondary, Some(content)),
        };
        let mut released = Vec::new();
        let verdict = if self.duplicates.contains(key, part, now) {
            Verdict::Duplicate
        } else if key.message_id.class() == Class::GeofencingTrigger {
            self.duplicates.admit(key, part, now);
            let trigger = content.and_then(|content| content.trigger().ok());
            released.extend(trigger.into_iter().flat_map(|it| self.obey(now, &it)));
            Verdict::Trigger
        } else if let Some(objection) = self.settings.objection(key, content) {
            objection
        } else if let Some(area) = content.and_then(|content| self.area_elsewhere(content)) {
            let notification = Notification::new(sib, key, body.clone(), Verdict::Shown);
            self.keep(Kept {
                at: now,
                area,
                notification,
            });
            Verdict::OutsideArea
        } else {
            self.duplicates.admit(key, part, now);
            Verdict::Shown
        };
        Notification {
            released,
            ..Notification::new(sib, key, body, verdict)
        }
    }

    /// The warning's area, if the phone is outside it. Coordinates that cannot be read do not hold
    /// a warning back.
    fn area_elsewhere(&self, content: &Content) -> Option<Area> {
        let position = self.position?;
        content.area().ok()?.filter(|area| !area.contains(position))
    }

    fn keep(&mut self, warning: Kept) {
        self.kept
            .retain(|old| old.notification.key != warning.notification.key);
        if self.kept.len() == MOST_KEPT {
            self.kept.remove(0);
        }
        self.kept.push(warning);
    }

    /// Checks the position against the warnings that the trigger names, and gives those to show.
    fn obey(&mut self, now: u64, trigger: &Trigger) -> Vec<Notification> {
        let Self {
            kept,
            duplicates,
            position,
            ..
        } = self;
        kept.retain(|kept| {
            now.saturating_sub(kept.at) < KEPT_FOR_MS
                && !duplicates.contains(kept.notification.key, Part::Secondary, now)
        });
        let is_named = |kept: &Kept| trigger.warnings.contains(&kept.notification.key);
        let is_inside =
            |kept: &Kept| is_named(kept) && position.is_none_or(|at| kept.area.contains(at));
        let shows_all = trigger.shared_area && kept.iter().any(is_inside);
        let due = kept.extract_if(.., |kept| is_inside(kept) || shows_all && is_named(kept));
        let due = due.map(|kept| kept.notification);
        due.filter(|shown| duplicates.admit(shown.key, Part::Secondary, now))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use warning::{Draft, MessageId, Serial, Shape};

    use super::*;

    fn hear(alerter: &mut Alerter, now: u64, serial: u16, mut draft: Draft) -> Notification {
        draft.serial = Some(Serial(serial));
        let warning = draft.compose().unwrap().warning;
        let body = Body::Text {
            content: warning.content.unwrap(),
            segments: 1,
        };
        alerter.judge(now, 12, warning.key, body)
    }

    #[test]
    fn settings_hold_back_only_what_the_standard_lets_them() {
        let settings = PhoneSettings {
            opted_out: vec![Class::Presidential, Class::Amber],
            languages: Some(vec!["es".parse().unwrap()]),
        };
        for (id, language, verdict) in [
            (4370, Some("fr"), Verdict::Shown),
            (4379, None, Verdict::OptedOut),
            (4392, Some("es"), Verdict::OptedOut),
            (4383, Some("es"), Verdict::Shown),
            (4383, None, Verdict::Shown),
            (4383, Some("fr"), Verdict::OtherLanguage),
        ] {
            let mut alerter = Alerter {
                settings: settings.clone(),
                ..Alerter::default()
            };
            let mut draft = Draft::from_text("Test");
            (draft.message_id, draft.language) =
                (Some(MessageId(id)), language.map(|it| it.parse().unwrap()));
            assert_eq!(hear(&mut alerter, 0, 1, draft).verdict, verdict, "{id}");
        }
    }

    #[test]
    fn a_trigger_shows_the_named_warnings_whose_area_the_phone_has_entered() {
        let place = |latitude: u16| Point::new(latitude.into(), 0.0).unwrap();
        // Warning n applies around latitude n, and the phone moves to latitude 1.
        for (named, shared_area, now, shown) in [
            (&[1, 2][..], false, 0, &[1][..]),
            (&[1, 2], true, 0, &[1, 2]),
            (&[2, 3], true, 0, &[]),
            (&[1], false, KEPT_FOR_MS, &[]),
        ] {
            let mut alerter = Alerter {
                position: Some(place(0)),
                ..Alerter::default()
            };
            for serial in 1..=3 {
                let mut draft = Draft::from_text("Test");
                draft.area = Some(Area::new(vec![Shape::Circle {
                    centre: place(serial),
                    radius_m: 1e3,
                }]));
                assert_eq!(
                    hear(&mut alerter, 0, serial, draft).verdict,
                    Verdict::OutsideArea
                );
            }
            alerter.position = Some(place(1));
            let key = |&serial| Key {
                message_id: MessageId::MONTHLY_TEST,
                serial: Serial(serial),
            };
            let mut draft = Draft::default();
            draft.trigger = Some(Trigger::new(named.iter().map(key).collect(), shared_area));
            let [first, second] =
                [1, 2].map(|serial| hear(&mut alerter, now, serial, draft.clone()));
            assert!(
                first
                    .alerts()
                    .map(|alert| alert.key)
                    .eq(shown.iter().map(key))
            );
            assert_eq!(
                (second.verdict, second.alerts().count()),
                (Verdict::Trigger, 0)
            );
        }
    }
}
