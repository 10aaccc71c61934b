//! The flags that shape a warning, in every command that takes one.

use std::time::Duration;

use warning::values::{Choice, optional_time};
use warning::{Alphabet, Area, Disaster, Language, MessageId, Scope, Serial, Shape};

/// Choices that override those of the file.
#[derive(clap::Args, Clone, Debug, Default)]
#[command(next_help_heading = "Warning", about = None, long_about = None)]
pub(crate) struct WarningFlags {
    /// The message identifier or its class, such as 4381 or exercise, in place of the file's or the one that a CAP alert maps to
    #[arg(long, value_name = "ID", value_parser = warning_identifier)]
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

    /// Show it only inside this circle, such as 51.5,-0.12,3km; may be repeated
    #[arg(long, value_name = "LAT,LON,RADIUS", value_parser = Shape::parse_circle)]
    #[arg(allow_hyphen_values = true)]
    pub circle: Vec<Shape>,

    /// Show it only inside this polygon, such as "51.5,-0.1 51.6,-0.1 51.6,0"; may be repeated
    #[arg(long, value_name = "CORNERS", value_parser = Shape::parse_polygon)]
    #[arg(allow_hyphen_values = true)]
    pub polygon: Vec<Shape>,

    /// How many seconds a phone may take to find its position in that area
    #[arg(long, value_name = "SECONDS")]
    pub max_wait_s: Option<u8>,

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
        let mut area = Area::new([flags.polygon, flags.circle].concat());
        area.max_wait_s = flags.max_wait_s;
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
            area: Some(area).filter(|area| *area != Area::default()),
        }
    }
}

fn warning_identifier(text: &str) -> Result<MessageId, String> {
    let identifier: MessageId = text.parse()?;
    identifier.check().map(|()| identifier)
}
