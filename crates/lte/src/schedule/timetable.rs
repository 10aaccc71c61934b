//! All that is fixed for a cell, worked out and checked once, at start.

use std::sync::Arc;

use arrayvec::ArrayVec;
use phy::{DciFormat, MAX_BLOCK_OCTETS};
use scheduler::{ByListing, Listing, PRIMARY_DEADLINE_MS, Technology, WarningSib};

use super::SI_PERIODS;
use super::allocate::{Placement, Placements, Room, Size};
use super::window::{Span, Window};
use super::{HYPERFRAME, SIB1_PERIOD, Settings, SettingsError, is_sib1_subframe};
use crate::rrc;
use crate::rrc::{EtwsTag, Indications, Nb, SiEntry};
use warning::{Key, MessageId, Primary, Serial, WarningType};

/// What a page announces while SIB1 has this listing.
pub(super) fn indications(listing: Listing) -> Indications {
    Indications {
        etws: listing.lists(WarningSib::Primary) || listing.lists(WarningSib::EtwsText),
        cmas: listing.lists(WarningSib::Cmas),
    }
}

/// A message padded to the smallest transport block that holds it.
#[derive(Clone, Debug)]
pub struct Encoded {
    pub(super) size: Size,
    pub payload: ArrayVec<u8, MAX_BLOCK_OCTETS>,
}

impl Encoded {
    /// Fails if the block would be larger than `largest`.
    pub(super) fn new(message: &[u8], settings: &Settings, largest: Option<Size>) -> Option<Self> {
        let size = Size::holding(settings.dci, message.len()).filter(|&s| Some(s) <= largest)?;
        let padded = message.iter().copied().chain(std::iter::repeat(0));
        let payload = padded.take(size.octets(settings.dci)).collect();
        Some(Self { size, payload })
    }
}

/// SIB1 for every listing.
pub type Sib1Variants = ByListing<Encoded>;

/// The fixed part of a cell's schedule. Only a cell that can carry warnings in time gets one.
#[derive(Debug)]
pub struct Timetable {
    settings: Settings,
    /// What SIB1 says while no warning is on air.
    pub(super) idle_sib1: rrc::Sib1,
    window_ms: u32,
    ordinary_spans: Vec<Span>,
    alone: Placements,
    paged: Placements,
    /// By SIB, then by its position among the warning entries.
    pub(super) warning_windows: [Vec<Window>; 3],
    /// By ETWS indication, plus twice the CMAS indication.
    pages: Vec<Encoded>,
    mibs: Vec<[u8; 3]>,
    pub(super) ordinary: Vec<(Window, Encoded)>,
    pub(super) sib1: Arc<Sib1Variants>,
}

