// A shared worker that reads the events once for all the consoles in a browser.
//
// A browser opens only six connections to a server. If each console held one for its stream, six
// consoles would leave none for "Stop everything".

import { follow } from "./stream.js";

/** @import { CellEvent } from "./reports.js" */

/**
 * @typedef {object} Audience
 * @property {Set<MessagePort>} consoles
 * @property {CellEvent[]} recent For a console that opens later.
 */

/** As many as the cell remembers. */
const RECENT_EVENTS = 1024;

/** @type {Map<string, Audience>} */
const byToken = new Map();

/**
 * @param {string} token
 * @param {MessagePort} first
 */
function start(token, first) {
  /** @type {Audience} */
  const audience = { consoles: new Set([first]), recent: [] };
  byToken.set(token, audience);
  /** @param {CellEvent | null} event */
  const deliver = (event) => {
    if (event) audience.recent = [...audience.recent.slice(1 - RECENT_EVENTS), event];
    audience.consoles.forEach((port) => port.postMessage(event));
  };
  follow(token, deliver, () => audience.consoles.size > 0).then(() => byToken.delete(token));
}

// A console sends its token to join, and null to leave.
self.addEventListener("connect", (connected) => {
  const [port] = /** @type {MessageEvent} */ (connected).ports;
  port.onmessage = (/** @type {MessageEvent<string | null>} */ { data: token }) => {
    if (token === null) return byToken.forEach(({ consoles }) => consoles.delete(port));
    const audience = byToken.get(token);
    if (!audience) return start(token, port);
    audience.recent.forEach((event) => port.postMessage(event));
    audience.consoles.add(port);
  };
});
