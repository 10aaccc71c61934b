// What the cell's dry run says: the figures, the phone's alert and the area.

import { showArea } from "./area.js";
import { find, make, part, reconcile, write, writeOrHide } from "./dom.js";
import { delay, keyOf, primaryOf } from "./words.js";

/** @import { Scheduled, SendReport } from "./reports.js" */

/** @type {Record<string, string | undefined>} */
const ALPHABETS = { gsm7: "GSM-7", ucs2: "UCS-2" };
const MOST_CHARACTERS_NAMED = 8;

/** @type {Scheduled[]} One for each language. */
let versions = [];

find("#versions").addEventListener("change", showChosen);

/**
 * @param {SendReport | null} report
 * @param {string} whyBlank What the phone's screen says if there is no alert.
 */
export function showPreview(report, whyBlank) {
  versions = report?.warnings ?? [];
  write(find("#no-alert"), whyBlank);
  const labels = versions.map(({ language, message_id }) => language ?? String(message_id));
  const switcher = find("#versions");
  const choices = new Map(labels.map((label, index) => [String(index), label]));
  reconcile(switcher, choices, versionChoice, (choice, label) =>
    write(find("span", choice), label),
  );
  switcher.hidden = versions.length < 2;
  showChosen();

  const stops = (report?.stopped ?? []).map((old) => `This stops ${keyOf(old)}: ${old.name}.`);
  const notes = new Map([...stops, ...(report?.notes ?? [])].map((note) => [note, note]));
  reconcile(find("#notes"), notes, () => make("li"), write);
  find("#notes").hidden = notes.size === 0;
}

/** @param {string} index */
function versionChoice(index) {
  const radio = make("input");
  Object.assign(radio, { type: "radio", name: "version", value: index });
  return make("label", radio, make("span"));
}

function showChosen() {
  const radios = [...find("#versions").querySelectorAll("input")];
  const chosen = radios.find((radio) => radio.checked) ?? radios.at(0);
  if (chosen) chosen.checked = true;
  const warning = chosen && versions[Number(chosen.value)];
  showFigures(warning);
  showAlert(warning);
  showArea(warning?.area);
}

/** @param {Scheduled | undefined} warning */
function showFigures(warning) {
  const readout = find("#readout");
  const reach = warning?.reach_all_within_ms;
  write(part(readout, "alphabet"), ALPHABETS[warning?.alphabet ?? ""] ?? "–");
  write(part(readout, "pages"), String(warning?.pages ?? "–"));
  write(part(readout, "segments"), String(warning?.segments ?? "–"));
  write(part(readout, "reach"), reach === undefined ? "–" : reach ? delay(reach) : "Not all");

  const characters = warning?.ucs2_characters ?? [];
  const named = characters.slice(0, MOST_CHARACTERS_NAMED).map(describe);
  const others = characters.length - named.length;
  const rest = others > 0 ? [`and ${others} more`] : [];
  find("#forcing").replaceChildren("UCS-2 is forced by", ...named, ...rest);
  find("#forcing").hidden = characters.length === 0;
}

/**
 * With its number, since it may be invisible.
 * @param {string} character
 */
function describe(character) {
  const number = (character.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, "0");
  return make("code", make("bdi", character), ` U+${number}`);
}

/** @param {Scheduled | undefined} warning */
function showAlert(warning) {
  const alert = find("#alert");
  alert.hidden = !warning;
  find("#no-alert").hidden = Boolean(warning);
  const kind = warning?.real_emergency ? "a real emergency" : "no real emergency";
  const caption = `Phones show this class as ${kind}. Its look and title vary by maker.`;
  writeOrHide(find("#caption"), warning && caption);
  if (!warning) return;
  alert.dataset.tone = warning.real_emergency ? "bad" : "active";
  write(part(alert, "title"), warning.name);
  writeOrHide(part(alert, "primary"), primaryOf(warning));
  writeOrHide(part(alert, "text"), warning.text);
  part(alert, "text").lang = warning.language ?? "";
}
