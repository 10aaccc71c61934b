// The console: joins the panels to the cell.

import { Api } from "./api.js";
import { showCell, showLamps } from "./cell.js";
import { Composer } from "./compose.js";
import { find } from "./dom.js";
import { Link } from "./link.js";
import { addToLog, logOutage } from "./log.js";
import { OnAir } from "./on-air.js";
import { showHeard } from "./receiver.js";
import { reviewFailure, stop } from "./stopping.js";
import { Timeline } from "./timeline.js";

/** @import { View } from "./link.js" */

/** After this long without an answer, the cell has more likely moved than paused. */
const LONG_LOSS_MS = 4000;

let lastAnswerAt = Date.now();
const api = new Api(takeToken());
const link = new Link(api, show);
const composer = new Composer(api);
const timeline = new Timeline(api);
const onAir = new OnAir({
  replace: (warning, now) => composer.replace(warning, now),
  cancel: (warning) => stop(api.cancel(warning), warning).then(() => link.refresh()),
});

/** Moves the token from the link to this tab's storage, out of sight and out of bookmarks. */
function takeToken() {
  const given = new URLSearchParams(location.hash.slice(1)).get("token");
  try {
    if (given) sessionStorage.setItem("token", given);
    history.replaceState(null, "", location.pathname);
    return sessionStorage.getItem("token") ?? "";
  } catch {
    // A browser that allows no storage leaves it in the link.
    return given ?? "";
  }
}

/** @param {View} view */
function show(view) {
  document.body.dataset.link = view.state;
  find("#lost").hidden = view.state !== "lost";
  if (view.state === "live") lastAnswerAt = Date.now();
  find("#new-link").hidden = Date.now() - lastAnswerAt < LONG_LOSS_MS;
  find("#locked").hidden = view.state !== "locked";
  showLamps(view);
  reviewFailure(view);
  logOutage(view);
  composer.show(view);
  timeline.show(view);
  if (view.state !== "live") return;
  onAir.show(view.warnings, view.status);
  showCell(view.status);
}

for (const button of [find("#stop-all"), find('#confirm [value="stop"]')]) {
  button.addEventListener("click", () => stop(api.cancelAll(), "all").then(() => link.refresh()));
}

// The bar grows with its banners, and what has the focus must stay clear of it.
for (const [selector, variable] of [
  [".top", "--top-height"],
  ["#sending", "--sending-height"],
]) {
  new ResizeObserver(() => {
    document.documentElement.style.setProperty(variable, `${find(selector).offsetHeight}px`);
    const focused = document.activeElement;
    if (selector === ".top" && focused?.matches("#draft *"))
      focused.scrollIntoView({ block: "nearest" });
  }).observe(find(selector));
}

// The second half of a double click would send twice, confirm unread, or cancel the next warning.
addEventListener(
  "click",
  (click) => {
    const button = click.target instanceof Element && click.target.closest("button");
    if (button && button.id !== "stop-all" && click.detail > 1) click.stopPropagation();
  },
  { capture: true },
);

// A link that is pasted into an open console changes only the fragment.
addEventListener("hashchange", () => location.reload());

// A link that was cut short may end in a character that no header can hold, such as an ellipsis.
if (/^[!-~]+$/.test(api.token)) {
  let lastId = 0;
  link.start((event) => {
    // A page that returns from the browser's cache is told the recent events again.
    if (event.id <= lastId) return;
    lastId = event.id;
    addToLog(event);
    if (event.event === "heard") showHeard(event);
  });
} else {
  show({ state: "locked" });
}
