// Between the form's fields and the keys of a warning file. The cell judges every value.

import { readArea, writeArea } from "./area-text.js";
import { find, make } from "./dom.js";

/** @import { ClassList, Warning, WarningClass } from "./reports.js" */

/** @typedef {Record<string, string | boolean>} Values What the form's fields hold, by name. */

/** The fields whose text is the value of the key of the same name. */
const PLAIN_KEYS = [
  "message_id",
  "language",
  "scope",
  "lifetime",
  "repeat_every",
  "broadcasts",
  "alphabet",
  "serial",
];
/** What the placeholders suggest for leaving a field out. */
const NOTHING = /^(none|no pause|no limit|)$/i;
const FILE_SWITCHES = ["replay", "again", "shapes_only"];
/** TS 23.041 9.4.1.2.1. */
const [ALARM_BIT, POPUP_BIT] = [0x2000, 0x1000];

/** @type {WarningClass[]} */
let classes = [];
let defaultClass = "";

/** @param {string} name */
export function field(name) {
  return /** @type {HTMLInputElement} */ (find(`#draft [name="${name}"]`));
}

/** @param {ClassList} list */
export function offerClasses(list) {
  classes = list.classes;
  /** @type {Map<string, HTMLOptGroupElement>} */
  const groups = new Map();
  const labels = ["Tests and information", "Real emergencies", "In an additional language"];
  for (const label of labels) groups.set(label, Object.assign(make("optgroup"), { label }));
  for (const { message_id, name, real_emergency, additional_language } of classes) {
    const label = labels[additional_language ? 2 : Number(real_emergency)];
    groups.get(label)?.append(optionFor(message_id, name));
  }
  defaultClass = String(list.default_message_id);
  field("message_id").replaceChildren(new Option("As the file says", ""), ...groups.values());
  field("message_id").value = defaultClass;
}

/**
 * @param {number} messageId
 * @param {string} name
 */
function optionFor(messageId, name) {
  return new Option(`${messageId} ${name}`, String(messageId));
}

/** The ETWS warning type of the chosen class, if it has one. */
export function offeredWarningType() {
  const chosen = Number(field("message_id").value);
  return classes.find(({ message_id }) => message_id === chosen)?.warning_type ?? null;
}

/** @returns {HTMLInputElement[]} */
function fields() {
  return [...find("#draft").querySelectorAll("[name]")].map(
    (it) => /** @type {HTMLInputElement} */ (it),
  );
}

/** @returns {Values} */
export function readValues() {
  return Object.fromEntries(
    fields().map((it) => [it.name, it.type === "checkbox" ? it.checked : it.value]),
  );
}

/**
 * Fields that are not given return to their defaults.
 * @param {Values} values
 */
export function writeValues(values) {
  for (const it of fields()) {
    if (it.type === "checkbox") it.checked = Boolean(values[it.name] ?? it.defaultChecked);
    else it.value = String(values[it.name] ?? (it.name === "message_id" ? defaultClass : ""));
  }
  const isSet = (/** @type {HTMLInputElement} */ it) =>
    it.type === "checkbox" ? it.checked : it.value;
  const more = find("#more");
  if (fields().some((it) => more.contains(it) && isSet(it))) more.setAttribute("open", "");
}

/** The keys that the form sets, but for the text. It throws if the area cannot be read. */
function readChoices() {
  /** @type {Record<string, unknown>} */
  const keys = {};
  const warningType = offeredWarningType();
  if (warningType && field("warning_type").checked) keys.warning_type = warningType;
  for (const key of PLAIN_KEYS) {
    if (!NOTHING.test(field(key).value.trim())) keys[key] = field(key).value.trim();
  }
  for (const key of ["fold", "cut"]) if (field(key).checked) keys[key] = true;
  if (field("area").value.trim()) keys.area = readArea(field("area").value);
  return keys;
}

/** The form as the query that overrides a file. */
export function readOverrides() {
  const keys = readChoices();
  for (const key of FILE_SWITCHES) if (field(key).checked) keys[key] = true;
  const written = (/** @type {unknown} */ it) => (typeof it === "string" ? it : JSON.stringify(it));
  return Object.fromEntries(Object.entries(keys).map(([key, value]) => [key, written(value)]));
}

