//! The elements of an alert, read within limits. No entity is expanded and nothing is fetched.

use quick_xml::Reader;
use quick_xml::events::{BytesRef, BytesStart, Event};

use super::html;
use warning::values::quoted;

const MAX_DEPTH: usize = 64;
const MAX_ELEMENTS: usize = 200_000;
/// For the text of an element that we keep: room for a polygon of the most points that we take.
const MAX_VALUE_OCTETS: usize = 8 << 20;
/// For the names of elements, and for identifiers, senders and languages, which a cell stores.
pub(super) const MAX_NAME_OCTETS: usize = 1024;

/// The elements that hold other elements. Any other holds text, and what is inside it is markup.
const CONTAINERS: [&str; 5] = ["alert", "info", "area", "parameter", "eventcode"];
/// Attachments and signatures can be large, and we use neither.
const IGNORED: [&str; 3] = ["resource", "signature", "geocode"];
/// HTML that is pasted into a description does not close these.
const VOID: [&str; 3] = ["br", "hr", "img"];

/// An element, named in lower case and without its namespace prefix.
#[derive(Debug, Default)]
pub(super) struct Element {
    name: String,
    pub line: usize,
    text: String,
    /// Whether tags stood in its text.
    pub has_markup: bool,
    /// Of the alert: whether it has an `&` that starts no entity, which XML forbids.
    pub has_bare_ampersand: bool,
    children: Vec<Element>,
}

impl Element {
    pub fn text(&self) -> &str {
        self.text.trim()
    }

    pub fn all(&self, name: &str) -> impl Iterator<Item = &Self> {
        let named = move |child: &&Self| child.name.eq_ignore_ascii_case(name);
        self.children.iter().filter(named)
    }

    /// The text of a child that may stand once; empty if there is none.
    pub fn value(&self, name: &str) -> Result<&str, String> {
        let mut children = self.all(name).filter(|child| !child.text().is_empty());
        let value = children.next().map_or("", Self::text);
        match children.find(|child| child.text() != value) {
            Some(Self { line, .. }) => Err(format!(
                "line {line}: {name}: stands twice with different values; keep one"
            )),
            None => Ok(value),
        }
    }
}

/// Finds the one `alert` of a document: its root, or inside an envelope such as Atom or EDXL.
pub(super) fn alert(xml: &str) -> Result<Element, String> {
    let mut reader = Reader::from_str(xml);
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().check_end_names = false;
    reader.config_mut().allow_unmatched_ends = true;
    reader.config_mut().allow_dangling_amp = true;
    let mut tree = Tree::default();
    let (mut line, mut counted) = (1, 0);
    loop {
        let position = xml.len().min(reader.buffer_position() as usize);
        line += xml.as_bytes()[counted..position]
            .iter()
            .filter(|byte| **byte == b'\n')
            .count();
        counted = position;
        let read = match reader.read_event() {
            Ok(Event::Eof) => return tree.finish(),
            Ok(event) => tree.take(event, line),
            Err(error) => {
                let error: String = error.to_string().chars().take(200).collect();
                Err(format!("the XML is not well formed: {error}"))
            }
        };
        read.map_err(|problem| format!("line {line}: {problem}"))?;
    }
}

#[derive(Default)]
struct Tree {
    /// The name of every open element, and whether it is being built.
    open: Vec<(String, bool)>,
    building: Vec<Element>,
    elements: usize,
    alert: Option<Element>,
}

impl Tree {
    fn take(&mut self, event: Event, line: usize) -> Result<(), String> {
        match event {
            Event::Start(tag) => return self.open(&tag, line),
            Event::End(tag) => return self.close(&local_name(&tag)?),
            Event::Text(text) => self.append_as_written(&text)?,
            Event::CData(text) => self.append(&text)?,
            Event::GeneralRef(reference) => match resolve(&reference) {
                Ok(character) => self.append(&character)?,
                // As in "roads & bridges; trains", where a semicolon happens to follow.
                Err(_) if reference.contains(|c: char| !c.is_alphanumeric() && c != '#') => {
                    self.append_as_written(&format!("&{};", &*reference))?;
                }
                Err(problem) => return Err(problem),
            },
            Event::DocType(declarations) if declarations.contains("<!ENTITY") => {
                return Err(
                    "the DOCTYPE declares an entity, and none is expanded: remove it".into(),
                );
            }
            _ => {}
        }
        Ok(())
    }

