//! The OpenAPI shapes of what other crates read and write. A test of the running program checks
//! that `Draft` and `Options` name exactly the keys that it takes.

#![allow(dead_code, reason = "only the schemas of these types are used")]

use policy::End;
use utoipa::openapi::{ObjectBuilder, Type};
use utoipa::{IntoParams, ToSchema};
use warning::values::Choice;
use warning::{Alphabet, Disaster, Scope};

fn one_of<'a>(names: impl IntoIterator<Item = &'a str>, description: &str) -> ObjectBuilder {
    let string = ObjectBuilder::new().schema_type(Type::String);
    string
        .enum_values(Some(names))
        .description(Some(description))
}

fn choice<T: Choice>(description: &str) -> ObjectBuilder {
    one_of(T::NAMES.iter().map(|(name, _)| *name), description)
}

pub(crate) fn state() -> ObjectBuilder {
    let live = ["starting", "on-air", "paused"].into_iter();
    one_of(
        live.chain(End::ALL.map(End::name)),
        "The last four are ends.",
    )
}

pub(crate) fn scope() -> ObjectBuilder {
    choice::<Scope>("The serial number's geographical scope. A cell picks `cell` by default.")
}

fn alphabet() -> ObjectBuilder {
    choice::<Alphabet>("By default gsm7, unless a character needs ucs2.")
}

fn warning_type() -> ObjectBuilder {
    choice::<Disaster>("Adds an ETWS primary notification.")
}

/// A number, or a string that has one in decimal or after 0x.
#[derive(ToSchema)]
#[serde(untagged)]
pub(crate) enum Number {
    Plain(u16),
    Written(String),
}

/// A place is [latitude, longitude], in degrees.
#[derive(ToSchema)]
pub(crate) struct Area {
    /// Each is a list of its corners.
    #[schema(required = false)]
    polygons: Vec<Vec<[f64; 2]>>,
    #[schema(required = false)]
    circles: Vec<Circle>,
    /// How long a phone may take to find its position.
    max_wait_s: Option<u8>,
}

#[derive(ToSchema)]
pub(crate) struct Circle {
    centre: [f64; 2],
    radius_km: f64,
}

#[derive(ToSchema)]
pub(crate) struct AlertId {
    sender: String,
    identifier: String,
}

/// The keys of a warning file. Only the text is needed; an ETWS primary notification needs none.
#[derive(ToSchema)]
pub(crate) struct Draft {
    /// What the phone shows.
    text: Option<String>,
    /// In place of text: CB Data in hexadecimal, which goes out unchanged.
    cb_data: Option<String>,
    /// With cb_data: its data coding scheme.
    dcs: Option<Number>,
    /// A number, or the name of a class such as exercise. By default 4380, or the ETWS identifier
    /// of warning_type.
    message_id: Option<Number>,
    /// By default one that the cell has not used lately.
    serial: Option<Number>,
    #[schema(schema_with = scope)]
    scope: Option<Scope>,
    /// Two letters, such as en.
    language: Option<String>,
    #[schema(schema_with = alphabet)]
    alphabet: Option<Alphabet>,
    /// Replace pasted punctuation with the GSM alphabet's.
    #[schema(nullable = false)]
    fold: Option<bool>,
    /// Cut a text that is too long at a word.
    #[schema(nullable = false)]
    cut: Option<bool>,
    #[schema(schema_with = warning_type)]
    warning_type: Option<Disaster>,
    /// With warning_type: whether the phone sounds the alarm.
    emergency_user_alert: Option<bool>,
    /// With warning_type: whether the phone shows a popup.
    popup: Option<bool>,
    /// A time such as 60s. By default there is no pause.
    repeat_every: Option<String>,
    /// By default until it is cancelled.
    #[schema(nullable = false)]
    broadcasts: Option<u32>,
    /// How long after the cell takes it the warning ends by itself.
    lifetime: Option<String>,
    /// Where phones that know their position show it. By default, in the whole cell.
    area: Option<Area>,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
pub(crate) struct Options {
    /// The message identifier, in decimal or after 0x, or the name of a class such as exercise.
    message_id: Option<String>,
    /// The serial number, in decimal or after 0x.
    serial: Option<String>,
    #[param(schema_with = scope)]
    scope: Option<Scope>,
    /// The language of the text; of a CAP alert, the one language to send.
    language: Option<String>,
    #[param(schema_with = alphabet)]
    alphabet: Option<Alphabet>,
    #[param(schema_with = warning_type)]
    warning_type: Option<Disaster>,
    /// From the start of one broadcast to the start of the next, such as 60s.
    repeat_every: Option<String>,
    /// How many broadcasts to make; 0 for until it is cancelled.
    broadcasts: Option<u32>,
    /// How long after the cell takes it the warning ends, such as 10min.
    lifetime: Option<String>,
    /// Replace pasted punctuation with the GSM alphabet's.
    fold: Option<bool>,
    /// Cut a text that is too long at a word.
    cut: Option<bool>,
    /// Send a CAP alert even if it has expired, and ignore its expiry.
    replay: Option<bool>,
    /// Send a CAP alert's polygons and circles even if it also lists areas that have none.
    shapes_only: Option<bool>,
}
