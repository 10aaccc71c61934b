//! The OpenAPI schemas of the values that have parsers of their own.

use utoipa::openapi::{ArrayBuilder, ObjectBuilder, OneOfBuilder, RefOr, Schema, Type};
use utoipa::{PartialSchema, ToSchema};

use crate::area::written::Written;
use crate::values::Choice;
use crate::{Alphabet, Area, Disaster, Language, MessageId, Point, Scope, Serial};

macro_rules! schemas {
    ($($name:ty => $schema:expr,)+) => {$(
        impl PartialSchema for $name {
            fn schema() -> RefOr<Schema> {
                $schema.into()
            }
        }

        impl ToSchema for $name {}
    )+};
}

schemas! {
    MessageId => number("A number, or a string with one in decimal or after 0x, or with the name of a class such as exercise."),
    Serial => number("A number, or a string with one in decimal or after 0x."),
    Scope => choice::<Self>("The serial number's geographical scope. A cell picks `cell` by default."),
    Alphabet => choice::<Self>("The GSM alphabet, or UCS-2."),
    Disaster => choice::<Self>("What an ETWS primary notification warns of."),
    Language => string("Two letters, such as en."),
    Point => ArrayBuilder::new().items(f64::schema()).min_items(Some(2)).max_items(Some(2)).description(Some("A place: [latitude, longitude], in degrees.")),
    Area => Written::schema(),
}

fn string(description: &str) -> ObjectBuilder {
    let string = ObjectBuilder::new().schema_type(Type::String);
    string.description(Some(description))
}

fn choice<T: Choice>(description: &str) -> ObjectBuilder {
    string(description).enum_values(Some(T::NAMES.iter().map(|(name, _)| *name)))
}

fn number(description: &str) -> OneOfBuilder {
    let either = OneOfBuilder::new()
        .item(u16::schema())
        .item(String::schema());
    either.description(Some(description))
}
