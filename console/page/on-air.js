// The warnings that the cell holds.

import { find, fromTemplate, part, reconcile, write, writeOrHide } from "./dom.js";
import { capitalised, counted, delay, duration, grouped, keyOf, wordingOf } from "./words.js";

/** @import { Status, Warning } from "./reports.js" */

/**
 * @typedef {object} Actions
 * @property {(warning: Warning, now: number) => void} replace
 * @property {(warning: Warning) => void} cancel
 */

/** How long a card that has moved takes no click, which may have been aimed at its neighbour. */
const SETTLING_MS = 1000;
/** Less than this leaves the pointer on the same button. */
const LEAST_MOVE_PX = 16;

export class OnAir {
  /** @type {WeakMap<Element, number>} */
  #settling = new WeakMap();
  #actions;
  /** @type {Map<string, Warning>} */
  #warnings = new Map();
  /** By the cell's clock, which may differ from the browser's. */
  #now = 0;

  /** @param {Actions} actions */
  constructor(actions) {
    this.#actions = actions;
  }

  /**
   * @param {Warning[]} warnings
   * @param {Status} status
   */
  show(warnings, status) {
    const list = find("#warnings");
    const hadFocus = list.contains(document.activeElement);
    const cards = () => /** @type {HTMLElement[]} */ ([...list.children]);
    const placeOf = (/** @type {HTMLElement} */ card) => card.offsetTop + card.offsetHeight;
    const places = new Map(cards().map((card) => [card, placeOf(card)]));
    this.#warnings = new Map(warnings.map((warning) => [keyOf(warning), warning]));
    this.#now = Date.parse(status.time);
    reconcile(
      list,
      this.#warnings,
      (key) => this.#card(key),
      (card, warning) => fill(card, warning, this.#now, status),
    );
    list.hidden = warnings.length === 0;
    const hasLostOne = [...places.keys()].some((card) => !card.isConnected);
    for (const card of cards()) {
      const before = places.get(card);
      const hasMoved =
        before === undefined ? hasLostOne : Math.abs(placeOf(card) - before) > LEAST_MOVE_PX;
      if (hasMoved) this.#letSettle(card);
    }
    find("#silent").hidden = warnings.length > 0;
    write(find("#room"), `${warnings.length} of at most ${status.max_warnings}`);
    if (hadFocus && !list.contains(document.activeElement)) {
      find("#on-air-title").focus({ preventScroll: true });
    }
  }

  /** @param {HTMLElement} card */
  #letSettle(card) {
    card.classList.add("moved");
    clearTimeout(this.#settling.get(card));
    this.#settling.set(
      card,
      setTimeout(() => card.classList.remove("moved"), SETTLING_MS),
    );
  }

  /** @param {string} key */
  #card(key) {
    const card = fromTemplate("#card");
    for (const action of /** @type {const} */ (["replace", "cancel"])) {
      const button = part(card, action);
      button.setAttribute("aria-label", `${button.textContent} ${key}`);
      button.addEventListener("click", () => {
        const warning = this.#warnings.get(key);
        if (warning) this.#actions[action](warning, this.#now);
      });
    }
    return card;
  }
}

/**
 * @param {HTMLElement} card
 * @param {Warning} warning
 * @param {number} now
 * @param {Status} status
 */
function fill(card, warning, now, { stalled, host }) {
  card.dataset.tone = warning.real_emergency ? "bad" : "active";
  write(part(card, "name"), warning.name);
  const state = capitalised(warning.state.replace("-", " "));
  if (stalled) write(part(card, "state"), `Waiting for ${host?.name ?? "the sink"}`, "caution");
  else write(part(card, "state"), state, warning.state === "on-air" ? "good" : "plain");
  writeOrHide(part(card, "text"), wordingOf(warning));
  write(part(card, "key"), keyOf(warning));
  write(part(card, "source"), `from ${warning.source}`);
  write(part(card, "progress"), progress(warning, now));

  const bar = /** @type {HTMLProgressElement} */ (part(card, "share"));
  bar.hidden = warning.broadcasts === 0 && warning.expires === null;
  bar.value = shareDone(warning, now);
}

/**
 * @param {Warning} warning
 * @param {number} now
 */
function progress({ broadcasts, broadcasts_done: done, expires, first_page_ms }, now) {
  const end = expires ? `${duration(Date.parse(expires) - now)} left` : "";
  return [
    end || (broadcasts === 0 ? "Until cancelled" : ""),
    broadcasts > 0
      ? `${grouped(done)} of ${counted(broadcasts, "broadcast")}`
      : counted(done, "broadcast"),
    first_page_ms === null ? "" : `first page after ${delay(first_page_ms)}`,
  ]
    .filter(Boolean)
    .join(" · ");
}

/**
 * Of its broadcasts or of its life, whichever is nearer its end.
 * @param {Warning} warning
 * @param {number} now
 */
function shareDone({ broadcasts, broadcasts_done, sent_at, expires }, now) {
  const start = Date.parse(sent_at);
  const ofLife = expires ? (now - start) / Math.max(1, Date.parse(expires) - start) : 0;
  return Math.max(ofLife, broadcasts > 0 ? broadcasts_done / broadcasts : 0);
}
