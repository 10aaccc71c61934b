//! From an alert to one warning for each of its languages.

use jiff::Timestamp;

use super::alert::{Alert, Info};
use super::mapping::{MAX_TEXT_OCTETS, Mapping, Verdict};
use super::shapes;
use crate::Options;
use crate::Submission;
use warning::values::quoted;
use warning::{Area, Disaster, Draft, Language, MessageId, Serial, ShownAs};

const MAX_LANGUAGES: usize = 32;
const NAME_AN_IDENTIFIER: &str = "choose an identifier with --message-id to send it";

/// The blocks of one language; never empty.
type Blocks<'a> = Vec<&'a Info<'a>>;

/// Why an alert gives no warning.
pub(super) struct Unsent {
    pub reason: String,
    /// It has no text, has expired, is blocked, or matches no rule.
    pub is_not_for_broadcast: bool,
}

impl From<String> for Unsent {
    fn from(reason: String) -> Self {
        Self {
            reason,
            is_not_for_broadcast: false,
        }
    }
}

/// The conversion of one alert.
pub(super) struct Conversion<'a> {
    pub alert: &'a Alert<'a>,
    pub mapping: &'a Mapping,
    pub options: &'a Options,
    pub primary_language: Option<Language>,
    pub now: Timestamp,
    pub request: Submission,
}

impl<'a> Conversion<'a> {
    /// Fills the request with warnings, or names all that stands in their way at once.
    pub fn run(mut self) -> Result<Submission, Unsent> {
        let mut infos = self.chosen_infos()?;
        let mut problems = Vec::new();
        problems.extend(self.drop_expired(&mut infos).err());
        problems.extend(self.drop_blocked(&mut infos).err());
        self.drop_all_clears(&mut infos);
        let mut languages = self.by_language(infos)?;
        let verdict = self.verdict(&mut languages).unwrap_or_else(|problem| {
            problems.push(problem);
            // Only so that the texts are checked too.
            Verdict {
                message_id: MessageId::MONTHLY_TEST,
                warning_type: None,
                reason: String::new(),
            }
        });
        let is_not_for_broadcast = !problems.is_empty();
        problems.extend(self.add_warnings(languages, &verdict).err());
        if problems.is_empty() {
            Ok(self.request)
        } else {
            let reason = problems.join(". Also, ");
            Err(Unsent {
                reason,
                is_not_for_broadcast,
            })
        }
    }

    fn note(&mut self, note: String) {
        if !self.request.notes.contains(&note) {
            self.request.notes.push(note);
        }
    }

