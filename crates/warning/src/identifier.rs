//! What each message identifier means (TS 23.041 9.4.1.2.2).

use std::fmt;
use std::str::FromStr;

use serde::{Deserializer, Serialize};

use crate::values::{choose, parse_number, scalar};
use crate::{Disaster, MessageId, Warning};

/// The kind of warning, which decides how a phone presents it and which setting turns it off.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Class {
    /// An earthquake, a tsunami or another ETWS warning.
    Etws,
    /// The ETWS test, which ordinary phones discard.
    EtwsTest,
    /// The highest level, which users cannot turn off; EU-Alert level 1.
    Presidential,
    /// An extreme threat; EU-Alert level 2.
    Extreme,
    /// A severe threat; EU-Alert level 3.
    Severe,
    /// A child abduction.
    Amber,
    /// The required monthly test.
    MonthlyTest,
    /// An exercise.
    Exercise,
    /// Whatever the operator defines.
    Operator,
    /// Public safety advice; EU-Alert level 4.
    PublicSafety,
    /// A state or local test.
    LocalTest,
    /// Tells phones to check their position against earlier alerts.
    GeofencingTrigger,
    /// For devices without a screen.
    Epws,
    /// EU-Info.
    EuInfo,
    /// Set aside for future warnings; networks must not send it.
    Reserved,
    /// Cell broadcast that is not a public warning.
    Other,
}

/// What a phone tells its user that a warning is. The policy, the reports and the console all
/// take a warning for a test or for an emergency by this alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ShownAs {
    /// A test or an exercise.
    Test,
    /// Neither a test nor an emergency: an operator's own message, or one for the phone itself.
    Information,
    Emergency,
}

impl Warning {
    /// An ETWS warning type overrules the identifier, since phones name the warning after it.
    #[doc(hidden)]
    pub fn shown_as(&self) -> ShownAs {
        match self.primary.as_ref().map(|it| it.warning_type.disaster()) {
            Some(Some(Disaster::Test)) => ShownAs::Test,
            Some(_) => ShownAs::Emergency,
            None => self.key.message_id.shown_as(),
        }
    }
}

impl Class {
    /// The classes that may be sent, each with its name and its first identifier, which the name
    /// stands for.
    #[doc(hidden)]
    pub const NAMED: [(&str, MessageId); 14] = [
        ("presidential", MessageId(4370)),
        ("extreme", MessageId(4371)),
        ("severe", MessageId(4373)),
        ("amber", MessageId(4379)),
        ("monthly-test", MessageId(4380)),
        ("exercise", MessageId(4381)),
        ("operator", MessageId(4382)),
        ("public-safety", MessageId(4396)),
        ("local-test", MessageId(4398)),
        ("geofencing-trigger", MessageId(4400)),
        ("epws", MessageId(4401)),
        ("eu-info", MessageId(6400)),
        ("etws", MessageId(4352)),
        ("etws-test", MessageId(4355)),
    ];
}

impl fmt::Display for Class {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let named = Self::NAMED.iter().find(|(_, first)| first.class() == *self);
        f.pad(match named {
            Some((name, _)) => name,
            None if *self == Self::Reserved => "reserved",
            None => "other",
        })
    }
}

impl MessageId {
    /// The required monthly test, which is what a draft gets when it names no identifier.
    pub const MONTHLY_TEST: Self = Self(4380);

    /// The geo-fencing [trigger](crate::Trigger).
    pub const TRIGGER: Self = Self(4400);

    /// The kind of warning.
    pub fn class(self) -> Class {
        self.meaning().0
    }

    /// A name for people, such as "Presidential alert, additional language".
    pub fn name(self) -> String {
        let name = self.meaning().1;
        if self.is_additional_language() {
            format!("{name}, additional language")
        } else {
            name.to_owned()
        }
    }

    /// Whether phones may filter it by language (TS 23.041 9.4.1.2.3).
    pub fn is_additional_language(self) -> bool {
        self != self.primary_language()
    }

