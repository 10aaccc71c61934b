// Numbers, times and keys, as people read them.

/** @import { Area, Key } from "./reports.js" */

/**
 * A warning's key, as `warncast cancel` takes it.
 * @param {Key} key
 */
export function keyOf({ message_id, serial }) {
  return `${message_id} 0x${serial.toString(16).padStart(4, "0")}`;
}

/**
 * A line on a warning's ETWS primary notification, if it has one.
 * @param {{ warning_type?: string | null }} warning
 */
export function primaryOf({ warning_type }) {
  return warning_type && `Primary notification: ${warning_type}`;
}

/**
 * All that a warning says.
 * @param {{ warning_type?: string | null, text?: string | null }} warning
 */
export function wordingOf(warning) {
  return [primaryOf(warning), warning.text].filter(Boolean).join("\n");
}

/** @param {Area} area */
export function shapesOf({ polygons, circles }) {
  return [
    polygons.length > 0 && counted(polygons.length, "polygon"),
    circles.length > 0 && counted(circles.length, "circle"),
  ]
    .filter(Boolean)
    .join(" and ");
}

/** @param {number} number */
export function grouped(number) {
  return number.toLocaleString("en");
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * A short time. It is rounded up, so that a bound stays true.
 * @param {number} ms
 */
export function delay(ms) {
  if (ms < 1000) return `${ms} ms`;
  return ms < 60_000 ? `${Math.ceil(ms / 10) / 100} s` : duration(ms);
}

/**
 * A long time, in its two largest units.
 * @param {number} ms
 */
export function duration(ms) {
  const seconds = Math.max(0, Math.ceil(ms / 1000));
  if (seconds < 60) return `${seconds} s`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
  const minutes = Math.ceil(seconds / 60);
  if (minutes < 1440) return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  const hours = Math.ceil(minutes / 60);
  return `${Math.floor(hours / 24)} d ${hours % 24} h`;
}

const CLOCK = new Intl.DateTimeFormat("en-GB", {
  hour: "2-digit",
  minute: "2-digit",
  second: "2-digit",
  fractionalSecondDigits: 3,
});

/** @param {string} timestamp */
export function timeOfDay(timestamp) {
  return CLOCK.format(new Date(timestamp));
}

/** @param {string} text */
export function capitalised(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** @param {unknown} error */
export function reasonOf(error) {
  return error instanceof Error ? error.message : String(error);
}
