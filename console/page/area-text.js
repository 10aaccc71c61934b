// An area as the form writes it, a shape a line, as in CAP.

/** @import { Area } from "./reports.js" */

const NUMBER = String.raw`[+-]?(?:\d+\.?\d*|\.\d+)`;
const PLACE = new RegExp(`^${NUMBER},${NUMBER}$`);
const CIRCLE = new RegExp(String.raw`^(\S+) (${NUMBER}) ?(km|m|)$`, "i");
const FORMS =
  "write a circle as 54.3,10.1 1.5km or 54.3,10.1 500m, or a polygon as three corners or more, " +
  "such as 54.3,10.1 54.3,10.2 54.4,10.2";

/**
 * The `area` of a warning file. The cell judges whether its places are on the Earth.
 * @param {string} text
 */
export function readArea(text) {
  /** @type {{ polygons: string[][], circles: object[] }} */
  const area = { polygons: [], circles: [] };
  text.split("\n").forEach((written, index) => {
    const line = written
      .replaceAll(/\s*,\s*/g, ",")
      .replaceAll(/\s+/g, " ")
      .trim();
    const [words, circle] = [line.split(" "), CIRCLE.exec(line)];
    if (circle && PLACE.test(circle[1]) && Number(circle[2]) > 0) {
      const perKm = circle[3].toLowerCase() === "m" ? 1000 : 1;
      area.circles.push({ centre: circle[1], radius_km: Number(circle[2]) / perKm });
    } else if (words.length > 2 && words.every((word) => PLACE.test(word))) {
      area.polygons.push(words);
    } else if (line) {
      throw new Error(`area: line ${index + 1} ${faultOf(words)}: ${FORMS}`);
    }
  });
  return area;
}

/** @param {string[]} words */
function faultOf(words) {
  if (!PLACE.test(words[0])) return "does not start with latitude,longitude";
  if (words.length === 1) return "has a centre and no radius";
  if (words.length === 2 && words[1].includes(",")) return "has a comma in its radius";
  return "is no circle and no polygon";
}

/** @param {Area} area */
export function writeArea({ polygons, circles }) {
  const place = (/** @type {number[]} */ point) => point.map((part) => part.toFixed(5)).join();
  return [
    ...polygons.map((corners) => corners.map(place).join(" ")),
    ...circles.map(({ centre, radius_km }) => `${place(centre)} ${radius_km}km`),
  ].join("\n");
}
