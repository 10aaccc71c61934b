// Composing: each change is rehearsed by the cell, and Send hands it the same request.

import { Refusal } from "./api.js";
import { confirmSending, withdrawConfirmation } from "./confirm.js";
import { find, write, writeOrHide } from "./dom.js";
import {
  field,
  fieldAtFault,
  inTheFormsWords,
  offerClassOf,
  offerClasses,
  offeredWarningType,
  readDraft,
  readOverrides,
  readValues,
  writeDraft,
  writeValues,
} from "./draft.js";
import { acceptFiles } from "./files.js";
import { showPreview } from "./preview.js";
import { capitalised, keyOf, reasonOf } from "./words.js";

/** @import { Api, Submission } from "./api.js" */
/** @import { Replacement, Values } from "./draft.js" */
/** @import { View } from "./link.js" */
/** @import { SendReport, Status, Warning } from "./reports.js" */

const TYPING_PAUSE_MS = 60;
/** What the cell's log and its refusals call the form. */
const FORM_NAME = "console";
/** Where this tab keeps the form, so that a reload or a new link does not empty it. */
const STORAGE_KEY = "draft";

export class Composer {
  #api;
  /** @type {Status | null} Null unless the cell is in reach. */
  #status = null;
  /** How far the cell's clock is ahead of the browser's, in ms. */
  #clockOffset = 0;
  /** @type {Warning[]} A dry run's answer depends on them. */
  #onAir = [];
  /** @type {{ name: string, contents: Blob } | null} */
  #file = null;
  /** @type {Replacement | null} */
  #replacement = null;
  /** @type {Values | null} The draft that a file or a replacement has taken the form from. */
  #setAside = null;
  /** Counts changes, so that the answer to an earlier one is dropped. */
  #edition = 0;
  #typingTimer = 0;
  #hasClasses = false;
  #isSending = false;
  /** @type {string[] | null} What was just sent. Its preview stays until an edit, or its end. */
  #sent = null;

