// The alerts that the demo's receiver has decoded from the samples.

import { find, make, quoteOf } from "./dom.js";
import { keyOf, shapesOf, timeOfDay, wordingOf } from "./words.js";

/** @import { CellEvent } from "./reports.js" */

const MOST_ALERTS = 64;

/** @param {CellEvent} event */
export function showHeard(event) {
  const { time, message_id = 0, serial = 0, name = "", language, area } = event;
  const facts = [
    keyOf({ message_id, serial }),
    language && `language ${language}`,
    area && `in ${shapesOf(area)}`,
    timeOfDay(time),
  ];
  const about = Object.assign(make("p", facts.filter(Boolean).join(" · ")), { className: "hint" });
  const list = find("#heard");
  list.prepend(make("li", make("strong", name), about, quoteOf(wordingOf(event))));
  list.children[MOST_ALERTS]?.remove();
  list.hidden = false;
  find("#nothing-heard").hidden = true;
}
