//! The classes that a warning can have, and how phones take each.

use serde::Serialize;
use utoipa::ToSchema;
use warning::{Class, Disaster, MessageId, ShownAs};

#[derive(Debug, Serialize, ToSchema)]
#[schema(as = Class)]
pub(crate) struct ClassReport {
    /// The message identifier.
    #[schema(value_type = u16)]
    message_id: MessageId,
    /// The kind of warning, such as monthly-test, severe or etws.
    class: String,
    /// The identifier's name, for people.
    name: String,
    /// Whether phones show it as a real emergency, and not as a test or as information.
    real_emergency: bool,
    /// Whether phones may filter it by language.
    additional_language: bool,
    /// Of the ETWS primary notification that goes with it.
    #[schema(required, value_type = Option<String>)]
    warning_type: Option<Disaster>,
}

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct ClassList {
    /// That of a warning that names none.
    #[schema(value_type = u16)]
    default_message_id: MessageId,
    /// In the order of their identifiers. A run of identifiers with one name is listed by its
    /// first.
    classes: Vec<ClassReport>,
}

impl ClassList {
    pub(crate) fn new() -> Self {
        let identifiers = (0..=u16::MAX).map(MessageId);
        let is_sent = |id: &MessageId| !matches!(id.class(), Class::Reserved | Class::Other);
        let mut identifiers: Vec<MessageId> = identifiers.filter(is_sent).collect();
        identifiers.dedup_by_key(|id| id.name());
        let report = |message_id: MessageId| ClassReport {
            message_id,
            class: message_id.class().to_string(),
            name: message_id.name(),
            real_emergency: message_id.shown_as() == ShownAs::Emergency,
            additional_language: message_id.is_additional_language(),
            warning_type: Disaster::of(message_id),
        };
        Self {
            default_message_id: MessageId::MONTHLY_TEST,
            classes: identifiers.into_iter().map(report).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_tests_and_information_are_no_real_emergency() {
        let classes = ClassList::new().classes.into_iter();
        let harmless = classes.filter(|class| !class.real_emergency);
        let expected = [
            4355, 4380, 4381, 4382, 4393, 4394, 4395, 4398, 4399, 4400, 4411, 4422, 6400, 40960,
        ];
        assert!(harmless.map(|class| class.message_id.0).eq(expected));
    }
}
