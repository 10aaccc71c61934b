//! The polygons and circles of an alert, as senders really punctuate them.

use super::alert::Info;
use super::xml::Element;
use warning::values::quoted;
use warning::{Area, Point, Shape};

const WHOLE_CELL: &str = "so the whole cell is warned";

/// The shapes of all these blocks, or none if phones in one of their areas would stay silent:
/// it is only named or coded, or its shape cannot be read. `shapes_only` leaves out the first kind.
pub(super) fn of_blocks(
    infos: &[&Info],
    shapes_only: bool,
    notes: &mut Vec<String>,
) -> Result<Vec<Shape>, String> {
    let areas = || infos.iter().flat_map(|info| info.element.all("area"));
    let drawn = || areas().flat_map(drawn_in);
    let points = drawn().map(|(_, shape)| numerals(shape.text()).count() / 2);
    Area::check_size(drawn().count(), points.sum())
        .map_err(|problem| format!("area: {problem}"))?;

    let mut found = Found::default();
    let has_no_area = |info: &&&Info| info.element.all("area").next().is_none();
    found.undrawn = infos.iter().filter(has_no_area).count();
    for area in areas() {
        found.add(area)?;
    }
    Ok(found.settle(shapes_only, notes))
}

fn drawn_in(area: &Element) -> impl Iterator<Item = (&'static str, &Element)> {
    let named = move |kind| area.all(kind).map(move |shape| (kind, shape));
    let shapes = ["polygon", "circle"].into_iter().flat_map(named);
    shapes.filter(|(_, shape)| !shape.text().is_empty())
}

#[derive(Default)]
struct Found {
    shapes: Vec<Shape>,
    /// The areas that have no shape which encloses anything.
    undrawn: usize,
    /// The start of a note on the first shape that cannot be read.
    unreadable: Option<String>,
    has_empty_shape: bool,
    has_stray_punctuation: bool,
    has_heights: bool,
}

impl Found {
    fn add(&mut self, area: &Element) -> Result<(), String> {
        let mut is_drawn = false;
        for (kind, element) in drawn_in(area) {
            let text = element.text();
            let numbers = Numbers::read(text).map(|all| all.without_heights(kind));
            let shape = numbers.as_ref().and_then(|numbers| match kind {
                "polygon" => numbers.polygon(),
                _ => numbers.circle(),
            });
            let refusal = |problem| format!("line {}: {kind}: {problem}", element.line);
            match shape.transpose().map_err(refusal)? {
                None => {
                    let note = || format!("The {kind} {} cannot be read", quoted(text));
                    self.unreadable.get_or_insert_with(note);
                }
                Some(shape) if shape.is_empty() => self.has_empty_shape = true,
                Some(shape) => {
                    is_drawn = true;
                    self.has_heights |= numbers.as_ref().is_some_and(|read| read.had_heights);
                    self.has_stray_punctuation |= numbers.is_some_and(|read| read.has_stray());
                    if !self.shapes.contains(&shape) {
                        self.shapes.push(shape);
                    }
                }
            }
        }
        self.undrawn += usize::from(!is_drawn);
        Ok(())
    }

    fn settle(self, shapes_only: bool, notes: &mut Vec<String>) -> Vec<Shape> {
        let undrawn = match self.undrawn {
            1 => "An area has no polygon or circle that encloses anything".to_owned(),
            count => format!("{count} areas have no polygon or circle that encloses anything"),
        };
        let whole_cell = match self.unreadable {
            Some(cause) => format!("{cause}, {WHOLE_CELL}."),
            None if self.shapes.is_empty() && self.has_empty_shape => {
                format!("{undrawn}, {WHOLE_CELL}.")
            }
            None if self.shapes.is_empty() => {
                format!("The alert has no polygon or circle, {WHOLE_CELL}.")
            }
            None if self.undrawn > 0 && !shapes_only => format!(
                "{undrawn}, {WHOLE_CELL}; --shapes-only sends the shapes that the other areas have."
            ),
            None => {
                if self.undrawn > 0 {
                    notes.push(format!(
                        "{undrawn}. Only the shapes go out, as you ask, so phones outside them \
                         stay silent."
                    ));
                } else if self.has_empty_shape {
                    notes.push("A shape that is only a point or a line is left out.".to_owned());
                }
                if self.has_stray_punctuation {
                    notes.push("Stray punctuation in a shape was passed over.".to_owned());
                }
                if self.has_heights {
                    let note = "The third number of each point was taken for a height, and left \
                                out. The first is still taken for the latitude.";
                    notes.push(note.to_owned());
                }
                return self.shapes;
            }
        };
        notes.push(whole_cell);
        Vec::new()
    }
}