    /// The identifier of the same warning in its primary language.
    pub fn primary_language(self) -> Self {
        match self.0 {
            4383..=4395 => Self(self.0 - 13),
            4397 | 4399 => Self(self.0 - 1),
            _ => self,
        }
    }

    /// The identifier of the same warning in an additional language, if it has one.
    pub fn additional_language(self) -> Option<Self> {
        match self.primary_language().0 {
            id @ 4370..=4382 => Some(Self(id + 13)),
            id @ (4396 | 4398) => Some(Self(id + 1)),
            _ => None,
        }
    }

    /// For a warning that has no ETWS warning type.
    #[doc(hidden)]
    pub fn shown_as(self) -> ShownAs {
        use Class::*;
        match self.class() {
            EtwsTest | MonthlyTest | Exercise | LocalTest => ShownAs::Test,
            Epws if matches!(self.0, 4411 | 4422) => ShownAs::Test,
            Operator | GeofencingTrigger | EuInfo => ShownAs::Information,
            _ => ShownAs::Emergency,
        }
    }

    /// Whether an Android phone on the test network shows nothing until a setting is changed.
    pub fn hidden_by_default(self) -> bool {
        let has_channel = matches!(self.0, 4352..=4356 | 4370..=4399);
        !has_channel || self.shown_as() != ShownAs::Emergency || self.is_additional_language()
    }

    /// Refuses an identifier that a cell must not send as a warning.
    #[doc(hidden)]
    pub fn check(self) -> Result<(), String> {
        let reason = match self.class() {
            Class::Reserved => "is reserved and must not be sent",
            Class::Other => "is not a public warning",
            _ => return Ok(()),
        };
        Err(format!(
            "{self} {reason}; use 4352 to 4359 (ETWS), 4370 to 4422 (CMAS, EU-Alert, ePWS), \
             6400 (EU-Info) or 40960 to 45055 (the operator's own)"
        ))
    }

    fn meaning(self) -> (Class, &'static str) {
        use Class::*;
        match self.primary_language().0 {
            4352 => (Etws, "ETWS earthquake"),
            4353 => (Etws, "ETWS tsunami"),
            4354 => (Etws, "ETWS earthquake and tsunami"),
            4355 => (EtwsTest, "ETWS test"),
            4356 => (Etws, "ETWS other emergency"),
            4357..=4359 => (Etws, "ETWS future extension"),
            4370 => (Presidential, "Presidential alert"),
            4371 => (Extreme, "Extreme alert (extreme, immediate, observed)"),
            4372 => (Extreme, "Extreme alert (extreme, immediate, likely)"),
            4373 => (Severe, "Severe alert (extreme, expected, observed)"),
            4374 => (Severe, "Severe alert (extreme, expected, likely)"),
            4375 => (Severe, "Severe alert (severe, immediate, observed)"),
            4376 => (Severe, "Severe alert (severe, immediate, likely)"),
            4377 => (Severe, "Severe alert (severe, expected, observed)"),
            4378 => (Severe, "Severe alert (severe, expected, likely)"),
            4379 => (Amber, "Child abduction (Amber) alert"),
            4380 => (MonthlyTest, "Required monthly test"),
            4381 => (Exercise, "Exercise"),
            4382 => (Operator, "Operator-defined alert"),
            4396 => (PublicSafety, "Public safety alert"),
            4398 => (LocalTest, "State or local test"),
            4400 => (GeofencingTrigger, "Geo-fencing trigger"),
            4401..=4410 => (Epws, "ePWS warning for devices without a screen"),
            4411 => (Epws, "ePWS test for devices without a screen"),
            4412..=4421 => (Epws, "ePWS ETWS warning for devices without a screen"),
            4422 => (Epws, "ePWS ETWS test for devices without a screen"),
            4360..=4369 | 4423..=6399 => (Reserved, "Reserved"),
            6400 => (EuInfo, "EU-Info"),
            40960..=45055 => (Operator, "Operator-specific message"),
            _ => (Other, "Not a public warning"),
        }
    }
}

