// Draws a warning's area, north up and to scale. There is no map under it, since that needs a network.

import { find, write } from "./dom.js";
import { shapesOf } from "./words.js";

/** @import { Area, Point } from "./reports.js" */

const [WIDTH, HEIGHT, MARGIN] = [280, 160, 22];
const KM_A_DEGREE = 111.195;
const RADIAN = 180 / Math.PI;
const CIRCLE_CORNERS = 64;

/** @param {Area | null | undefined} area */
export function showArea(area) {
  const outlines = area ? [...area.polygons, ...area.circles.map(outlineOf)] : [];
  find("#map").hidden = outlines.length === 0;
  if (!area || outlines.length === 0) return;

  const rings = unwrapped(outlines);
  const [south, north] = extent(rings.flat().map(([latitude]) => latitude));
  const [west, east] = extent(rings.flat().map(([, longitude]) => longitude));
  const [latitude, longitude] = [(south + north) / 2, (west + east) / 2];
  const squeeze = Math.cos(latitude / RADIAN);
  const pixelsADegree = Math.min(
    (WIDTH - 2 * MARGIN) / Math.max((east - west) * squeeze, 1e-5),
    (HEIGHT - 2 * MARGIN) / Math.max(north - south, 1e-5),
  );
  const project = (/** @type {Point} */ corner) => [
    (WIDTH / 2 + (corner[1] - longitude) * squeeze * pixelsADegree).toFixed(1),
    (HEIGHT / 2 - (corner[0] - latitude) * pixelsADegree).toFixed(1),
  ];
  find("#map svg").replaceChildren(
    ...rings.map((ring) =>
      draw("polygon", { class: "shape", points: ring.map(project).join(" ") }),
    ),
    ...scaleBar(pixelsADegree / KM_A_DEGREE),
    draw("text", { x: WIDTH - 28, y: 16 }, "N ↑"),
  );

  const centre = `${degrees(latitude, "NS")}, ${degrees(nearest(longitude, 0), "EW")}`;
  write(find("#map-caption"), `${shapesOf(area)} at ${centre}`);
}

/**
 * The places at the circle's distance from its centre, on a sphere.
 * @param {Area["circles"][number]} circle
 * @returns {Point[]}
 */
function outlineOf({ centre, radius_km }) {
  const { sin, cos, asin, atan2, PI } = Math;
  const [from, arc] = [centre[0] / RADIAN, radius_km / KM_A_DEGREE / RADIAN];
  return Array.from({ length: CIRCLE_CORNERS }, (_, corner) => {
    const bearing = (2 * PI * corner) / CIRCLE_CORNERS;
    const to = asin(sin(from) * cos(arc) + cos(from) * sin(arc) * cos(bearing));
    const east = atan2(sin(bearing) * sin(arc) * cos(from), cos(arc) - sin(from) * sin(to));
    return [to * RADIAN, centre[1] + east * RADIAN];
  });
}

/**
 * Lets each edge take the short way across the 180th meridian.
 * @param {Point[][]} outlines
 * @returns {Point[][]}
 */
function unwrapped(outlines) {
  return outlines.map((corners) => {
    let before = outlines[0][0][1];
    return corners.map(([latitude, longitude]) => {
      before = nearest(longitude, before);
      return [latitude, before];
    });
  });
}

/**
 * @param {number} longitude
 * @param {number} neighbour
 */
function nearest(longitude, neighbour) {
  return longitude + 360 * Math.round((neighbour - longitude) / 360);
}

/** @param {number[]} values */
function extent(values) {
  return [Math.min(...values), Math.max(...values)];
}

/**
 * @param {number} angle
 * @param {string} sides
 */
function degrees(angle, sides) {
  return `${Math.abs(angle).toFixed(2)}°\u00a0${sides[Number(angle < 0)]}`;
}

/** @param {number} pixelsAKm */
function scaleBar(pixelsAKm) {
  const mostKm = WIDTH / 5 / pixelsAKm;
  const decade = 10 ** Math.floor(Math.log10(mostKm));
  const km = decade * ([5, 2].find((step) => step * decade <= mostKm) ?? 1);
  const length = km * pixelsAKm;
  const label = km < 1 ? `${Number((km * 1000).toPrecision(1))} m` : `${km} km`;
  return [
    draw("path", { class: "scale", d: `M10 ${HEIGHT - 13}v4h${length}v-4` }),
    draw("text", { x: 15 + length, y: HEIGHT - 8 }, label),
  ];
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {string} [text]
 */
function draw(tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.textContent = text;
  return element;
}