/**
 * The form as a warning file in JSON, or null while there is nothing to send.
 * @param {Replacement | null} replacement
 * @param {number} now By the cell's clock.
 */
export function readDraft(replacement, now) {
  const draft = readChoices();
  if (field("text").value) draft.text = field("text").value;
  if (replacement) Object.assign(draft, unedited(replacement, now));
  return draft.text || draft.warning_type ? JSON.stringify(draft) : null;
}

/**
 * A warning that is being replaced, and the values that the form started with.
 * @typedef {{ warning: Warning, values: Values }} Replacement
 */

/**
 * What a field shows only roughly stays exactly as it is on air, unless that field is edited.
 * @param {Replacement} replacement
 * @param {number} now
 */
function unedited({ warning, values }, now) {
  const current = readValues();
  const isSame = (/** @type {string} */ name) => current[name] === values[name];
  /** @type {Record<string, unknown>} */
  const keys = {};
  if (warning.expires && isSame("lifetime")) {
    keys.lifetime = `${Math.max(1, Math.round(Date.parse(warning.expires) - now))}ms`;
  }
  if (warning.area && isSame("area")) keys.area = warning.area;
  if (warning.warning_type && isSame("message_id") && isSame("warning_type")) {
    keys.warning_type = warning.warning_type;
    keys.emergency_user_alert = Boolean(warning.serial & ALARM_BIT);
    keys.popup = Boolean(warning.serial & POPUP_BIT);
  }
  return keys;
}

/**
 * Fills the form with a warning that is on air, and the time that it has left.
 * @param {Warning} warning
 * @param {number} now
 * @returns {Replacement}
 */
export function writeDraft(warning, now) {
  const { expires, repeat_every_ms: pause, broadcasts } = warning;
  offerClassOf(warning);
  writeValues({
    message_id: String(warning.message_id),
    warning_type: warning.warning_type !== null,
    language: warning.language ?? "",
    text: warning.text ?? "",
    alphabet: warning.alphabet === "ucs2" ? "ucs2" : "",
    scope: warning.scope,
    lifetime: expires ? `${Math.max(1, Math.ceil((Date.parse(expires) - now) / 1000))}s` : "",
    area: warning.area ? writeArea(warning.area) : "",
    repeat_every: pause % 1000 > 0 ? `${pause}ms` : pause > 0 ? `${pause / 1000}s` : "",
    broadcasts: broadcasts > 0 ? String(broadcasts) : "",
  });
  return { warning, values: readValues() };
}

/**
 * The list has only the first of a run of identifiers with one name.
 * @param {Warning} warning
 */
export function offerClassOf({ message_id, name }) {
  const choice = field("message_id");
  if (!choice.querySelector(`[value="${message_id}"]`)) choice.append(optionFor(message_id, name));
}

/**
 * The field that a refusal starts with, as in "lifetime: …" or "area.circles[0]: …".
 * @param {string} refusal
 */
export function fieldAtFault(refusal) {
  const key = /^(?:--)?([a-z_-]+)(?:[.[]\S*)?:/.exec(refusal)?.[1].replaceAll("-", "_");
  return fields().find((it) => it.name === key);
}

/**
 * The cell speaks of keys and flags. This puts the names of the page's controls in their place.
 * @param {string} sentence
 */
export function inTheFormsWords(sentence) {
  const labelOf = (/** @type {HTMLInputElement | undefined} */ it) =>
    it?.labels?.[0].textContent?.trim().replaceAll(/\s+/g, " ");
  const atFault = labelOf(fieldAtFault(sentence));
  const named = atFault ? sentence.replace(/^\S+:/, `${atFault}:`) : sentence;
  const flag = /(add )?(?:`warncast send )?--([a-z-]+)`?(?: \(\w+ ?= ?true[^)]*\))?/g;
  return named.replaceAll(flag, (whole, add, name) => {
    const label = labelOf(fields().find((it) => it.name === name.replaceAll("-", "_")));
    return label ? `${add ? "tick " : ""}“${label}”` : whole;
  });
}