    fn append_as_written(&mut self, text: &str) -> Result<(), String> {
        if let Some(alert) = self.building.first_mut() {
            alert.has_bare_ampersand |= text.contains('&');
        }
        self.append(text)
    }

    fn open(&mut self, tag: &BytesStart, line: usize) -> Result<(), String> {
        self.elements += 1;
        if self.elements > MAX_ELEMENTS {
            return Err(format!(
                "there are more elements than the limit of {MAX_ELEMENTS}"
            ));
        }
        if self.open.len() == MAX_DEPTH {
            return Err(format!(
                "elements are nested deeper than the limit of {MAX_DEPTH}"
            ));
        }
        let name = local_name(tag.name().0)?;
        let build = match self.building.last() {
            Some(parent) => CONTAINERS.contains(&parent.name.as_str()),
            None if name != "alert" => false,
            None if self.alert.is_some() => {
                return Err("a second alert starts here: give each its own file".into());
            }
            None if tag.attributes_raw().contains("/cap/1.0") => {
                return Err("this is CAP 1.0; versions 1.1 and 1.2 are read".into());
            }
            None => true,
        };
        if build {
            let name = name.clone();
            self.building.push(Element {
                name,
                line,
                ..Element::default()
            });
        } else {
            self.mark_up(&name);
        }
        if build || !VOID.contains(&name.as_str()) {
            self.open.push((name, build));
        }
        Ok(())
    }

    fn close(&mut self, name: &str) -> Result<(), String> {
        match self.open.pop_if(|(open, _)| open == name) {
            Some((_, true)) => match (self.building.pop(), self.building.last_mut()) {
                (Some(element), Some(parent)) => parent.children.push(element),
                (element, _) => self.alert = element,
            },
            Some((_, false)) => self.mark_up(name),
            None if VOID.contains(&name) => {}
            None => {
                let open = self
                    .open
                    .last()
                    .map_or("nothing".into(), |(name, _)| quoted(name));
                let name = quoted(name);
                return Err(format!(
                    "the XML is not well formed: {name} ends where {open} is open"
                ));
            }
        }
        Ok(())
    }

    fn mark_up(&mut self, tag: &str) {
        if let Some(leaf) = self.leaf() {
            html::stand_in_for(tag, &mut leaf.text);
            leaf.has_markup = true;
        }
    }

    fn append(&mut self, text: &str) -> Result<(), String> {
        if let Some(leaf) = self.leaf() {
            if leaf.text.len() + text.len() > MAX_VALUE_OCTETS {
                let (name, limit) = (quoted(&leaf.name), MAX_VALUE_OCTETS >> 20);
                return Err(format!("{name} is longer than the limit of {limit} MiB"));
            }
            leaf.text.push_str(text);
        }
        Ok(())
    }

    fn leaf(&mut self) -> Option<&mut Element> {
        self.building.last_mut().filter(|element| {
            let name = element.name.as_str();
            !CONTAINERS.contains(&name) && !IGNORED.contains(&name)
        })
    }

    fn finish(self) -> Result<Element, String> {
        if let Some((name, _)) = self.open.last() {
            return Err(format!(
                "the XML is cut short: it ends inside {}",
                quoted(name)
            ));
        }
        let missing = "is XML, but has no CAP alert element; a feed only links to its alerts";
        self.alert.ok_or(missing.to_owned())
    }
}

fn local_name(name: &str) -> Result<String, String> {
    if name.len() > MAX_NAME_OCTETS {
        return Err(format!(
            "an element's name is longer than the limit of {MAX_NAME_OCTETS} bytes"
        ));
    }
    let local = name.rsplit(':').next().unwrap_or(name);
    Ok(local.trim().to_ascii_lowercase())
}

/// A numbered character, or one that HTML names, which takes in the five of XML itself.
fn resolve(reference: &BytesRef) -> Result<String, String> {
    let written = format!("&{:.100};", &**reference);
    match (html::character(&written), reference.resolve_char_ref()) {
        (Some(character), _) => Ok(character.into_owned()),
        (None, Ok(Some(control))) => Ok(control.to_string()),
        _ => Err(format!(
            "{} is no character, and no entity is expanded: write the character itself",
            quoted(&written)
        )),
    }
}
