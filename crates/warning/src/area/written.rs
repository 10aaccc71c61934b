//! Areas as files and JSON write them.

use std::fmt;
use std::str::FromStr;

use crate::values;
use serde::de::{self, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::{Area, Point, Shape};
use crate::values::quoted;

#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub(crate) struct Written {
    /// Each is a list of its corners.
    #[cfg_attr(feature = "openapi", schema(inline))]
    polygons: Vec<Vec<Point>>,
    #[cfg_attr(feature = "openapi", schema(inline))]
    circles: Vec<Circle>,
    /// How long a phone may take to find its position.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<u8>))]
    max_wait_s: Option<Seconds>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
struct Circle {
    #[serde(alias = "center")]
    #[cfg_attr(feature = "openapi", schema(inline))]
    centre: Point,
    radius_km: f64,
}

#[derive(Serialize, Deserialize)]
struct Seconds(#[serde(deserialize_with = "values::number")] u8);

impl From<Written> for Area {
    fn from(written: Written) -> Self {
        let circles = written.circles.into_iter().map(|circle| Shape::Circle {
            centre: circle.centre,
            radius_m: circle.radius_km * 1000.0,
        });
        let polygons = written.polygons.into_iter().map(Shape::Polygon);
        Self {
            shapes: polygons.chain(circles).collect(),
            max_wait_s: written.max_wait_s.map(|seconds| seconds.0),
        }
    }
}

impl From<Area> for Written {
    fn from(area: Area) -> Self {
        let mut written = Self {
            max_wait_s: area.max_wait_s.map(Seconds),
            ..Self::default()
        };
        for shape in area.shapes {
            match shape {
                Shape::Polygon(corners) => written.polygons.push(corners),
                Shape::Circle { centre, radius_m } => written.circles.push(Circle {
                    centre,
                    radius_km: radius_m / 1000.0,
                }),
            }
        }
        written
    }
}

impl fmt::Display for Area {
    /// One line, with each shape as CAP writes it.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.shapes.is_empty() {
            return f.write_str("the whole cell");
        }
        for (index, shape) in self.shapes.iter().enumerate() {
            f.write_str(if index == 0 { "" } else { "; " })?;
            match shape {
                Shape::Polygon(corners) => {
                    f.write_str("polygon")?;
                    corners
                        .iter()
                        .try_for_each(|corner| write!(f, " {corner}"))?;
                }
                Shape::Circle { centre, radius_m } => {
                    write!(f, "circle {centre} {:.3} km", radius_m / 1000.0)?;
                }
            }
        }
        Ok(())
    }
}

impl From<Point> for [f64; 2] {
    fn from(point: Point) -> Self {
        [point.latitude, point.longitude]
    }
}

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.5},{:.5}", self.latitude, self.longitude)
    }
}

impl FromStr for Point {
    type Err = String;

    /// Reads `LATITUDE,LONGITUDE`.
    fn from_str(text: &str) -> Result<Self, String> {
        let (latitude, longitude) = degrees(text)?;
        Self::new(latitude, longitude)
    }
}

impl Shape {
    /// Reads `LATITUDE,LONGITUDE,RADIUS`. The radius needs its unit, since a guess could be a
    /// thousand times too wide.
    #[doc(hidden)]
    pub fn parse_circle(text: &str) -> Result<Self, String> {
        let advice = "write LATITUDE,LONGITUDE,RADIUS, with the radius in km or m: 51.5,-0.12,3km";
        let (centre, radius) = text.trim().rsplit_once([',', ' ']).ok_or(advice)?;
        let radius = radius.to_ascii_lowercase();
        let (number, metres) = match radius.strip_suffix("km") {
            Some(number) => (number, 1000.0),
            None => (radius.strip_suffix('m').ok_or(advice)?, 1.0),
        };
        let radius_m = metres * number.parse::<f64>().map_err(|_| advice)?;
        let centre = centre.trim_end_matches([',', ' ']).parse()?;
        (radius_m.is_finite())
            .then_some(Self::Circle { centre, radius_m })
            .ok_or_else(|| advice.to_owned())
    }

    /// Reads corners as CAP writes them: `LATITUDE,LONGITUDE`, with spaces between.
    #[doc(hidden)]
    pub fn parse_polygon(text: &str) -> Result<Self, String> {
        let corners = text.split_whitespace().map(str::parse);
        corners.collect::<Result<_, _>>().map(Self::Polygon)
    }
}

fn degrees(text: &str) -> Result<(f64, f64), String> {
    let number = |part: &str| part.trim().parse().ok();
    let parts = text.split_once(',');
    let pair = parts.and_then(|(north, east)| number(north).zip(number(east)));
    pair.ok_or_else(|| {
        format!(
            "{} is not a place: write LATITUDE,LONGITUDE in degrees, such as 51.5,-0.12",
            quoted(text)
        )
    })
}

impl<'de> Deserialize<'de> for Point {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(PointVisitor)
    }
}

struct PointVisitor;

impl<'de> Visitor<'de> for PointVisitor {
    type Value = Point;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a place, written [latitude, longitude]")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Point, E> {
        let (north, east) = degrees(text).map_err(E::custom)?;
        Point::of_area(north, east).map_err(E::custom)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut parts: A) -> Result<Point, A::Error> {
        let mut next = || parts.next_element::<f64>();
        match (next()?, next()?, next()?) {
            (Some(north), Some(east), None) => {
                Point::of_area(north, east).map_err(de::Error::custom)
            }
            _ => Err(de::Error::custom("write a place as [latitude, longitude]")),
        }
    }
}