  /** @param {Api} api */
  constructor(api) {
    this.#api = api;
    find("#draft").addEventListener("input", () => this.#edited());
    find("#draft").addEventListener("submit", (submit) => submit.preventDefault());
    find("#send").addEventListener("click", () => this.#send());
    find("#compose").addEventListener("keydown", (key) => {
      if (key.key === "Enter" && key.repeat && key.target === find("#send")) key.preventDefault();
      if (key.key === "Enter" && !key.repeat && (key.ctrlKey || key.metaKey)) {
        key.preventDefault();
        this.#send();
      }
    });
    find("#keep").addEventListener("click", () => {
      this.#replacement = null;
      if (!this.#file) this.#takeDraftBack();
      this.#edited();
      find(this.#file ? "#close-file" : "#text").focus();
    });
    find("#close-file").addEventListener("click", () => {
      [this.#file, this.#replacement] = [null, null];
      this.#takeDraftBack();
      this.#edited();
      find("#text").focus();
    });
    acceptFiles((files) => this.#open(files));
    this.#rehearse();
  }

  /** @param {View} view */
  show(view) {
    const wasLive = this.#status !== null;
    const isLive = view.state === "live";
    const onAir = isLive ? view.warnings : [];
    const hasChanged =
      isLive !== wasLive || onAir.map(keyOf).join() !== this.#onAir.map(keyOf).join();
    const isSent = (/** @type {Warning} */ warning) => this.#sent?.includes(keyOf(warning));
    if (this.#onAir.some(isSent) && !onAir.some(isSent)) this.#forgetSending();
    [this.#status, this.#onAir] = [isLive ? view.status : null, onAir];
    if (isLive) this.#clockOffset = Date.parse(view.status.time) - Date.now();
    if (!isLive) {
      withdrawConfirmation();
      this.#forgetSending();
    }
    if (isLive && !this.#hasClasses) this.#loadClasses();
    if (hasChanged && !this.#sent && !(isLive && this.#isSending)) this.#rehearse();
  }

  /**
   * Starts from a warning that is on air, to send another in its place.
   * @param {Warning} warning
   * @param {number} now
   */
  replace(warning, now) {
    this.#setDraftAside();
    [this.#file, this.#replacement] = [null, writeDraft(warning, now)];
    this.#edited();
    find("#text").focus();
  }

  async #loadClasses() {
    const list = await this.#api.classes().catch(() => null);
    if (!list || this.#hasClasses) return;
    this.#hasClasses = true;
    const typed = readValues();
    offerClasses(list);
    const stored = readStored();
    if (!this.#file && !typed.text) {
      [this.#replacement, this.#setAside] = [stored?.replacement ?? null, stored?.setAside ?? null];
      if (this.#replacement) offerClassOf(this.#replacement.warning);
      if (stored) writeValues(stored.values);
    }
    if (this.#file) field("message_id").value = "";
    this.#edited();
  }

  /** Edits to a replacement count as a draft too, unless there is one already. */
  #setDraftAside() {
    const isUntouched = JSON.stringify(readValues()) === JSON.stringify(this.#replacement?.values);
    if (!this.#file && !isUntouched && !this.#sent && field("text").value)
      this.#setAside ??= readValues();
  }

  #takeDraftBack() {
    writeValues(this.#setAside ?? {});
    this.#setAside = null;
  }

  /** @param {File[]} files */
  async #open([file, ...others]) {
    // The question was about what the form held before.
    withdrawConfirmation();
    try {
      // A copy, so that what is sent is what was previewed even if the file changes.
      const contents = new Blob([await file.arrayBuffer()]);
      this.#setDraftAside();
      this.#file = { name: file.name, contents };
    } catch {
      return writeOrHide(find("#refusal"), `${file.name} cannot be read.`);
    }
    writeValues({ message_id: "" });
    this.#edited();
    const names = others.map(({ name }) => name).join(", ");
    writeOrHide(find("#left-out"), names && `Only ${file.name} is open. Not opened: ${names}.`);
    find("#close-file").focus();
  }

  #edited() {
    this.#forgetSending();
    find("#left-out").hidden = true;
    this.#showMode();
    this.#edition += 1;
    clearTimeout(this.#typingTimer);
    this.#typingTimer = setTimeout(() => this.#rehearse(), TYPING_PAUSE_MS);
  }

  #forgetSending() {
    this.#sent = null;
    find("#sent").hidden = true;
  }

  #showMode() {
    find("#file").hidden = !this.#file;
    find("#text-field").hidden = Boolean(this.#file);
    write(find("#file-name"), this.#file?.name ?? "");
    find("#replacing").hidden = !this.#replacement;
    write(find("#replaced"), this.#replacement ? keyOf(this.#replacement.warning) : "");
    find("#primary").hidden = !offeredWarningType();
    if (!this.#hasClasses) return;
    const asTheFileSays = /** @type {HTMLOptionElement} */ (find('#class [value=""]'));
    asTheFileSays.hidden = asTheFileSays.disabled = !this.#file;
    // A file is still on its disk, so only the draft behind it is kept.
    store(
      this.#file
        ? { values: this.#setAside ?? {}, replacement: null, setAside: null }
        : { values: readValues(), replacement: this.#replacement, setAside: this.#setAside },
    );
  }

  /**
   * It throws if the area cannot be read.
   * @returns {Submission | null}
   */
  #submission() {
    const body =
      this.#file?.contents ?? readDraft(this.#replacement, Date.now() + this.#clockOffset);
    if (!body || !this.#status) return null;
    /** @type {Record<string, string>} */
    const query = this.#file ? { ...readOverrides(), name: this.#file.name } : { name: FORM_NAME };
    const replaced = this.#replacement?.warning;
    if (replaced) query.replace = `${replaced.message_id}/${replaced.serial}`;
    return { body, query };
  }

  async #rehearse() {
    const edition = ++this.#edition;
    try {
      const submission = this.#submission();
      const report = submission && (await this.#api.rehearse(submission));
      if (edition === this.#edition) this.#showAnswer(report);
    } catch (error) {
      if (edition === this.#edition) this.#showAnswer(null, this.#explain(error));
    }
  }

  async #send() {
    let submission;
    try {
      submission = this.#submission();
    } catch (error) {
      return this.#showAnswer(null, this.#explain(error));
    }
    if (!submission || this.#isSending) return;
    this.#isSending = true;
    clearTimeout(this.#typingTimer);
    const edition = ++this.#edition;
    try {
      // The preview may be a keystroke behind, so the cell is asked about this very request.
      const rehearsal = await this.#api.rehearse(submission);
      this.#showAnswer(rehearsal);
      const repeated = repeatedBy(rehearsal, (await this.#api.warnings()).warnings);
      const radiates = this.#status?.radiates ?? true;
      if (!(await confirmSending(rehearsal.warnings, repeated, radiates))) return;
      // Read again, since a lifetime that was not edited has run on during the question.
      const isUnedited = edition === this.#edition;
      const report = await this.#api.send((isUnedited && this.#submission()) || submission);
      const isInTheForm = edition === this.#edition;
      const returnsToDraft = isInTheForm && this.#setAside && !this.#file;
      if (isInTheForm) this.#replacement = null;
      if (returnsToDraft) this.#takeDraftBack();
      this.#showMode();
      let more = returnsToDraft ? " Your earlier draft is back in the form, unsent." : "";
      if (!isInTheForm) more = " What the form holds now has not been sent.";
      writeOrHide(find("#sent"), summaryOf(report) + more);
      this.#sent = isInTheForm && !returnsToDraft ? report.warnings.map(keyOf) : null;
      if (this.#sent) this.#showAnswer({ ...report, stopped: [] });
      else this.#rehearse();
    } catch (error) {
      this.#forgetSending();
      if (error instanceof Refusal) this.#showAnswer(null, this.#explain(error));
      else writeOrHide(find("#refusal"), "The cell did not answer. It may have the warning.");
    } finally {
      this.#isSending = false;
    }
  }

  /**
   * @param {SendReport | null} report
   * @param {string} [refusal]
   */
  #showAnswer(report, refusal = "") {
    let whyBlank = "Write a text, or drop a CAP or TOML file on the page.";
    if (!this.#status) whyBlank = "The preview comes from the cell.";
    else if (refusal) whyBlank = "The cell would not send this.";
    else if (report) whyBlank = "This shows no alert. It only stops others.";
    showPreview(report && { ...report, notes: report.notes.map(inTheFormsWords) }, whyBlank);
    const lead = report && this.#status?.lead_ms;
    const counted = `That time includes the cell’s lead of ${lead} ms, which warncast plan leaves out.`;
    writeOrHide(find("#lead"), lead ? counted : "");
    const named = this.#file ? refusal.replace(`${this.#file.name}: `, "") : refusal;
    const prefix = refusal.slice(0, refusal.length - named.length);
    writeOrHide(find("#refusal"), prefix + capitalised(inTheFormsWords(named)));
    const atFault = fieldAtFault(named);
    for (const input of find("#fields").querySelectorAll("[name]")) {
      input.setAttribute("aria-invalid", String(input === atFault));
    }
    if (atFault && find("#more").contains(atFault)) find("#more").setAttribute("open", "");
    const needsConfirmation = report?.warnings.some((warning) => warning.real_emergency);
    const verb = this.#replacement ? "Send the replacement" : "Send";
    write(find("#send"), needsConfirmation ? `${verb}…` : verb);
    find("#send").setAttribute("aria-disabled", String(!report));
  }

  /**
   * The form's user has no file, so its name and the place in it are left out.
   * @param {unknown} error
   */
  #explain(error) {
    if (this.#file) return reasonOf(error);
    const reason = reasonOf(error).replace(`${FORM_NAME}: `, "");
    return reason.replace(/ at line \d+ column \d+$/, "");
  }
}

/**
 * The warnings on air that say the same as a new one, and that it does not stop.
 * @param {SendReport} rehearsal
 * @param {Warning[]} onAir
 */
function repeatedBy({ warnings, stopped }, onAir) {
  const says = (/** @type {Warning} */ it) =>
    JSON.stringify([it.message_id, it.text, it.language, it.warning_type, it.area]);
  const fresh = warnings.filter((warning) => !warning.already_on_air).map(says);
  // A new ETWS warning stops the one before it, even if nobody has asked for that.
  const isReplaced = (/** @type {Warning} */ old) =>
    !old.warning_type && stopped.map(keyOf).includes(keyOf(old));
  return onAir.filter((old) => fresh.includes(says(old)) && !isReplaced(old));
}

/** @typedef {{ values: Values, replacement: Replacement | null, setAside: Values | null }} Stored */

/** @param {Stored} form */
function store(form) {
  try {
    sessionStorage.setItem(STORAGE_KEY, JSON.stringify(form));
  } catch {
    // A browser that allows no storage keeps the draft only until the page is left.
  }
}

/** @returns {Stored | null} */
function readStored() {
  try {
    return JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? "null");
  } catch {
    return null;
  }
}

/** @param {SendReport} report */
function summaryOf({ warnings, stopped }) {
  const sentences = [
    ...warnings.map((sent) =>
      sent.already_on_air ? `${keyOf(sent)} is on air already.` : `Sent ${keyOf(sent)}.`,
    ),
    ...stopped.map((old) => `Stopped ${keyOf(old)}.`),
  ];
  return sentences.join(" ") || "There was nothing to stop.";
}