impl Timetable {
    pub fn new(settings: Settings) -> Result<Arc<Self>, SettingsError> {
        settings.check_ranges()?;
        check_fixed_subframes(&settings)?;
        let idle_sib1 = rrc::Sib1::decode(&settings.sib1)?;
        let pages = encode_pages(&settings);
        let mib = |quarter: u16| rrc::mib(&settings.cell, 4 * quarter);
        let mut timetable = Self {
            window_ms: idle_sib1.window_ms,
            ordinary_spans: ordinary_spans(&idle_sib1)?,
            idle_sib1,
            alone: Placements::new(&settings, None),
            paged: Placements::new(&settings, pages.iter().map(|page| page.size).max()),
            warning_windows: Default::default(),
            pages,
            mibs: (0..256).map(mib).collect(),
            ordinary: Vec::new(),
            sib1: Arc::default(),
            settings,
        };
        timetable.check_pages_fit()?;
        timetable.warning_windows = timetable.plan_warning_windows()?;
        timetable.check_warnings_fit()?;
        if let Some(kind) = timetable.settings.experiments.etws_tag {
            timetable.sib1_variants(&timetable.settings.sib1, Some(kind.longest()))?;
        }
        timetable.sib1 = Arc::new(timetable.sib1_variants(&timetable.settings.sib1, None)?);
        timetable.ordinary = timetable.plan_ordinary_messages()?;
        Ok(Arc::new(timetable))
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn window_ms(&self) -> u32 {
        self.window_ms
    }

    pub(super) fn largest_block(&self, sib: WarningSib) -> Option<Size> {
        let windows = self.warning_windows[sib as usize].iter();
        windows.map(Window::largest_block).min()?
    }

    pub(super) fn window(&self, sib: WarningSib, listing: Listing) -> Option<&Window> {
        self.warning_windows[sib as usize].get(listing.position(sib)?)
    }

    pub(super) fn page(&self, indications: Indications) -> &Encoded {
        &self.pages[usize::from(indications.etws) + 2 * usize::from(indications.cmas)]
    }

    pub(super) fn mib(&self, sfn: u16) -> [u8; 3] {
        self.mibs[usize::from(sfn / 4)]
    }

    pub(super) fn placement(&self, time: u64, si: Option<Size>, page: bool) -> Option<&Placement> {
        if page { &self.paged } else { &self.alone }.get(time, si)
    }

    /// Adds the warning entries to a SIB1 that keeps this timetable's schedule.
    pub(super) fn sib1_variants(
        &self,
        sib1: &[u8],
        tag: Option<EtwsTag>,
    ) -> Result<Sib1Variants, SettingsError> {
        let decoded = rrc::Sib1::decode(sib1)?;
        if ordinary_spans(&decoded)? != self.ordinary_spans
            || decoded.duplex != self.settings.duplex
        {
            return Err(SettingsError::ScheduleChanged);
        }
        let paged = self.settings.paging.is_occasion(5);
        let fits = |size: &Size| self.placement(5, Some(*size), paged).is_some();
        let largest = Size::all(self.settings.dci).rfind(fits);
        let entry = |sib: WarningSib| SiEntry {
            period_ms: self.period_ms(sib),
            sibs: vec![sib.lte()],
        };
        ByListing::new(|listing| {
            let entries: Vec<_> = listing.sibs().map(entry).collect();
            let tag = tag.filter(|_| indications(listing).etws);
            let message = rrc::extend_sib1(sib1, &entries, tag)?;
            let encoded = Encoded::new(&message, &self.settings, largest);
            encoded.ok_or_else(|| self.too_large("SIB1", &message, largest))
        })
    }

    pub(super) fn bound_with_period(&self, period_ms: u32, windows: usize) -> u64 {
        let round = windows as u64 * u64::from(period_ms);
        SIB1_PERIOD + self.timing().wake_time() + round + u64::from(self.window_ms)
    }

    fn check_pages_fit(&self) -> Result<(), SettingsError> {
        let mut occasions = (0..10).filter(|&time| self.settings.paging.is_occasion(time));
        if occasions.all(|time| self.placement(time, None, true).is_some()) {
            return Ok(());
        }
        Err(self.too_large("a page", &self.pages[0].payload, None))
    }

    fn plan_warning_windows(&self) -> Result<[Vec<Window>; 3], SettingsError> {
        let span = |position: usize, period| Span {
            entry: (self.ordinary_spans.len() + position) as u8,
            length: self.window_ms,
            period,
        };
        let overlap = |sib: WarningSib, period_ms| SettingsError::Overlap {
            what: format!("SIB{}", sib.lte()),
            window_ms: self.window_ms,
            period_ms,
        };
        let period = self.settings.period_ms;
        let text_spans = [0, 1, 2].map(|position| span(position, period));
        let mut taken = self.ordinary_spans.clone();
        for (text_span, sib) in text_spans.iter().zip([1, 1, 2].map(|i| WarningSib::ALL[i])) {
            if !text_span.is_clear_of(&taken) {
                return Err(overlap(sib, period));
            }
            taken.push(*text_span);
        }

        taken.remove(self.ordinary_spans.len());
        let in_time = |period: &u32| self.bound_with_period(*period, 1) <= PRIMARY_DEADLINE_MS;
        let mut primary_spans = SI_PERIODS.into_iter().filter(in_time).map(|p| span(0, p));
        let primary_span = primary_spans.find(|span| span.is_clear_of(&taken));
        let primary_span =
            primary_span.ok_or_else(|| overlap(WarningSib::Primary, SI_PERIODS[0]))?;

        let windows = |spans: &[Span]| spans.iter().map(|&span| self.plan_window(span)).collect();
        Ok([&[primary_span], &text_spans[..2], &text_spans[..]].map(windows))
    }

    fn plan_window(&self, span: Span) -> Window {
        Window::new(span, &self.settings, &self.alone, &self.paged)
    }

    /// Any cell must carry a primary notification and a text of one page.
    fn check_warnings_fit(&self) -> Result<(), SettingsError> {
        let key = Key {
            message_id: MessageId(0),
            serial: Serial(0),
        };
        let primary = Primary {
            warning_type: WarningType(0),
            security: None,
        };
        for sib in WarningSib::ALL {
            let octets = match sib {
                WarningSib::Primary => rrc::sib10(key, &primary).len(),
                _ => rrc::segment_octets(sib.lte(), true, 2, 0),
            };
            if octets > self.block_octets(sib) {
                let what = format!("the smallest SIB{}", sib.lte());
                let windows = &self.warning_windows[sib as usize];
                self.check_start(windows, &format!("SIB{}", sib.lte()))?;
                return Err(self.too_large_for_window(what, octets, self.largest_block(sib)));
            }
        }
        Ok(())
    }

    fn plan_ordinary_messages(&self) -> Result<Vec<(Window, Encoded)>, SettingsError> {
        let plan = |(&span, message): (&Span, &Vec<u8>)| {
            let window = self.plan_window(span);
            self.check_start(std::slice::from_ref(&window), &ordinary_name(span))?;
            let largest = window.largest_block();
            let encoded = Encoded::new(message, &self.settings, largest).ok_or_else(|| {
                self.too_large_for_window(ordinary_name(span), message.len(), largest)
            })?;
            Ok((window, encoded))
        };
        let messages = self.ordinary_spans.iter().zip(&self.settings.si_messages);
        messages.map(plan).collect()
    }

    fn check_start(&self, windows: &[Window], what: &str) -> Result<(), SettingsError> {
        if windows.iter().all(|window| window.has_start) {
            return Ok(());
        }
        Err(SettingsError::NoSubframe {
            what: what.to_owned(),
            window_ms: self.window_ms,
            remedy: match self.settings.dci {
                DciFormat::F1C => {
                    ", or not a multiple of 4 ms into the window, as DCI 1C needs: use \
                     dci = \"1A\", a longer window_ms, or a wider cell"
                }
                DciFormat::F1A => ": use a longer window_ms, or a wider cell",
            },
        })
    }

    pub(super) fn octets(&self, size: Option<Size>) -> usize {
        size.map_or(0, |size| size.octets(self.settings.dci))
    }

    fn too_large(&self, what: &str, message: &[u8], room: Option<Size>) -> SettingsError {
        SettingsError::TooLarge {
            what: what.to_owned(),
            octets: message.len(),
            room: self.octets(room),
            rate: self.settings.max_code_rate,
            or_window: "",
        }
    }

    fn too_large_for_window(
        &self,
        what: String,
        octets: usize,
        room: Option<Size>,
    ) -> SettingsError {
        let is_short = self.window_ms < 10;
        SettingsError::TooLarge {
            what,
            octets,
            room: self.octets(room),
            rate: self.settings.max_code_rate,
            or_window: if is_short { " or window_ms" } else { "" },
        }
    }
}

/// SIB1 and the paging occasions have fixed subframes, which must be free and have room for DCIs.
fn check_fixed_subframes(settings: &Settings) -> Result<(), SettingsError> {
    let holds = |subframe, dcis| Room::new(settings, subframe).smallest_cfi(dcis).is_some();
    let (nb, tdd) = (settings.paging.nb, settings.duplex.tdd());
    if !holds(5, 1) {
        return Err(SettingsError::NoDci);
    }
    if settings.paging.is_occasion(5) && !holds(5, 2) {
        let most = tdd.map_or(Nb::TwoT, |_| Nb::T);
        return Err(SettingsError::OneDci { nb, most });
    }
    for &subframe in settings.paging.subframes() {
        match tdd {
            Some(tdd) if !settings.duplex.has_pdsch(subframe) => {
                return Err(SettingsError::ShortDwpts(tdd.special_subframe()));
            }
            _ if holds(subframe, 1) => {}
            Some(_) if subframe % 5 == 1 => return Err(SettingsError::NoDciInSpecial),
            _ => return Err(SettingsError::NoDci),
        }
    }
    for time in (0..HYPERFRAME).filter(|&time| settings.is_reserved(time)) {
        let what = match time {
            _ if is_sib1_subframe(time) => "SIB1",
            _ if settings.paging.is_occasion(time) => "paging",
            _ => continue,
        };
        let subframe = time % 40;
        return Err(SettingsError::Reserved { subframe, what });
    }
    Ok(())
}

/// The windows of the SI messages that `sib1` lists.
fn ordinary_spans(sib1: &rrc::Sib1) -> Result<Vec<Span>, SettingsError> {
    let mut spans = Vec::new();
    for (index, entry) in sib1.schedule.iter().enumerate() {
        if let Some(&sib) = entry.sibs.iter().find(|sib| (10..=12).contains(*sib)) {
            return Err(SettingsError::AlreadyListed(sib));
        }
        let span = Span {
            entry: index as u8,
            length: sib1.window_ms,
            period: entry.period_ms,
        };
        if !span.is_clear_of(&spans) {
            return Err(SettingsError::Overlap {
                what: ordinary_name(span),
                window_ms: span.length,
                period_ms: span.period,
            });
        }
        spans.push(span);
    }
    Ok(spans)
}

fn ordinary_name(span: Span) -> String {
    match span.entry {
        0 => "the SI message with SIB2".to_owned(),
        entry => format!("SI message {}", entry + 1),
    }
}

fn encode_pages(settings: &Settings) -> Vec<Encoded> {
    let page = |bits: u8| {
        let indications = Indications {
            etws: bits & 1 != 0,
            cmas: bits & 2 != 0,
        };
        // All pages of a cell have one size, which leaves the SI windows the same room each time.
        let mut message = rrc::paging(indications, None);
        message.resize(settings.experiments.paging_octets(), 0);
        Encoded::new(&message, settings, Size::all(settings.dci).next_back())
            .expect("a page takes 21 octets at most, and the largest block holds 217")
    };
    (0..4).map(page).collect()
}
