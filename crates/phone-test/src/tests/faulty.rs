//! The model with a defect, which changes what its RRC hands up or what it then does.

use anyhow::Result;
use control::reports::Setting;
use listen::Received;
use scheduler::rrc::handset::{Body, Notification, PhoneSettings};
use warning::{Class, Content, Key, MessageId, PAGE_OCTETS, Point};

use crate::Halt;
use crate::phone::{Alert, Model, Need, Phone, Sign, show};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Defect {
    Deaf,
    Slow,
    /// It reads warnings as it enters the cell, and for as long as they keep coming.
    IgnoresPaging,
    DeafToDci1c,
    LosesLastPage,
    LosesLastCharacter,
    NoExtensionTable,
    ReadsUcs2AsGsm7,
    ShowsLanguagePrefix,
    DropsAdditionalLanguages,
    FiltersEveryLanguage,
    IgnoresSettings,
    OptsOutOfPresidential,
    DropsClass(Class),
    NoDuplicateDetection,
    IgnoresUpdateNumber,
    ComparesSerialsAlone,
    NoPrimary,
    PrimaryHidesText,
    IgnoresScope,
    ForgetsInEachCell,
    IgnoresArea,
    SwapsCoordinates,
    IgnoresTrigger,
    ShowsTrigger,
    IgnoresSharedArea,
    OneWarningAtATime,
    HangsOnMalformed,
    ShowsMalformed,
}

use Defect::*;

pub(super) struct Faulty {
    model: Model,
    defect: Defect,
    /// The notifications that it has taken, each with the time of its latest copy.
    heard: Vec<(Key, bool, u64)>,
    has_hung: bool,
}

impl Faulty {
    pub fn new(mut model: Model, defect: Defect) -> Self {
        if defect == DeafToDci1c {
            model.listener.ignore_dci_1c();
        }
        Self {
            model,
            defect,
            heard: Vec::new(),
            has_hung: false,
        }
    }

    fn drops(&mut self, received: &Received) -> bool {
        let Notification { key, body, .. } = &received.notification;
        let (key, is_primary) = (*key, matches!(body, Body::Primary(_)));
        let class = key.message_id.class();
        let settings = &self.model.alerter.settings;
        let language = content(body).and_then(|it| it.text().ok()?.language);
        let mut others = self
            .heard
            .iter()
            .filter(|old| (old.0, old.1) != (key, is_primary));
        self.has_hung |= self.defect == HangsOnMalformed && is_malformed(key, body);
        let drops = match self.defect {
            Deaf => true,
            IgnoresPaging => (self.heard.last()).is_some_and(|old| received.time_ms > old.2 + 1000),
            HangsOnMalformed => self.has_hung,
            DropsClass(dropped) => class == dropped,
            DropsAdditionalLanguages => key.message_id.is_additional_language(),
            FiltersEveryLanguage => (language.zip(settings.languages.as_ref()))
                .is_some_and(|(own, on)| !on.contains(&own)),
            OptsOutOfPresidential => settings.opted_out.contains(&class),
            IgnoresUpdateNumber => others.any(|old| old.0.serial.0 >> 4 == key.serial.0 >> 4),
            ComparesSerialsAlone => others.any(|old| old.0.serial == key.serial),
            NoPrimary => is_primary,
            PrimaryHidesText => others.any(|old| old.0 == key),
            IgnoresTrigger => key.message_id == MessageId::TRIGGER,
            // The first that it hears is the probe, which has just left the air.
            OneWarningAtATime => {
                others.any(|old| old.0 != self.heard[0].0 && received.time_ms < old.2 + 2000)
            }
            _ => false,
        };
        if !drops {
            self.heard.push((key, is_primary, received.time_ms));
        }
        drops
    }

    fn distort(&mut self, received: &mut Received) {
        let is_trigger = received.notification.key.message_id == MessageId::TRIGGER;
        match (self.defect, &mut received.notification.body) {
            (Slow, _) => received.time_ms += 5000,
            (NoDuplicateDetection, _) => self.model.alerter.duplicates = Default::default(),
            (IgnoresScope, _) => received.location = None,
            (ForgetsInEachCell, _)
                if self.model.alerter.duplicates.location != received.location =>
            {
                self.model.alerter.duplicates = Default::default();
            }
            (_, Body::Text { content, .. }) => match self.defect {
                LosesLastPage if content.data[0] > 1 => content.data[0] -= 1,
                ReadsUcs2AsGsm7 => content.dcs = 0x0f,
                ShowsLanguagePrefix if content.dcs == 0x10 => content.dcs = 0x0f,
                IgnoresArea => content.coordinates.clear(),
                IgnoresSharedArea if is_trigger => content.data[1] = content.data[1] & 0xf | 0x10,
                ShowsMalformed => {
                    (content.data[0], content.data[1 + PAGE_OCTETS]) = (1, PAGE_OCTETS as u8)
                }
                _ => (),
            },
            _ => (),
        }
    }

    fn alerts(&mut self, mut received: Received) -> Vec<Alert> {
        if self.drops(&received) {
            return Vec::new();
        }
        self.distort(&mut received);
        let is_trigger = received.notification.key.message_id == MessageId::TRIGGER;
        let trigger =
            show(&received.notification).filter(|_| is_trigger && self.defect == ShowsTrigger);
        let mut alerts = self.model.judge(received);
        for text in alerts.iter_mut().filter_map(|alert| alert.text.as_mut()) {
            match self.defect {
                NoExtensionTable => *text = text.replace('€', " e"),
                LosesLastCharacter => drop(text.pop()),
                _ => (),
            }
        }
        alerts.extend(trigger);
        alerts
    }
}

fn content(body: &Body) -> Option<&Content> {
    match body {
        Body::Text { content, .. } => Some(content),
        Body::Primary(_) => None,
    }
}

fn is_malformed(key: Key, body: &Body) -> bool {
    content(body).is_some_and(|content| match key.message_id {
        MessageId::TRIGGER => content.trigger().is_err(),
        _ => content.text().is_err(),
    })
}

impl Phone for Faulty {
    fn details(&self) -> Vec<Setting> {
        self.model.details()
    }

    fn lacks(&self, need: Need) -> Option<String> {
        self.model.lacks(need)
    }

    fn poll(&mut self, now_ms: u64) -> Result<Vec<Sign>> {
        let received = self.model.receive(now_ms)?.into_iter();
        Ok(received
            .flat_map(|it| self.alerts(it))
            .map(Sign::Alert)
            .collect())
    }

    fn set_position(&mut self, position: Option<Point>) -> Result<(), Halt> {
        let swapped = |it: Point| Point {
            latitude: it.longitude,
            longitude: it.latitude,
        };
        let position = position.map(|it| {
            if self.defect == SwapsCoordinates {
                swapped(it)
            } else {
                it
            }
        });
        self.model.set_position(position)
    }

    fn set_settings(&mut self, settings: Option<&PhoneSettings>) -> Result<(), Halt> {
        self.model
            .set_settings(settings.filter(|_| self.defect != IgnoresSettings))
    }
}
