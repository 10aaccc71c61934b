// The log of the cell's events.

import { find, make, quoteOf, write } from "./dom.js";
import { capitalised, counted, keyOf, timeOfDay, wordingOf } from "./words.js";

/** @import { Tone } from "./dom.js" */
/** @import { View } from "./link.js" */
/** @import { CellEvent } from "./reports.js" */

const MOST_LINES = 256;

/** @type {Record<string, Tone | undefined>} */
const TONES = {
  started: "active",
  resumed: "active",
  heard: "good",
  remark: "caution",
  missed: "caution",
  refused: "bad",
};

/** The cell's lines start with a word that the log has in a column of its own. */
const KIND =
  /^(started|resumed|paging for|delayed|completed|expired|cancelled|replaced) (?=warning)/;

/** @type {{ words: HTMLElement, keys: Set<string> } | null} Restatements since the last start or end. */
let fold = null;
/** @type {HTMLElement[]} The lines of replaced warnings, whose successor starts next. */
let awaitingSuccessor = [];
/** @type {"" | "lost" | "stalled"} */
let outage = "";

/** @param {CellEvent} event */
export function addToLog({ event, time, message, warning, reach_all_within_ms: reach }) {
  // The figure that the preview gives, which includes the cell's lead.
  let text = message.replace(KIND, "");
  if (reach) text = text.replace(/within \d+ ms/, `within ${reach} ms`);
  if (event === "restated" && warning) return restate(time, keyOf(warning), text);
  if (event !== "paged") fold = null;

  const words = addLine(time, capitalised(event), text, TONES[event] ?? "plain");
  if (event === "replaced") awaitingSuccessor.push(words);
  if (warning && (event === "started" || event === "resumed")) {
    words.append(quoteOf(wordingOf(warning)));
    for (const line of awaitingSuccessor) line.append(`; successor: ${keyOf(warning)}`);
  }
  if (event !== "replaced" && event !== "remark") awaitingSuccessor = [];
}

/**
 * Each start changes the bounds of all other warnings, and those lines would push the rest out.
 * @param {string} time
 * @param {string} key
 * @param {string} text
 */
function restate(time, key, text) {
  fold ??= { words: addLine(time, "Restated", text, "plain"), keys: new Set() };
  const count = fold.keys.add(key).size;
  write(
    fold.words,
    count > 1 ? `the bounds of ${counted(count, "warning")}, the last for ${text}` : text,
  );
}

/**
 * Notes when the cell stops and starts answering, or sending.
 * @param {View} view
 */
export function logOutage(view) {
  if (view.state !== "lost" && view.state !== "live") return;
  const now = view.state !== "live" ? "lost" : view.status.stalled ? "stalled" : "";
  if (now === outage) return;
  const time = new Date().toISOString();
  if (now === "lost") addLine(time, "Outage", "the cell does not answer", "bad");
  else if (now === "stalled")
    addLine(time, "Outage", "the cell has stalled: nothing goes on air", "bad");
  else addLine(time, "Back", "the cell answers, and is sending", "good");
  outage = now;
}

/**
 * @param {string} time
 * @param {string} kind
 * @param {string} text
 * @param {Tone} tone
 */
function addLine(time, kind, text, tone) {
  const list = find("#events");
  const stamp = Object.assign(make("time", timeOfDay(time)), { dateTime: time });
  const words = make("div", text);
  const line = make("li", stamp, " ", make("b", kind), " ", words);
  line.dataset.tone = tone;
  list.prepend(line);
  list.children[MOST_LINES]?.remove();
  list.hidden = false;
  find("#no-events").hidden = true;
  return words;
}
