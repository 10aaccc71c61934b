// Stops warnings, and says so for as long as a stop is under way or in doubt.

import { Refusal } from "./api.js";
import { find, write } from "./dom.js";
import { keyOf, reasonOf } from "./words.js";

/** @import { View } from "./link.js" */
/** @import { Key } from "./reports.js" */

/** A cell that is well confirms a stop sooner, and a banner for that moment would only flicker. */
const QUICK_MS = 150;

let underWay = 0;
/** @type {Key | "all" | null} What the stop in the failure's banner was for. */
let doubted = null;

find("#dismiss").addEventListener("click", () => (find("#failure").hidden = true));

/**
 * @param {Promise<void>} request
 * @param {Key | "all"} target
 */
export async function stop(request, target) {
  find("#failure").hidden = true;
  underWay += 1;
  const showProgress = () => (find("#stopping").hidden = underWay === 0);
  setTimeout(showProgress, QUICK_MS);
  try {
    await request;
  } catch (error) {
    const isRefusal = error instanceof Refusal;
    if (isRefusal && error.status === 404) return;
    const said = isRefusal ? "The cell says" : "The stop is not confirmed";
    write(find("#failure-text"), `${said}: ${reasonOf(error)}.`);
    [find("#failure").hidden, doubted] = [false, target];
  } finally {
    underWay -= 1;
    showProgress();
  }
}

/**
 * Takes the failure's banner down once the stop is seen to be carried out and saved.
 * @param {View} view
 */
export function reviewFailure(view) {
  if (view.state !== "live" || view.status.state_error || !doubted) return;
  const key = doubted === "all" ? null : keyOf(doubted);
  if (view.warnings.some((warning) => !key || keyOf(warning) === key)) return;
  [find("#failure").hidden, doubted] = [true, null];
}