    /// The blocks that have a text, in the language that the user asks for.
    fn chosen_infos(&mut self) -> Result<Blocks<'a>, Unsent> {
        let mut infos = Vec::new();
        for info in &self.alert.infos {
            match self.mapping.text(self.alert, info)? {
                Some(_) => infos.push(info),
                None => self.leave_out(info, "it has no text"),
            }
        }
        if infos.is_empty() {
            return Err(Unsent {
                reason: "has no text: no info block has a headline, a description, \
                        an instruction or a parameter such as CMAMtext"
                    .to_owned(),
                is_not_for_broadcast: true,
            });
        }
        if let Some(wanted) = self.options.language {
            let mut tags: Vec<_> = infos.iter().map(|info| quoted(&info.tag)).collect();
            tags.dedup();
            tags.truncate(MAX_LANGUAGES);
            infos.retain(|info| info.language() == Some(wanted));
            if infos.is_empty() {
                return Err(format!(
                    "--language: it has no text in {wanted}, only in {}",
                    tags.join(", ")
                )
                .into());
            }
        }
        Ok(infos)
    }

    fn leave_out(&mut self, info: &Info, reason: &str) {
        self.note(format!(
            "An info block in {} is left out: {reason}.",
            quoted(&info.tag)
        ));
    }

    /// Drops the blocks that have a `fault`. If all have one, keeps them and returns the first's.
    fn drop_faulty(
        &mut self,
        infos: &mut Blocks<'a>,
        fault: impl Fn(&Info) -> Option<String>,
    ) -> Result<(), String> {
        if infos.iter().all(|info| fault(info).is_some()) {
            return Err(fault(infos[0]).unwrap_or_default());
        }
        infos.retain(|info| {
            fault(info)
                .map(|fault| self.leave_out(info, &fault))
                .is_none()
        });
        Ok(())
    }

    fn drop_expired(&mut self, infos: &mut Blocks<'a>) -> Result<(), String> {
        let now = self.now;
        let expired = |info: &Info| {
            let end = info.time("expires").ok()??;
            (end.duration_since(now).as_millis() <= 0).then(|| format!("it expired at {end}"))
        };
        if !self.options.replay {
            let dropped = self.drop_faulty(infos, expired);
            return dropped
                .map_err(|fault| format!("expires: {fault}; add --replay to send it anyway"));
        }
        if let Some(fault) = infos.iter().find_map(|info| expired(info)) {
            self.note(format!("This is a replay: {fault}."));
        }
        Ok(())
    }

    fn drop_blocked(&mut self, infos: &mut Blocks<'a>) -> Result<(), String> {
        let (alert, mapping) = (self.alert, self.mapping);
        let blocked = |info: &Info| {
            let reason = mapping.blocked(alert, info)?;
            Some(format!("it blocks cell broadcast with {reason}"))
        };
        if self.given_verdict().is_none() {
            let dropped = self.drop_faulty(infos, blocked);
            return dropped.map_err(|fault| format!("{fault}; {NAME_AN_IDENTIFIER} anyway"));
        }
        if let Some(fault) = infos.iter().find_map(|info| blocked(info)) {
            self.note(format!("The alert is sent as you ask, although {fault}."));
        }
        Ok(())
    }

    /// Phones would show "it is over" beside the warning, and under its identifier.
    fn drop_all_clears(&mut self, infos: &mut Blocks<'a>) {
        let reason = "it is an all-clear, and another block is in force";
        let is_over = |info: &Info| info.is_all_clear().then(|| reason.to_owned());
        // An alert that is all-clear throughout is sent like any other.
        self.drop_faulty(infos, is_over).ok();
    }

    /// The primary language first, and in each language the gravest block first.
    fn by_language(&mut self, infos: Blocks<'a>) -> Result<Vec<Blocks<'a>>, String> {
        let mut languages: Vec<Blocks> = Vec::new();
        for info in infos {
            match languages
                .iter_mut()
                .find(|blocks| blocks[0].tag == info.tag)
            {
                Some(blocks) => blocks.push(info),
                None => languages.push(vec![info]),
            }
        }
        if languages.len() > MAX_LANGUAGES {
            return Err(format!(
                "has more languages than the limit of {MAX_LANGUAGES}; pick one with --language"
            ));
        }
        for blocks in &mut languages {
            blocks.sort_by_key(|info| info.severity_rank());
        }
        if let Some(primary) = self.primary_language {
            match languages
                .iter()
                .position(|blocks| blocks[0].language() == Some(primary))
            {
                Some(index) => languages[..=index].rotate_right(1),
                None if self.options.language.is_some() => {}
                None => self.note(format!(
                    "The alert has no text in {primary}, so its first language is primary."
                )),
            }
        }
        Ok(languages)
    }

    fn given_verdict(&self) -> Option<Verdict> {
        let Options {
            message_id,
            warning_type,
            ..
        } = *self.options;
        Some(Verdict {
            message_id: message_id.or(warning_type.map(Disaster::message_id))?,
            warning_type,
            reason: "as you asked".to_owned(),
        })
    }

    /// One class for all languages. Blocks that have none give way to those that have.
    fn verdict(&mut self, languages: &mut [Blocks<'a>]) -> Result<Verdict, String> {
        if let Some(verdict) = self.given_verdict() {
            return Ok(verdict);
        }
        let (alert, mapping) = (self.alert, self.mapping);
        let unmatched = |info: &Info| {
            let shown = |value: &str| {
                if value.is_empty() {
                    "missing".to_owned()
                } else {
                    quoted(value)
                }
            };
            mapping.verdict(alert, info).is_none().then(|| {
                format!(
                    "no rule of the mapping {} gives an identifier for status {}, \
                     severity {}, urgency {} and certainty {}",
                    mapping.name,
                    alert.status,
                    shown(info.severity),
                    shown(info.urgency),
                    shown(info.certainty)
                )
            })
        };
        let faults: Vec<_> = languages
            .iter_mut()
            .filter_map(|blocks| self.drop_faulty(blocks, unmatched).err())
            .collect();
        let verdict = languages
            .iter()
            .find_map(|blocks| mapping.verdict(alert, blocks[0]));
        verdict.ok_or_else(|| format!("{}; {NAME_AN_IDENTIFIER}", faults[0]))
    }

    fn add_warnings(
        &mut self,
        mut languages: Vec<Blocks<'a>>,
        verdict: &Verdict,
    ) -> Result<(), String> {
        let primary = verdict.message_id;
        if primary.is_etws() && languages.len() > 1 {
            languages.truncate(1);
            self.note("ETWS carries one warning at a time, so only the primary language is sent; --language picks another.".to_owned());
        }
        if self.alert.status == "Actual" && primary.shown_as() == ShownAs::Emergency {
            self.note(
                "This is an actual alert in a class that phones show, not a test.".to_owned(),
            );
        }
        let areas = self.areas(&languages, primary)?;
        for (index, (blocks, area)) in languages.iter().zip(areas).enumerate() {
            let additional = primary.additional_language().filter(|_| index > 0);
            let message_id = additional.unwrap_or(primary);
            let (text, source) = self.text(blocks)?;
            let end = self.end(blocks)?;
            let mut draft = Draft::from_text(&text);
            self.options.apply(&mut draft);
            draft.message_id = Some(message_id);
            draft.serial = draft.serial.map(|serial| self.unused(message_id, serial));
            draft.warning_type = verdict.warning_type;
            draft.language = blocks[0].language();
            let left = end
                .filter(|end| *end > self.now)
                .map(|end| end.duration_since(self.now).unsigned_abs());
            // --lifetime may end an alert sooner, but none stays on air past its expiry.
            draft.lifetime = left.into_iter().chain(draft.lifetime).min();
            draft.area = area;

            let language = quoted(&blocks[0].tag);
            let composed = draft
                .compose()
                .map_err(|error| format!("info {language} ({source}): {error}"))?;
            let class = message_id.class();
            self.note(format!(
                "Class {class}: {language} goes out as {message_id}, {} [{}]. Its text is the {source}.",
                message_id.name(),
                verdict.reason
            ));
            self.request.warnings.push(composed);
        }
        Ok(())
    }

    /// Languages that share an identifier need serial numbers of their own.
    fn unused(&self, message_id: MessageId, given: Serial) -> Serial {
        let warnings = self.request.warnings.iter();
        let earlier = warnings.filter(|composed| composed.warning.key.message_id == message_id);
        let code = (given.message_code() + earlier.count() as u16) % 1024;
        Serial(given.0 & 0xc00f | code << 4)
    }

    /// The different texts of a language's blocks, joined, and where the first comes from.
    fn text(&mut self, blocks: &[&Info]) -> Result<(String, String), String> {
        let (mut texts, mut sources) = (Vec::new(), Vec::new());
        for info in blocks {
            if let Some(found) = self.mapping.text(self.alert, info)?
                && !texts.contains(&found.text)
            {
                texts.push(found.text);
                sources.push(found.source);
                found.notes.into_iter().for_each(|note| self.note(note));
            }
            if texts.len() > 1 && texts.iter().map(String::len).sum::<usize>() > MAX_TEXT_OCTETS {
                return Err(format!(
                    "the texts in {} are together longer than the limit of {MAX_TEXT_OCTETS} bytes",
                    quoted(&info.tag)
                ));
            }
        }
        if texts.len() > 1 {
            let (count, language) = (texts.len(), quoted(&blocks[0].tag));
            self.note(format!(
                "The {count} texts in {language} are joined, and so are their areas."
            ));
        }
        Ok((
            texts.join("\n\n"),
            sources.into_iter().next().unwrap_or_default(),
        ))
    }

    fn end(&mut self, blocks: &[&Info]) -> Result<Option<Timestamp>, String> {
        if let Ok(Some(start)) = blocks[0].time("effective")
            && start > self.now
        {
            self.note(format!(
                "The alert takes effect at {start}, but it is sent at once."
            ));
        }
        if self.options.replay {
            return Ok(None);
        }
        let ends: Result<_, _> = blocks.iter().map(|info| info.time("expires")).collect();
        ends.map(latest)
    }

    /// The area of each language. Most are the same, and fitting one is slow, so each is fitted
    /// once, and none before all have been counted.
    fn areas(
        &mut self,
        languages: &[Blocks],
        message_id: MessageId,
    ) -> Result<Vec<Option<Area>>, String> {
        if self.options.area.is_some() {
            return Ok(vec![self.options.area.clone(); languages.len()]);
        }
        let (mut notes, mut different, mut chosen) = (Vec::new(), Vec::new(), Vec::new());
        for blocks in languages {
            let given = Area::new(shapes::of_blocks(
                blocks,
                self.options.shapes_only,
                &mut notes,
            )?);
            let known = different.iter().position(|other| *other == given);
            chosen.push(known.unwrap_or(different.len()));
            different.extend(known.is_none().then_some(given));
            let shapes = different.iter().map(|area| area.shapes.len()).sum();
            Area::check_size(shapes, different.iter().map(Area::points).sum())
                .map_err(|problem| format!("area: in all its languages, {problem}"))?;
        }
        let mut fitted = Vec::new();
        for given in different {
            fitted.push(if given.shapes.is_empty() {
                None
            } else if message_id.is_etws() {
                notes.push("ETWS carries no coordinates, so the whole cell is warned.".to_owned());
                None
            } else {
                given.fitted(&mut notes).map_err(|e| e.to_string())?
            });
        }
        notes.into_iter().for_each(|note| self.note(note));
        Ok(chosen.iter().map(|&index| fitted[index].clone()).collect())
    }
}

/// The last of some ends, where `None` is never.
fn latest(ends: Vec<Option<Timestamp>>) -> Option<Timestamp> {
    ends.into_iter()
        .collect::<Option<Vec<_>>>()?
        .into_iter()
        .max()
}