impl fmt::Display for MessageId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl FromStr for MessageId {
    type Err = String;

    /// Reads a number, or the name of a class, which stands for its first identifier.
    fn from_str(text: &str) -> Result<Self, String> {
        if text.trim_start().starts_with(char::is_alphabetic) {
            choose(text, &Class::NAMED).map_err(|problem| problem + ", or a number such as 4380")
        } else {
            parse_number(text).map(Self)
        }
    }
}

pub(super) fn number_or_class<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u16, D::Error> {
    scalar::parsed(deserializer).map(|MessageId(number)| number)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn additional_languages_pair_with_their_primaries() {
        for (primary, additional) in [(4370, 4383), (4376, 4389), (4382, 4395), (4398, 4399)] {
            let (primary, additional) = (MessageId(primary), MessageId(additional));
            assert_eq!(primary.additional_language(), Some(additional));
            assert_eq!(additional.primary_language(), primary);
            assert_eq!(additional.class(), primary.class());
        }
        assert_eq!(MessageId(4352).additional_language(), None);
    }

    #[test]
    fn an_extreme_event_that_is_only_expected_is_in_the_severe_class() {
        assert_eq!(MessageId(4372).class(), Class::Extreme);
        assert_eq!(MessageId(4373).class(), Class::Severe);
    }

    #[test]
    fn tests_are_hidden_and_alerts_are_shown() {
        let shown = (0..=u16::MAX).filter(|id| !MessageId(*id).hidden_by_default());
        let expected = [4352, 4353, 4354, 4356].into_iter().chain(4370..=4379);
        assert!(shown.eq(expected.chain([4396])));
    }

    #[test]
    fn the_tests_are_those_of_the_standard_and_a_warning_type_overrules_the_identifier() {
        let tests = (0..=u16::MAX).filter(|id| MessageId(*id).shown_as() == ShownAs::Test);
        assert!(tests.eq([4355, 4380, 4381, 4393, 4394, 4398, 4399, 4411, 4422]));
        let shown_as = |id, disaster| {
            let mut draft = crate::Draft::from_text("x");
            (draft.message_id, draft.warning_type) = (Some(MessageId(id)), Some(disaster));
            draft.compose().unwrap().warning.shown_as()
        };
        assert_eq!(shown_as(4352, Disaster::Test), ShownAs::Test);
        assert_eq!(shown_as(4355, Disaster::Tsunami), ShownAs::Emergency);
    }

    #[test]
    fn only_warnings_may_be_sent() {
        let sent = (0..=u16::MAX).filter(|id| MessageId(*id).check().is_ok());
        let expected = (4352..=4359).chain(4370..=4422).chain([6400]);
        assert!(sent.eq(expected.chain(40960..=45055)));
    }

    #[test]
    fn the_name_of_a_class_stands_for_its_first_identifier() {
        let sent = || (0..=6400).map(MessageId).filter(|id| id.check().is_ok());
        for class in sent().map(MessageId::class) {
            let first = sent().find(|id| id.class() == class);
            assert_eq!(class.to_string().parse().ok(), first);
        }
        let read = |value| serde_json::from_value::<MessageId>(value).map_err(|e| e.to_string());
        assert_eq!(read("exercise".into()), Ok(MessageId(4381)));
        assert_eq!(read(" Public Safety".into()), Ok(MessageId(4396)));
        assert_eq!(read("0x111C".into()), read(4380.into()));
        let refusal = read("drill".into()).unwrap_err();
        assert!(Class::NAMED.iter().all(|(name, _)| refusal.contains(name)));
    }

    #[test]
    fn a_class_has_one_name_in_text_and_json() {
        for class in (4352..=6400).map(|id| MessageId(id).class()) {
            assert_eq!(serde_json::json!(class), class.to_string());
        }
    }
}
