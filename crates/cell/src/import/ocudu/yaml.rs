//! A YAML file as values by their paths, such as `cells[0].pci`.

use std::collections::HashMap;
use std::ops::Range;

use anyhow::{Context, Result, anyhow, bail, ensure};
use yaml_rust2::Event;
use yaml_rust2::parser::Parser;
use yaml_rust2::scanner::TScalarStyle;

use crate::import::settings::{Settings, check_path};

/// OCUDU's examples nest nine deep.
const MAX_DEPTH: usize = 32;

/// Reads the first document, as the gNB does. A key with no value has an empty one.
pub(super) fn parse(name: String, text: &str) -> Result<Settings> {
    let mut reader = Reader {
        parser: Parser::new_from_str(text),
        settings: Settings::new(name),
        anchors: HashMap::new(),
        line: 1,
    };
    let outcome = reader.document();
    let Reader { settings, line, .. } = reader;
    outcome.with_context(|| format!("{}, line {line}", settings.name))?;
    Ok(settings)
}

struct Reader<'a> {
    parser: Parser<std::str::Chars<'a>>,
    settings: Settings,
    /// By anchor: the length of its path, and which of the settings lie under it.
    anchors: HashMap<usize, (usize, Range<usize>)>,
    line: usize,
}

impl Reader<'_> {
    fn document(&mut self) -> Result<()> {
        loop {
            match self.next()? {
                Event::StreamStart | Event::DocumentStart => (),
                Event::StreamEnd => return Ok(()),
                start @ Event::MappingStart(..) => return self.node(start, "", 0),
                _ => bail!("this is not a gNB's YAML file, which has keys such as `cell_cfg:`"),
            }
        }
    }

    fn next(&mut self) -> Result<Event> {
        let next = self.parser.next_token();
        self.line = next
            .as_ref()
            .map_or_else(|error| *error.marker(), |next| next.1)
            .line();
        let (event, _) =
            next.map_err(|error| anyhow!("this is not valid YAML: {}", error.info()))?;
        Ok(event)
    }

    fn node(&mut self, start: Event, path: &str, depth: usize) -> Result<()> {
        ensure!(depth <= MAX_DEPTH, "groups nest more than {MAX_DEPTH} deep");
        check_path(path)?;
        let first = self.settings.count();
        let anchor = match start {
            Event::Scalar(value, style, anchor, _) => {
                let is_null = style == TScalarStyle::Plain && matches!(&value[..], "~" | "null");
                let value = if is_null { String::new() } else { value };
                self.settings.insert(path.into(), value, self.line)?;
                anchor
            }
            Event::SequenceStart(anchor, _) => self.items(path, depth).map(|()| anchor)?,
            Event::MappingStart(anchor, _) => self.entries(path, depth).map(|()| anchor)?,
            Event::Alias(anchor) => return self.repeat(anchor, path),
            _ => bail!("this is not valid YAML: a value is missing"),
        };
        if anchor != 0 {
            self.anchors
                .insert(anchor, (path.len(), first..self.settings.count()));
        }
        Ok(())
    }

    fn items(&mut self, path: &str, depth: usize) -> Result<()> {
        for index in 0.. {
            match self.next()? {
                Event::SequenceEnd => break,
                item => self.node(item, &format!("{path}[{index}]"), depth + 1)?,
            }
        }
        Ok(())
    }

    fn entries(&mut self, path: &str, depth: usize) -> Result<()> {
        let (dot, first) = (
            if path.is_empty() { "" } else { "." },
            self.settings.count(),
        );
        loop {
            let key = match self.next()? {
                // `cmas: {}` asks for a warning with every default.
                Event::MappingEnd if self.settings.count() == first => {
                    return self.settings.insert(path.into(), String::new(), self.line);
                }
                Event::MappingEnd => return Ok(()),
                Event::Scalar(key, ..) => key,
                _ => bail!("a key is a list or a group, as in a template that was not filled in"),
            };
            let value = self.next()?;
            self.node(value, &format!("{path}{dot}{key}"), depth + 1)?;
        }
    }

    /// Sets under `path` what lies under an anchor.
    fn repeat(&mut self, anchor: usize, path: &str) -> Result<()> {
        let found = self.anchors.get(&anchor).cloned();
        let (prefix, entries) = found.context("an alias names the group that it stands in")?;
        for entry in entries {
            let (old, value) = self.settings.entry(entry);
            let (path, value) = (format!("{path}{}", &old[prefix..]), value.to_owned());
            self.settings.insert(path, value, self.line)?;
        }
        Ok(())
    }
}