/// Brackets are not among these: they mark rings, or GeoJSON, which has the longitude first.
fn is_punctuation(character: char) -> bool {
    character.is_whitespace() || matches!(character, ',' | ';' | '|' | '"' | '\'')
}

/// Each number as it is written, with the punctuation that follows it.
fn numerals(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let mut rest = text.trim_start_matches(is_punctuation);
    std::iter::from_fn(move || {
        let (numeral, after) = rest.split_at(rest.find(is_punctuation).unwrap_or(rest.len()));
        rest = after.trim_start_matches(is_punctuation);
        (!numeral.is_empty()).then_some((numeral, &after[..after.len() - rest.len()]))
    })
}

/// The numbers of a shape, and what stands after each.
struct Numbers<'a> {
    text: &'a str,
    values: Vec<f64>,
    gaps: Vec<&'a str>,
    had_heights: bool,
}

impl<'a> Numbers<'a> {
    fn read(text: &'a str) -> Option<Self> {
        let read = |(numeral, gap): (&str, &'a str)| {
            // A full stop may end the shape, as it does a sentence.
            let value: f64 = numeral.trim_end_matches('.').parse().ok()?;
            value.is_finite().then_some((value, gap))
        };
        let (values, gaps) = numerals(text).map(read).collect::<Option<_>>()?;
        Some(Self {
            text,
            values,
            gaps,
            had_heights: false,
        })
    }

    /// Map tools export `latitude,longitude,height`. Without a decimal point anywhere, the extra
    /// comma could as well be a decimal one, so such a shape stays as it is.
    fn without_heights(mut self, kind: &str) -> Self {
        let in_points = self
            .values
            .len()
            .saturating_sub(usize::from(kind == "circle"));
        let (triples, rest) = self.gaps[..in_points].as_chunks();
        let is_triple = |[first, second, after]: &[&str; 3]| {
            first.trim() == "," && second.trim() == "," && !after.contains(',')
        };
        let has_decimal_point =
            numerals(self.text).any(|(it, _)| it.trim_end_matches('.').contains('.'));
        if in_points > 0 && rest.is_empty() && triples.iter().all(is_triple) && has_decimal_point {
            let (values, gaps) = (self.values.into_iter(), self.gaps.into_iter());
            self.values =
                Vec::from_iter((0..).zip(values).filter(|it| it.0 % 3 != 2).map(|it| it.1));
            self.gaps = Vec::from_iter((0..).zip(gaps).filter(|it| it.0 % 3 != 1).map(|it| it.1));
            self.had_heights = true;
        }
        self
    }

    /// What stands after each point.
    fn outer_gaps(&self) -> impl Iterator<Item = &str> {
        self.gaps.iter().copied().skip(1).step_by(2)
    }

    fn has_stray(&self) -> bool {
        self.outer_gaps().any(|gap| !gap.trim().is_empty()) || self.text.starts_with(is_punctuation)
    }

    /// The points of the first `count` numbers, if a comma joins the two halves of each.
    fn points(&self, count: usize) -> Option<Result<Vec<Point>, String>> {
        let is_comma = |gap: &&str| gap.trim().starts_with(',');
        let (pairs, rest) = self.values[..count].as_chunks();
        let joined = rest.is_empty() && self.gaps[..count].iter().step_by(2).all(is_comma);
        let point = |&[north, east]: &[f64; 2]| Point::of_area(north, east);
        joined.then(|| pairs.iter().map(point).collect())
    }

    fn polygon(&self) -> Option<Result<Shape, String>> {
        let count = self.values.len();
        let closes_by =
            |width: usize| count > width && self.values[..width] == self.values[count - width..];
        // A bare comma between points could as well stand before an altitude, or be a decimal
        // comma. Pairing such numbers would warn another place.
        let mut between = self.outer_gaps().take((count / 2).saturating_sub(1));
        let in_doubt = between.any(|gap| gap == ",") && !closes_by(2);
        let has_decimal_points = || numerals(self.text).all(|(numeral, _)| numeral.contains('.'));
        if count == 0 || in_doubt && (closes_by(3) || !has_decimal_points()) {
            return None;
        }
        Some(self.points(count)?.map(Shape::Polygon))
    }

    fn circle(&self) -> Option<Result<Shape, String>> {
        let [_, _, radius_km @ (0.0..)] = self.values[..] else {
            return None;
        };
        Some(self.points(2)?.map(|centre| Shape::Circle {
            centre: centre[0],
            radius_m: radius_km * 1000.0,
        }))
    }
}
