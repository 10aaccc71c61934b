//! Events as people read them. Whatever came off the air is made safe for a terminal.

use std::fmt::{self, Display, Formatter};

use super::event::{Alert, Event, Network, Says, Subject, Summary, SyncedCell};
use super::notice::{Notice, Via};
use scheduler::rrc::IDENTITIES;
use warning::Key;
use warning::values::printable;

/// Puts further lines under the first one's words.
pub(super) const INDENT: &str = "           ";

/// The time at the start of a line.
pub struct Stamp(pub u64);

impl Display for Stamp {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{:3}.{:03} s ", self.0 / 1000, self.0 % 1000)
    }
}

/// "1 segment", "2 segments".
fn count(number: impl Into<u64>, noun: &str) -> String {
    let number = number.into();
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

impl Display for Event {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Self::Cell(cell) => cell.fmt(f),
            Self::Network(network) => network.fmt(f),
            Self::Heard(alert) => alert.fmt(f),
            Self::Notice(notice) => notice.fmt(f),
            Self::Alert(alert) if alert.identities_unknown == IDENTITIES => {
                write!(
                    f,
                    "{INDENT}{}: it is not known which identities were paged",
                    alert.subject
                )
            }
            Self::Alert(alert) => {
                let (subject, woken) = (alert.subject, alert.identities_woken);
                write!(
                    f,
                    "{INDENT}{subject}: {woken} of {IDENTITIES} identities were paged"
                )?;
                match alert.identities_unknown {
                    0 => Ok(()),
                    unknown => write!(f, "; the occasions of {unknown} were not heard"),
                }
            }
            Self::Problem {
                time_ms,
                about,
                explanation,
                ..
            } => {
                let about = about.map_or(String::new(), |subject| format!(", {subject}"));
                write!(f, "{} Problem{about}: {explanation}.", Stamp(*time_ms))
            }
            Self::Duplicate {
                time_ms, subject, ..
            } => {
                write!(f, "{} Duplicate, dropped: {subject}.", Stamp(*time_ms))
            }
            Self::Trigger {
                time_ms,
                subject,
                trigger,
            } => {
                let named = Vec::from_iter(trigger.warnings.iter().map(Key::to_string));
                let shared = if trigger.shared_area {
                    ", which share their areas"
                } else {
                    ""
                };
                write!(
                    f,
                    "{} Trigger, {subject}: phones check their position again for {}{shared}.",
                    Stamp(*time_ms),
                    named.join(", ")
                )
            }
            Self::Gap {
                time_ms,
                samples_dropped,
                subframes_lost,
            } => write!(
                f,
                "{} Gap: {} dropped, {} lost. The same cell goes on.",
                Stamp(*time_ms),
                count(*samples_dropped, "sample"),
                count(*subframes_lost, "subframe"),
            ),
            Self::Lost { time_ms } => write!(f, "{} The cell is lost.", Stamp(*time_ms)),
            Self::Capture {
                time_ms,
                pages,
                warning_pages,
                cannot_prove,
            } => {
                let (stamp, pages) = (Stamp(*time_ms), count(*pages, "Paging message"));
                write!(
                    f,
                    "{stamp} Capture: {pages}, {warning_pages} with a warning's indication."
                )?;
                (cannot_prove.iter()).try_for_each(|limit| write!(f, "\n{INDENT}{limit}"))
            }
            Self::Summary(summary) => summary.fmt(f),
        }
    }
}

impl Display for Subject {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{} in SIB{}", self.key, self.sib)
    }
}

impl Display for SyncedCell {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{} Cell: ", Stamp(self.time_ms))?;
        if let Some(ssb) = self.ssb {
            write!(f, "NR at {} kHz, ", ssb.spacing_khz)?;
        }
        write!(f, "PCI {}, ", self.pci)?;
        if self.duplex == Some("tdd") {
            f.write_str("TDD, ")?;
        }
        if let Some(prb) = self.prb {
            write!(f, "{prb} PRB, ")?;
        }
        match self.ssb.map(|ssb| (ssb.gscn, ssb.ssb_offset_hz)) {
            None => f.write_str(&count(self.ports, "antenna port"))?,
            Some((Some(gscn), _)) => write!(f, "GSCN {gscn}")?,
            Some((None, offset_hz)) => write!(f, "SSB at {:+} kHz", offset_hz / 1000)?,
        }
        if let Some(ssb) = self.ssb.filter(|ssb| ssb.ssb_index > 0) {
            write!(f, ", beam {}", ssb.ssb_index)?;
        }
        write!(
            f,
            ", SNR {:.0} dB, {} Hz off centre",
            self.snr_db, self.frequency_offset_hz
        )?;
        match self.iq_swapped {
            true => f.write_str("; I and Q are swapped in the recording"),
            false => Ok(()),
        }
    }
}

impl Display for Network {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{} Network: {}", Stamp(self.time_ms), self.plmn)?;
        if let Some(band) = self.band {
            write!(f, ", band {band}")?;
        }
        if let Some(tac) = self.tac {
            write!(f, ", tracking area {tac}")?;
        }
        write!(
            f,
            ", cell {:#x}, paging cycle {} ms, nB {}",
            self.cell_id, self.cycle_ms, self.nb
        )?;
        if let Some((config, special)) = self.tdd_config.zip(self.special_subframe) {
            write!(
                f,
                ", TDD configuration {config}, special subframe {special}"
            )?;
        }
        self.tdd_pattern
            .iter()
            .try_for_each(|pattern| write!(f, ", slots {pattern}"))
    }
}

impl Display for Alert {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let stamp = Stamp(self.time_ms);
        let subject = Notice::name(self.subject, self.origin);
        write!(f, "{stamp} ALERT: {}, {subject}", self.name)?;
        if let Some(origin) = self.origin {
            write!(f, ", {origin}")?;
        }
        match &self.says {
            Says::Primary {
                disaster,
                emergency_user_alert,
                popup,
                ..
            } => {
                let with = |is_set: &bool| if *is_set { "with" } else { "without" };
                let (alarm, popup) = (with(emergency_user_alert), with(popup));
                write!(
                    f,
                    "\n{INDENT}Warning type: {disaster}, {alarm} alarm, {popup} popup"
                )
            }
            Says::Text {
                text,
                language,
                segments,
                area,
                ..
            } => {
                let in_paging = self.origin.is_some_and(|origin| origin.via == Via::Paging);
                let piece = if in_paging { "page" } else { "segment" };
                write!(f, ", {}", count(*segments, piece))?;
                if let Some(language) = language {
                    write!(f, ", language {language}")?;
                }
                // The bar keeps a line of the text from passing for one of ours.
                for line in text.lines() {
                    write!(f, "\n{INDENT}| {}", printable(line))?;
                }
                area.iter()
                    .try_for_each(|area| write!(f, "\n{INDENT}Area: {area}"))
            }
        }
    }
}

impl Display for Summary {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let (alerts, blocks) = (count(self.alerts, "alert"), count(self.blocks, "block"));
        write!(f, "{} End: {alerts} from {blocks}", Stamp(self.duration_ms))?;
        for (number, what) in [
            (self.blocks_lost, "more could not be decoded"),
            (self.blocks_malformed, "held no RRC message"),
        ] {
            if number > 0 {
                write!(f, "; {number} {what}")?;
            }
        }
        match self.warnings_on_air {
            0 => f.write_str(". No warning was heard on the air."),
            _ => f.write_str("."),
        }
    }
}
