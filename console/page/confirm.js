// The question before a warning that phones show as a real emergency, or have had already.

import { find, make, part, quoteOf, write, writeOrHide } from "./dom.js";
import { keyOf, wordingOf } from "./words.js";

/** @import { Warning } from "./reports.js" */

const dialog = /** @type {HTMLDialogElement} */ (find("#confirm"));

for (const button of dialog.querySelectorAll("button")) {
  button.addEventListener("click", () => dialog.close(button.value));
}

/**
 * Asks only if there is a reason to.
 * @param {Warning[]} warnings
 * @param {Warning[]} repeated Those on air that say the same.
 * @param {boolean} radiates
 * @returns {Promise<boolean>}
 */
export async function confirmSending(warnings, repeated, radiates) {
  const real = warnings.find((warning) => warning.real_emergency);
  if (!real && repeated.length === 0) return true;
  write(
    find("#confirm-title"),
    real ? "Phones show this as a real emergency" : "This is on air already",
  );
  const keys = repeated.map(keyOf).join(", ");
  writeOrHide(
    part(dialog, "repeat"),
    keys && `${keys} on air says the same. Phones would alert a second time.`,
  );
  part(dialog, "radio").hidden = !real;
  const items = warnings.map((warning) => {
    const quote = quoteOf(wordingOf(warning));
    return make("li", make("strong", `${warning.name}, ${warning.message_id}`), quote);
  });
  part(dialog, "warnings").replaceChildren(...items);
  write(
    part(dialog, "radio"),
    radiates
      ? "This cell radiates. Every phone in its reach may sound the alarm."
      : "This cell drives no radio, but any phone that its samples reach may sound the alarm.",
  );
  write(find('[value="send"]', dialog), real ? `Send ${real.name}` : "Send it again");
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "send"), { once: true });
  });
}

/** Withdraws the question, since what it says of the cell may have stopped being true. */
export function withdrawConfirmation() {
  dialog.close("");
}
