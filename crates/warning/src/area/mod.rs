//! Where a warning applies: polygons and circles, latitude first.

mod coordinates;
mod fit;
mod outline;
mod plane;
mod simplify;
#[cfg(test)]
mod tests;
pub(crate) mod written;

use serde::{Deserialize, Serialize};

use super::{Content, Error};

/// The mean radius, which is also the one that Android uses.
const EARTH_RADIUS_M: f64 = 6_371_000.0;

/// A wider circle than this is more likely a radius in metres than a real warning area.
const WIDEST_LIKELY_RADIUS_KM: f64 = 500.0;

/// A place, in degrees of WGS 84. Files write it `[latitude, longitude]`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(into = "[f64; 2]")]
pub struct Point {
    /// Degrees north, from -90 to 90.
    pub latitude: f64,
    /// Degrees east, from -180 to 180.
    pub longitude: f64,
}

/// One part of an area.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Shape {
    /// Corners in order; the last may repeat the first. Edges are straight in degrees.
    Polygon(Vec<Point>),
    /// Every place within a distance of one.
    Circle {
        /// The middle.
        centre: Point,
        /// The distance, in metres.
        radius_m: f64,
    },
}

/// The places in which a phone that knows its position shows a warning.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "written::Written", into = "written::Written")]
#[non_exhaustive]
pub struct Area {
    /// A place is in the area if it is in any of these.
    pub shapes: Vec<Shape>,
    /// The seconds that a phone may take to find its position; 255 leaves it to the phone.
    pub max_wait_s: Option<u8>,
}

impl Point {
    /// Refuses a place that is not on the Earth.
    pub fn new(latitude: f64, longitude: f64) -> Result<Self, String> {
        if (-90.0..=90.0).contains(&latitude) && (-180.0..=180.0).contains(&longitude) {
            return Ok(Self {
                latitude,
                longitude,
            });
        }
        Err(format!(
            "{latitude:?},{longitude:?} is not a place: write the latitude first (-90 to 90), \
             then the longitude (-180 to 180)"
        ))
    }

    /// A place as an area may give it: maps that show the 180th meridian count on past it.
    /// Composing a warning wraps such a longitude round, and says so.
    #[doc(hidden)]
    pub fn of_area(latitude: f64, longitude: f64) -> Result<Self, String> {
        let point = Self {
            latitude,
            longitude,
        };
        if longitude.abs() < 360.0 && Self::new(latitude, 0.0).is_ok() {
            return Ok(point);
        }
        Self::new(latitude, longitude)
    }

    fn is_past_meridian(self) -> bool {
        self.longitude.abs() > 180.0
    }

    fn wrapped(mut self) -> Self {
        if self.is_past_meridian() {
            self.longitude -= 360.0_f64.copysign(self.longitude);
        }
        self
    }

    /// The distance along the ground, in metres.
    fn distance_m(self, other: Self) -> f64 {
        let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
        let parallels = self.latitude.to_radians().cos() * other.latitude.to_radians().cos();
        let sum = haversine(self.latitude - other.latitude)
            + parallels * haversine(self.longitude - other.longitude);
        2.0 * EARTH_RADIUS_M * sum.clamp(0.0, 1.0).sqrt().asin()
    }
}

impl Shape {
    /// Whether it is only a point or a line, so that nobody can be inside.
    #[doc(hidden)]
    pub fn is_empty(&self) -> bool {
        match self {
            Self::Circle { radius_m, .. } => *radius_m == 0.0,
            Self::Polygon(corners) => {
                let mut ring = unwrapped(corners);
                ring.dedup();
                let straight = |corner| plane::turn(ring[0], ring[1], corner) == 0.0;
                ring.iter().copied().skip(2).all(straight)
            }
        }
    }

