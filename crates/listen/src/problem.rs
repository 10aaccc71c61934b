//! The reasons why a phone would show nothing, in words.

use std::fmt;

use serde::Serialize;

use scheduler::rrc::IDENTITIES;
use warning::values::quoted;

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "reason", rename_all = "snake_case")]
pub enum Problem {
    NeverPaged {
        /// The warning was on air when the cell was found.
        began_unheard: bool,
    },
    PartlyPaged {
        identities_missed: u16,
        began_unheard: bool,
    },
    NotListed,
    OutsideWindow,
    PagedButNotListed {
        indication: &'static str,
    },
    ListedButAbsent {
        sib: u8,
    },
    MissingSegments {
        missing: Vec<u8>,
        last_missing: bool,
    },
    /// Too little was heard to say that the rest never comes.
    CutShort,
    RepeatedSerial {
        /// Whether the contents differ from those first sent with this serial number.
        changed: bool,
        new_text: Option<String>,
    },
    HiddenIdentifier,
    UnreadableText {
        cause: String,
    },
    OutsideArea,
    OptedOut,
    OtherLanguage,
    MissedByIdentity {
        identity: u16,
    },
    CellBarred,
    NoSib1,
    NoSib2,
    NoTrackingArea,
    NoPagingSearchSpace,
    NoSiSearchSpace,
    /// The samples end before SIB1, and in LTE SIB2, were due.
    TooShort,
    /// The samples hold only the middle of the cell.
    TooWide {
        /// In samples a second.
        least_rate: u32,
    },
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::NeverPaged { began_unheard } => write!(
                f,
                "idle phones are never paged: no paging occasion carries the indication for this \
                 warning, so only a phone that enters the cell or is switched on would show it{}",
                caveat(*began_unheard)
            ),
            Self::PartlyPaged {
                identities_missed,
                began_unheard,
            } => write!(
                f,
                "some idle phones are not paged: the paging occasions of {identities_missed} of \
                 the {IDENTITIES} identities carry no indication while SIB1 lists the warning. It \
                 must be in every occasion for a whole paging cycle{}",
                caveat(*began_unheard)
            ),
            Self::NotListed => f.write_str(
                "the SIB is on the air, but SIB1 does not list it, so no phone looks for it",
            ),
            Self::OutsideWindow => f.write_str(
                "the SIB is sent outside the window that SIB1 gives it, when no phone listens",
            ),
            Self::PagedButNotListed { indication } => write!(
                f,
                "paging carries the {indication} indication, but SIB1 does not list a SIB for it, \
                 so phones wake and go back to sleep"
            ),
            Self::ListedButAbsent { sib } => {
                write!(f, "SIB1 lists SIB{sib}, but it never comes in its windows")
            }
            Self::MissingSegments {
                missing,
                last_missing,
            } => {
                let numbered = missing.iter().map(|number| format!("segment {number}"));
                let last = last_missing.then(|| "the last segment".to_owned());
                let names: Vec<_> = numbered.chain(last).collect();
                let verb = if names.len() == 1 { "comes" } else { "come" };
                write!(
                    f,
                    "{} never {verb}, though the others repeat, and a phone shows nothing until \
                     it has every segment",
                    names.join(", ")
                )
            }
            Self::CutShort => f.write_str(
                "segments are missing: the broadcast or the recording ended before all had come",
            ),
            Self::RepeatedSerial { changed, new_text } => {
                let how = match (new_text, changed) {
                    (Some(text), true) => format!("with a new text, {}", quoted(text)),
                    (None, true) => "with a new warning type".to_owned(),
                    (_, false) => "after a pause, or in another cell within its scope".to_owned(),
                };
                write!(
                    f,
                    "the serial number is repeated {how}. Phones that have shown it ignore it as \
                     a duplicate for 24 hours (one in Japan): a new alert needs a new serial number"
                )
            }
            Self::HiddenIdentifier => f.write_str(
                "phones hide this identifier by default: turn its class (test alerts, or a second \
                 language) on in the phone's emergency alert settings",
            ),
            Self::UnreadableText { cause } => {
                write!(f, "phones have no text to show, because {cause}")
            }
            Self::OutsideArea => f.write_str(
                "the position is outside the warning's area, so a phone there stays silent",
            ),
            Self::OptedOut => f.write_str("the phone's settings turn this class off"),
            Self::OtherLanguage => {
                f.write_str("the phone's settings do not have this additional language")
            }
            Self::MissedByIdentity { identity } => write!(
                f,
                "the warning was on the air, but the phone with identity {identity} was not awake \
                 for all of it"
            ),
            Self::CellBarred => {
                f.write_str("the cell is barred, so phones will not camp on it or hear its paging")
            }
            Self::NoSib1 => f.write_str("no SIB1 was heard, and without it phones cannot camp"),
            Self::NoSib2 => f.write_str(
                "no SIB2 was heard, and without it phones cannot camp or know when they are paged",
            ),
            Self::NoTrackingArea => f.write_str(
                "SIB1 has no tracking area code, so the cell is not standalone and phones will not \
                 camp on it",
            ),
            Self::NoPagingSearchSpace => {
                f.write_str("SIB1 names no search space for paging, so idle phones are never paged")
            }
            Self::NoSiSearchSpace => f.write_str(
                "SIB1 lists SI messages but names no search space for them, so phones read none",
            ),
            Self::TooWide { least_rate } => write!(
                f,
                "the cell is wider than the recording, so only its MIB can be read: record it at \
                 {} Msps or more",
                f64::from(*least_rate) / 1e6
            ),
            Self::TooShort => f.write_str(
                "the recording is too short, or truncated: it ends before the cell has sent the \
                 system information that phones camp on, so a warning may have gone unheard",
            ),
        }
    }
}

fn caveat(began_unheard: bool) -> &'static str {
    match began_unheard {
        true => " (it was on air when listening began, so any earlier paging went unheard)",
        false => "",
    }
}
