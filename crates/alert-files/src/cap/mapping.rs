//! National rules, as data: which text goes to phones, and under which identifier.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;
use unicode_normalization::UnicodeNormalization;

use super::alert::{Alert, Info, SEVERITIES, STATUSES};
use super::prose;
use crate::Error;
use warning::values::{choose, quoted, same_name};
use warning::{Disaster, MessageId};

const BUILT_IN: [(&str, &str); 4] = [
    ("3gpp", include_str!("../../cap-mappings/3gpp.toml")),
    ("us", include_str!("../../cap-mappings/us.toml")),
    ("eu-alert", include_str!("../../cap-mappings/eu-alert.toml")),
    ("etws", include_str!("../../cap-mappings/etws.toml")),
];

const SCOPES: [&str; 3] = ["Public", "Restricted", "Private"];
const URGENCIES: [&str; 5] = ["Immediate", "Expected", "Future", "Past", "Unknown"];
const CERTAINTIES: [&str; 5] = ["Observed", "Likely", "Possible", "Unlikely", "Unknown"];
const TEXT_ELEMENTS: [&str; 4] = ["event", "headline", "description", "instruction"];

/// Fifty times what fits; more is not worth tidying only to cut it.
pub(super) const MAX_TEXT_OCTETS: usize = 256 << 10;

/// A mapping file.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Mapping {
    #[serde(skip)]
    pub name: String,
    extends: Option<String>,
    text: Option<Vec<TextSource>>,
    block: Option<Vec<Rule>>,
    rule: Vec<Rule>,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct TextSource {
    parameter: Option<String>,
    elements: Vec<String>,
    sender_domain: Option<String>,
}

/// Conditions, which must all hold, and what follows from them.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Rule {
    status: Option<AnyOf>,
    scope: Option<AnyOf>,
    severity: Option<AnyOf>,
    urgency: Option<AnyOf>,
    certainty: Option<AnyOf>,
    event_contains: Option<AnyOf>,
    event_code: BTreeMap<String, AnyOf>,
    parameter: BTreeMap<String, AnyOf>,
    message_id: Option<MessageId>,
    warning_type: Option<Disaster>,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(untagged, expecting = "write a value in quotes, or a list of them")]
enum AnyOf {
    One(String),
    Many(Vec<String>),
}

/// The identifier that an alert gets, and why.
#[derive(Clone, Debug)]
pub(super) struct Verdict {
    pub message_id: MessageId,
    pub warning_type: Option<Disaster>,
    pub reason: String,
}

/// A block's text for phones.
pub(super) struct BlockText {
    pub text: String,
    /// The names of the parameter or the elements that it comes from.
    pub source: String,
    /// How it differs from what they hold.
    pub notes: Vec<String>,
}

impl Mapping {
    /// A built-in mapping by its name, or a file, whose path counts from `folder`.
    pub fn load(name: &str, folder: &Path) -> Result<Self, Error> {
        let (name, path) = (name.trim(), folder.join(name.trim()));
        match choose(name, &BUILT_IN) {
            Ok(text) => Self::parse(&name.to_ascii_lowercase(), text),
            Err(_) if path.is_file() => {
                Self::parse(&path.display().to_string(), &crate::read_text(&path)?)
            }
            Err(problem) => Err(Error::new(format!(
                "cap.mapping: {problem}, and there is no file {}",
                path.display()
            ))),
        }
    }

    fn parse(name: &str, text: &str) -> Result<Self, Error> {
        let mut mapping: Self = crate::parse_toml(name, text)?;
        mapping.name = name.to_owned();
        mapping
            .check()
            .map_err(|problem| Error::in_file(name, problem))?;
        if mapping.extends.is_some() || mapping.text.is_none() || mapping.block.is_none() {
            let base = choose(mapping.extends.as_deref().unwrap_or("3gpp"), &BUILT_IN)
                .map_err(|problem| Error::in_file(name, format!("extends: {problem}")))?;
            let base = Self::parse(name, base)?;
            mapping.text = mapping.text.or(base.text);
            mapping.block = mapping.block.or(base.block);
            if mapping.extends.is_some() {
                mapping.rule.extend(base.rule);
            }
        }
        Ok(mapping)
    }

    fn check(&self) -> Result<(), String> {
        for (number, source) in (1..).zip(self.text.iter().flatten()) {
            if source.parameter.is_some() != source.elements.is_empty() {
                return Err(format!("text {number}: give either parameter or elements"));
            }
            check_names(&source.elements, &TEXT_ELEMENTS)
                .map_err(|problem| format!("text {number}: elements: {problem}"))?;
        }
        for (number, block) in (1..).zip(self.block.iter().flatten()) {
            block
                .check_conditions()
                .map_err(|problem| format!("block {number}: {problem}"))?;
            if block.identifier().is_some() {
                return Err(format!(
                    "block {number}: takes no message_id or warning_type"
                ));
            }
        }
        for (number, rule) in (1..).zip(&self.rule) {
            let checked = rule.check_conditions().and_then(|()| rule.check_outcome());
            checked.map_err(|problem| format!("rule {number}: {problem}"))?;
        }
        Ok(())
    }

    /// What in this block says that it is not for phones.
    pub fn blocked(&self, alert: &Alert, info: &Info) -> Option<String> {
        self.block
            .iter()
            .flatten()
            .find_map(|block| block.matches(alert, info))
    }