    /// Where it lies and how large it is, in words that show swapped coordinates or a wrong unit.
    #[doc(hidden)]
    pub fn summary(&self) -> String {
        let place = |[east, north]: [f64; 2]| {
            let east = (east + 180.0).rem_euclid(360.0) - 180.0;
            let side = |degrees: f64, sides: [char; 2]| {
                format!("{:.3}°{}", degrees.abs(), sides[usize::from(degrees < 0.0)])
            };
            format!("{} {}", side(north, ['N', 'S']), side(east, ['E', 'W']))
        };
        match self {
            Self::Circle { centre, radius_m } => format!(
                "a circle with a radius of {:.1} km around {}",
                radius_m / 1000.0,
                place([centre.longitude, centre.latitude])
            ),
            Self::Polygon(corners) => {
                let ring = unwrapped(corners);
                let [(east, width), (north, height)] = [0, 1].map(|axis| {
                    let values = || ring.iter().map(|corner| corner[axis]);
                    let low = values().fold(f64::MAX, f64::min);
                    let high = values().fold(f64::MIN, f64::max);
                    let kilometres = (high - low).to_radians() * EARTH_RADIUS_M / 1000.0;
                    ((low + high) / 2.0, kilometres)
                });
                format!(
                    "a polygon around {}, {:.1} km from west to east and {height:.1} km from south \
                     to north",
                    place([east, north]),
                    width * north.to_radians().cos()
                )
            }
        }
    }

    /// The corners, or the centre.
    fn points(&self) -> &[Point] {
        match self {
            Self::Polygon(corners) => corners,
            Self::Circle { centre, .. } => std::slice::from_ref(centre),
        }
    }

    fn wrapped(&self) -> Self {
        match *self {
            Self::Polygon(ref corners) => {
                Self::Polygon(corners.iter().map(|corner| corner.wrapped()).collect())
            }
            Self::Circle { centre, radius_m } => {
                let centre = centre.wrapped();
                Self::Circle { centre, radius_m }
            }
        }
    }

    /// Whether it runs past the 180th meridian and all the way round. Wrapped, it would be the
    /// sliver in which it overlaps itself.
    fn girdles_the_earth(&self) -> bool {
        let easts = || self.points().iter().map(|point| point.longitude);
        let width = easts().fold(f64::MIN, f64::max) - easts().fold(f64::MAX, f64::min);
        width > 360.0
    }

    fn contains(&self, place: Point) -> bool {
        match self {
            Self::Circle { centre, radius_m } => centre.distance_m(place) <= *radius_m,
            Self::Polygon(corners) => {
                let ring = unwrapped(corners);
                [0.0, 360.0, -360.0]
                    .iter()
                    .any(|turn| plane::encloses(&ring, [place.longitude + turn, place.latitude]))
            }
        }
    }
}

impl Area {
    /// An area of these shapes.
    pub fn new(shapes: Vec<Shape>) -> Self {
        Self {
            shapes,
            max_wait_s: None,
        }
    }

    /// Whether a phone at `place` shows the warning. An area without shapes keeps no phone silent.
    pub fn contains(&self, place: Point) -> bool {
        self.shapes.is_empty() || self.shapes.iter().any(|shape| shape.contains(place))
    }

    /// The Warning Area Coordinates that cover this area.
    pub(super) fn coordinates(&self, notes: &mut Vec<String>) -> Result<Vec<u8>, Error> {
        let fitted = self.fitted(notes)?;
        let radii_km = self.shapes.iter().filter_map(|shape| match shape {
            Shape::Circle { radius_m, .. } => Some(radius_m / 1000.0),
            Shape::Polygon(_) => None,
        });
        let widest = radii_km.fold(0.0, f64::max).round();
        if widest >= WIDEST_LIKELY_RADIUS_KM {
            notes.push(format!(
                "A circle has a radius of {widest} km. It may have been meant in metres, which \
                 would be {} km.",
                widest / 1000.0
            ));
        }
        Ok(fitted.as_ref().map(coordinates::encode).unwrap_or_default())
    }
}

impl Content {
    /// The warning area, if there is one. A phone that cannot read it shows the warning anywhere.
    pub fn area(&self) -> Result<Option<Area>, Error> {
        if self.coordinates.is_empty() {
            return Ok(None);
        }
        coordinates::decode(&self.coordinates).map(Some)
    }
}

/// Corners as `[east, north]`, with each edge taking the short way across the 180th meridian.
fn unwrapped(corners: &[Point]) -> Vec<[f64; 2]> {
    let mut ring: Vec<[f64; 2]> = Vec::with_capacity(corners.len());
    for corner in corners {
        let before = ring.last().map_or(corner.longitude, |last| last[0]);
        let turns = ((before - corner.longitude) / 360.0).round();
        ring.push([corner.longitude + 360.0 * turns, corner.latitude]);
    }
    ring
}
