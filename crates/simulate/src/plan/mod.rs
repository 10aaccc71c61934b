//! What a warning will cost before it is sent: pages, segments, delay and the cell's resources.
//!
//! The model is that of ATIS-0700023, with the scheduler's own segmenter doing the cutting.

mod carrier;
mod real_cells;
mod resources;
mod sheet;
mod tables;
mod words;

use anyhow::Result;
use serde::Serialize;

pub use carrier::{Assumed, Carrier, STUDY_OVERHEAD};
pub use real_cells::Grid;
pub use tables::TableName;

use cell::{OwnCell, Phy, either};
use policy::{Entry, Now, Offer, Policy, Request, Start};
use resources::Resources;
use scheduler::WarningSib;
use warning::{Alphabet, Area, Coding, Composed, Language, MAX_PAGES, MessageId, PAGE_OCTETS};

/// What US alerts may have on every network, and on LTE and later (47 CFR 10.430).
const US_SHORT_CHARACTERS: usize = 90;
const US_LONG_CHARACTERS: usize = 360;

/// The plan of one warning. A primary notification alone has no pages and no segments.
#[derive(Debug, Serialize)]
pub struct WarningPlan {
    message_id: MessageId,
    /// The SIBs that carry it.
    sibs: Vec<u8>,
    language: Option<Language>,
    alphabet: Alphabet,
    text: String,
    characters: usize,
    pages: usize,
    page_lengths: Vec<u8>,
    cb_octets: usize,
    padding_octets: usize,
    area_octets: usize,
    /// As it goes out.
    area: Option<Area>,
    /// Plain characters that fit before the text needs another page, or passes the limit.
    characters_left_in_page: usize,
    /// The same before it needs another segment.
    characters_left_in_segment: usize,
    segments: usize,
    /// With its overhead, and without the padding to a transport block.
    last_segment_octets: usize,
    /// Over a warning of one segment.
    extra_delay_ms: u64,
    /// This and what follows are known only for a real cell.
    bound_ms: Option<u64>,
    primary_bound_ms: Option<u64>,
    resources: Option<Resources>,
    notes: Vec<String>,
}

/// Plans warnings that start together.
pub fn plan(carrier: &Carrier, warnings: Vec<Composed>) -> Result<Vec<WarningPlan>> {
    let mut receipts = Vec::new();
    if let Carrier::Cell(cell) = carrier
        && !warnings.is_empty()
    {
        let start = Start {
            offers: warnings.iter().map(Offer::from).collect(),
            ..Start::default()
        };
        let request = Request::start("the plan", start);
        let now = Now::simulated(0);
        let outcome = either!(cell, cell => Policy::simulated().decide(&request, now, &**cell.timetable()).answer());
        receipts = outcome?.warnings;
    }
    let entry = |index: usize| receipts.get(index).map(|receipt| &receipt.entry);
    let plan_one = |(index, composed)| WarningPlan::new(carrier, composed, entry(index));
    warnings.into_iter().enumerate().map(plan_one).collect()
}

impl WarningPlan {
    fn new(carrier: &Carrier, composed: Composed, entry: Option<&Entry>) -> Result<Self> {
        let warning = &composed.warning;
        let content = warning.content.as_ref();
        let layout = carrier.lay_out(warning)?;
        let characters = composed.text.chars().count();
        let primary = warning.primary.as_ref().map(|_| WarningSib::Primary);
        let sibs = primary
            .into_iter()
            .chain(content.map(|_| WarningSib::for_text_of(warning)));
        let (primary_bound_ms, resources) = match carrier {
            Carrier::Cell(cell) => (
                primary.map(|_| either!(cell, cell => cell.primary_bound_ms())),
                Some(either!(cell, cell => Resources::measure(cell, warning))?),
            ),
            Carrier::Assumed(_) => (None, None),
        };
        let bound = entry.and_then(|entry| entry.reach_all_within);
        let lasts = |&ms: &u64| {
            entry.is_some_and(|entry| entry.lasts(std::time::Duration::from_millis(ms)))
        };
        let too_short = (entry.is_some() && bound.is_none())
            .then(|| "Its lifetime is too short to reach every phone.".to_owned());
        Ok(Self {
            message_id: warning.key.message_id,
            sibs: sibs.map(|sib| carrier.sib_number(sib)).collect(),
            language: composed.language,
            alphabet: composed.alphabet,
            characters,
            pages: composed.pages,
            cb_octets: content.map_or(0, |content| content.data.len()),
            padding_octets: composed.padding_octets,
            area_octets: content.map_or(0, |content| content.coordinates.len()),
            area: content.and_then(|content| content.area().ok().flatten()),
            characters_left_in_page: composed.characters_left,
            characters_left_in_segment: left_in_segment(carrier, &composed, layout.segments)?,
            segments: layout.segments,
            last_segment_octets: layout.last_octets,
            extra_delay_ms: layout.extra_delay_ms(carrier.period_ms()),
            bound_ms: bound.map(|bound| bound.as_millis() as u64),
            primary_bound_ms: primary_bound_ms.filter(lasts),
            resources,
            notes: composed
                .notes
                .into_iter()
                .chain(length_note(characters))
                .chain(too_short)
                .collect(),
            page_lengths: composed.page_lengths,
            text: composed.text,
        })
    }
}

/// Adds pages until the carrier cuts the warning once more.
fn left_in_segment(carrier: &Carrier, composed: &Composed, segments: usize) -> Result<usize> {
    let Some(content) = &composed.warning.content else {
        return Ok(0);
    };
    let (Ok(coding), 1..) = (Coding::read(content.dcs), composed.pages) else {
        return Ok(0); // Exact octets that are no text.
    };
    let page_characters = coding.page_units();
    let still_fit = |&more_pages: &usize| {
        let mut longer = content.clone();
        longer
            .data
            .resize(content.data.len() + more_pages * (PAGE_OCTETS + 1), 0);
        let mut warning = composed.warning.clone();
        warning.content = Some(longer);
        (carrier.lay_out(&warning)).is_ok_and(|layout| layout.segments == segments)
    };
    let free_pages = (1..=MAX_PAGES - composed.pages)
        .take_while(still_fit)
        .count();
    Ok(composed.characters_left + free_pages * page_characters)
}

fn length_note(characters: usize) -> Option<String> {
    let (limit, of_what) = match characters {
        _ if characters > US_LONG_CHARACTERS => (US_LONG_CHARACTERS, "a US alert may have"),
        _ if characters > US_SHORT_CHARACTERS => (
            US_SHORT_CHARACTERS,
            "a US alert may have for older networks and phones",
        ),
        _ => return None,
    };
    Some(format!(
        "The text has {characters} characters, more than the {limit} that {of_what}."
    ))
}
