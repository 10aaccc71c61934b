//! The flags that shape a warning, in every command that takes one.

use std::time::Duration;

use warning::values::{Choice, optional_time};
use warning::{Alphabet, Disaster, Language, MessageId, Scope, Serial};

/// Choices that override those of the file.
#[derive(clap::Args, Clone, Debug, Default)]
#[command(next_help_heading = "Warning", about = None, long_about = None)]
pub(crate) struct WarningFlags {
    /// The message identifier or its class, such as 4381 or exercise, in place of the file's or the one that a CAP alert maps to
    #[arg(long, value_name = "ID")]
    pub message_id: Option<MessageId>,

    /// The serial number, such as 0x4011 [default: a new one]
    #[arg(long, value_name = "NUMBER")]
    pub serial: Option<Serial>,

    /// The scope of a new serial number: cell, cell-immediate, area or plmn [default: cell]
    #[arg(long, value_name = "SCOPE")]
    pub scope: Option<Scope>,

    /// The language of the text, such as en; of a CAP alert, the one language to send
    #[arg(long, value_name = "LETTERS")]
    pub language: Option<Language>,

    /// The alphabet of the text: gsm7 or ucs2 [default: gsm7, if it has every character]
    #[arg(long, value_name = "NAME", value_parser = Alphabet::choose)]
    pub alphabet: Option<Alphabet>,

    /// Add an ETWS primary notification: earthquake, tsunami, earthquake-and-tsunami, test or other
    #[arg(long, value_name = "TYPE")]
    pub warning_type: Option<Disaster>,

    /// From the start of one broadcast to the start of the next [default: no pause]
    #[arg(long, value_name = "TIME", value_parser = optional_time::parse)]
    pub repeat_every: Option<Duration>,

    /// How many broadcasts to make [default: until it is cancelled]
    #[arg(long, value_name = "N")]
    pub broadcasts: Option<u32>,

    /// How long after the cell takes it the warning ends [default: never, or when a CAP alert expires]
    #[arg(long, value_name = "TIME", value_parser = optional_time::parse)]
    pub lifetime: Option<Duration>,

    /// Replace pasted punctuation, such as curly quotes, with the GSM alphabet's
    #[arg(long)]
    pub fold: bool,

    /// Cut a text that is too long at a word, rather than refuse it
    #[arg(long)]
    pub cut: bool,

    /// Send a CAP alert even if it has expired, and ignore its expiry
    #[arg(long)]
    pub replay: bool,

    /// Send a CAP alert's polygons and circles even if it also lists areas that have none
    #[arg(long)]
    pub shapes_only: bool,
}

impl WarningFlags {
    pub(crate) fn options(&self) -> alert_files::Options {
        let flags = self.clone();
        alert_files::Options {
            message_id: flags.message_id,
            serial: flags.serial,
            scope: flags.scope,
            language: flags.language,
            alphabet: flags.alphabet,
            warning_type: flags.warning_type,
            repeat_every: flags.repeat_every,
            broadcasts: flags.broadcasts,
            lifetime: flags.lifetime,
            fold: flags.fold,
            cut: flags.cut,
            replay: flags.replay,
            shapes_only: flags.shapes_only,
        }
    }
}
