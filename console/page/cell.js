// The lamps in the bar, and the cell's health and settings.

import { find, make, reconcile, write } from "./dom.js";
import { capitalised, counted, duration, grouped } from "./words.js";

/** @import { Tone } from "./dom.js" */
/** @import { View } from "./link.js" */
/** @import { Status } from "./reports.js" */

/** @typedef {[text: string, tone: Tone]} Reading */

/** @type {Record<View["state"], Reading>} */
const LINK_STATES = {
  connecting: ["Connecting", "plain"],
  live: ["Live", "good"],
  lost: ["Out of reach", "bad"],
  locked: ["No access", "bad"],
};

/** Subframes that were late within this time are a present fault, and earlier ones history. */
const RECENT_MS = 10_000;

let lateness = { count: 0, uptimeMs: -Infinity };

/** @param {View} view */
export function showLamps(view) {
  write(find("#link-lamp"), ...LINK_STATES[view.state]);
  if (view.state !== "live") {
    write(find("#radio-lamp"), "Radio unknown", "plain");
    document.title = "warncast";
    return;
  }
  const { status, warnings } = view;
  /** @type {Reading} */
  const radio = status.radiates ? ["Radiating", "caution"] : ["Not radiating", "plain"];
  write(find("#radio-lamp"), ...radio);
  /** @type {Reading} */
  let air = ["Nothing on air", "plain"];
  if (status.stalled) air = [status.host ? "Host stalled" : "Sink stalled", "bad"];
  else if (warnings.length > 0) {
    const isReal = warnings.some((warning) => warning.real_emergency);
    air = [`${warnings.length} on air`, isReal ? "bad" : "active"];
  }
  write(find("#air-lamp"), ...air);
  document.title = `${air[0]} · warncast`;
}

/** @param {Status} status */
export function showCell(status) {
  find("#receiver").hidden = !status.has_receiver;
  showFacts(find("#health"), health(status));
  showFacts(
    find("#settings"),
    status.settings.map(({ name, value }) => [name, [value, "plain"]]),
  );
}

/**
 * @param {HTMLElement} list
 * @param {[string, Reading][]} facts
 */
function showFacts(list, facts) {
  const create = (/** @type {string} */ name) => make("div", make("dt", name), make("dd"));
  reconcile(list, new Map(facts), create, (row, reading) => write(find("dd", row), ...reading));
}

/**
 * @param {Status} status
 * @returns {[string, Reading][]}
 */
function health(status) {
  const { state_error } = status;
  return [
    ["Radio", status.radiates ? ["Radiating", "caution"] : ["None: nothing radiates", "plain"]],
    ...(status.host ? hostHealth(status, status.host) : sinkHealth(status)),
    ["Core network", core(status)],
    ["State file", state_error ? [capitalised(state_error), "bad"] : ["Saved", "plain"]],
    ["Running", [`${duration(status.uptime_ms)}, version ${status.version}`, "plain"]],
  ];
}

/**
 * @param {Status} status
 * @param {NonNullable<Status["host"]>} host
 * @returns {[string, Reading][]}
 */
function hostHealth({ stalled, sink }, { blocks_without_room: failed }) {
  const flow = stalled ? "Stalled: it has stopped asking for subframes" : "Asking for subframes";
  return [
    ["Host", [flow, stalled ? "bad" : "good"]],
    ["Runs inside", [sink, "plain"]],
    ["Blocks without room", failed > 0 ? [grouped(failed), "caution"] : ["None", "plain"]],
  ];
}

/**
 * @param {Status} status
 * @returns {[string, Reading][]}
 */
function sinkHealth(status) {
  const { lost_subframes: lost, underflows, mean_subframe_us: work } = status;
  const flow = status.stalled ? "Stalled: it takes no samples" : "Taking samples";
  const losses = `${grouped(lost)}, and ${counted(underflows, "underflow")}`;
  return [
    ["Sink", [flow, status.stalled ? "bad" : "good"]],
    ["Samples", [status.sink, "plain"]],
    ["Late subframes", late(status)],
    ["Lost subframes", lost + underflows > 0 ? [losses, "caution"] : ["None", "plain"]],
    ["Work", [work === null ? "–" : `${work} µs a subframe`, "plain"]],
  ];
}

/**
 * @param {Status} status
 * @returns {Reading}
 */
function core({ core }) {
  return core ? [capitalised(core.detail), core.connected ? "good" : "bad"] : ["None", "plain"];
}

/**
 * @param {Status} status
 * @returns {Reading}
 */
function late({ lead_ms, late_subframes: count, subframes, uptime_ms: uptimeMs }) {
  if (lead_ms === null) return ["None: the sink sets the pace", "plain"];
  if (count !== lateness.count || uptimeMs < lateness.uptimeMs) lateness = { count, uptimeMs };
  const isRecent = count > 0 && uptimeMs - lateness.uptimeMs < RECENT_MS;
  return [`${grouped(count)} of ${grouped(subframes)}`, isRecent ? "caution" : "plain"];
}