    pub fn verdict(&self, alert: &Alert, info: &Info) -> Option<Verdict> {
        // A rule that does not think of tests and drafts must not make a real alert of one.
        let applies = |rule: &&Rule| rule.status.is_some() || alert.status == "Actual";
        self.rule.iter().filter(applies).find_map(|rule| {
            Some(Verdict {
                reason: format!("mapping {}: {}", self.name, rule.matches(alert, info)?),
                message_id: rule.identifier()?,
                warning_type: rule.warning_type,
            })
        })
    }

    /// The best text of this block for phones.
    pub fn text(&self, alert: &Alert, info: &Info) -> Result<Option<BlockText>, String> {
        for source in self.text.iter().flatten() {
            let domain = source.sender_domain.as_ref();
            if domain.is_none_or(|domain| alert.is_from_domain(domain))
                && let Some(text) = source.read(info)?
            {
                return Ok(Some(text));
            }
        }
        Ok(None)
    }
}

impl TextSource {
    fn read(&self, info: &Info) -> Result<Option<BlockText>, String> {
        let check_length = |name: &str, length| match length {
            ..=MAX_TEXT_OCTETS => Ok(()),
            _ => Err(format!(
                "{name}: has {length} bytes; the limit is {MAX_TEXT_OCTETS}"
            )),
        };
        let mut notes = Vec::new();
        // A parameter was written for phones, so it goes out as it stands.
        if let Some(name) = &self.parameter
            && let Some(text) = info.parameter(name)
        {
            check_length(name, text.len())?;
            let (text, source) = (prose::with_line_feeds(text), name.clone());
            return Ok(Some(BlockText {
                text,
                source,
                notes,
            }));
        }
        let mut parts: Vec<(String, &str)> = Vec::new();
        for name in self.elements.iter().map(|name| name.trim()) {
            let elements = || info.element.all(name);
            check_length(name, elements().map(|one| one.text().len()).sum())?;
            let part = prose::of_elements(name, elements(), &mut notes);
            let mut left_out = |repeated: &str, kept: &str| {
                notes.push(format!(
                    "The {repeated} is left out, since the {kept} has it too."
                ));
            };
            if let Some((_, kept)) = parts.iter().find(|(earlier, _)| *earlier == part) {
                left_out(name, kept);
            } else if !part.is_empty() {
                // Many descriptions open with their headline.
                for (_, repeated) in
                    parts.extract_if(.., |(earlier, _)| part.starts_with(&*earlier))
                {
                    left_out(repeated, name);
                }
                parts.push((part, name));
            }
        }
        let (texts, names): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        Ok((!texts.is_empty()).then(|| BlockText {
            text: texts.join("\n"),
            source: names.join(", "),
            notes,
        }))
    }
}

impl Rule {
    fn identifier(&self) -> Option<MessageId> {
        self.message_id
            .or(self.warning_type.map(Disaster::message_id))
    }

    fn check_conditions(&self) -> Result<(), String> {
        let fields: [(_, _, &[&str]); 5] = [
            ("status", &self.status, &STATUSES),
            ("scope", &self.scope, &SCOPES),
            ("severity", &self.severity, &SEVERITIES),
            ("urgency", &self.urgency, &URGENCIES),
            ("certainty", &self.certainty, &CERTAINTIES),
        ];
        fields.into_iter().try_for_each(|(field, values, names)| {
            let values = values.as_ref().map(AnyOf::values).unwrap_or_default();
            check_names(values, names).map_err(|problem| format!("{field}: {problem}"))
        })
    }

    fn check_outcome(&self) -> Result<(), String> {
        let message_id = self
            .identifier()
            .ok_or("needs a message_id or a warning_type")?;
        if self.warning_type.is_some() && !message_id.is_etws() {
            return Err("warning_type: needs a message_id from 4352 to 4359, or none".to_owned());
        }
        message_id
            .check()
            .map_err(|problem| format!("message_id: {problem}"))
    }

    /// The values that meet the conditions, if all are met.
    fn matches(&self, alert: &Alert, info: &Info) -> Option<String> {
        let mut met = Vec::new();
        let fields = [
            ("status", &self.status, alert.status),
            ("scope", &self.scope, alert.scope),
            ("severity", &self.severity, info.severity),
            ("urgency", &self.urgency, info.urgency),
            ("certainty", &self.certainty, info.certainty),
        ];
        for (field, wanted, value) in fields {
            if let Some(wanted) = wanted {
                met.push(format!("{field} {}", wanted.find(value)?));
            }
        }
        if let Some(words) = &self.event_contains {
            let plain = |text: &str| text.trim().to_lowercase().nfc().collect::<String>();
            let event = plain(info.event);
            let word = words
                .values()
                .iter()
                .find(|word| event.contains(&plain(word)));
            met.push(format!("event {}", quoted(word?)));
        }
        for (wanted, pairs) in [
            (&self.event_code, &info.event_codes),
            (&self.parameter, &info.parameters),
        ] {
            for (name, wanted) in wanted {
                let mut named = pairs.iter().filter(|(found, _)| same_name(found, name));
                met.push(format!(
                    "{name}={}",
                    named.find_map(|(_, value)| wanted.find(value))?
                ));
            }
        }
        Some(if met.is_empty() {
            "any alert".to_owned()
        } else {
            met.join(", ")
        })
    }
}

impl AnyOf {
    fn values(&self) -> &[String] {
        match self {
            Self::One(value) => std::slice::from_ref(value),
            Self::Many(values) => values,
        }
    }

    fn find(&self, value: &str) -> Option<&String> {
        self.values().iter().find(|wanted| same_name(wanted, value))
    }
}

fn check_names(values: &[String], names: &[&str]) -> Result<(), String> {
    let names: Vec<_> = names.iter().map(|name| (*name, ())).collect();
    values.iter().try_for_each(|value| choose(value, &names))
}
