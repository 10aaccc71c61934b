// Real cells and a real Chromium, for the tests and the screenshots.
//
// WARNCAST names the program and CHROMIUM the browser, if they are not in the usual places.

import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

import { chromium } from "playwright-core";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const WIDE = { width: 1440, height: 900 };
export const NARROW = { width: 360, height: 740 };

export const PROGRAM = resolve(process.env.WARNCAST ?? join(ROOT, "target/debug/warncast"));
const PATIENCE_MS = 20_000;

export function launchBrowser() {
  const candidates = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium"));
  const executablePath = process.env.CHROMIUM ?? candidates.find(existsSync);
  assert.ok(executablePath, "install Chromium, or name it in CHROMIUM");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

/** Waits until `check` gives something truthy, and returns that. */
export async function until(what, check) {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    const found = await check();
    if (found) return found;
    assert.ok(Date.now() < deadline, `gave up waiting for ${what}`);
    await sleep(20);
  }
}

/** Waits until the element is in view and has the text. */
export async function shows(page, selector, hasText) {
  try {
    await page.locator(selector).filter({ hasText }).first().waitFor();
  } catch (cause) {
    const found = await page.locator(selector).allInnerTexts();
    throw new Error(`${selector} shows ${JSON.stringify(found)}, not ${hasText}`, { cause });
  }
}

/** Drops files on the page, as from a file manager. Each is a name, and then its contents. */
export async function drop(page, ...namesAndContents) {
  const dataTransfer = await page.evaluateHandle((rest) => {
    const transfer = new DataTransfer();
    while (rest.length > 0) {
      const [name, contents] = rest.splice(0, 2);
      transfer.items.add(new File([contents], name));
    }
    return transfer;
  }, namesAndContents);
  await page.dispatchEvent("main", "dragover", { dataTransfer });
  await shows(page, "#drop", "Drop");
  await page.dispatchEvent("main", "drop", { dataTransfer });
}

/** All of the element must be inside the window, with nothing drawn over it. */
export async function assertOnScreen(page, selector) {
  const isOnScreen = (element) => {
    const { left, right, top, bottom } = element.getBoundingClientRect();
    const isAt = (y) => element.contains(document.elementFromPoint((left + right) / 2, y));
    return isAt(top + 2) && isAt(bottom - 2) && element.scrollHeight <= element.clientHeight + 1;
  };
  await until(`${selector} on the screen`, () =>
    page.locator(selector).first().evaluate(isOnScreen),
  );
}

/** A folder, with the processes and pages that belong to one test. */
export class Lab {
  folder = mkdtempSync(join(tmpdir(), "warncast-console-"));
  /** Exceptions in the pages, and what their Content-Security-Policy has blocked. */
  faults = [];
  /** Added to the environment of the programs that it starts. */
  variables = {};
  #browser;
  #contexts = [];
  #processes = [];

  constructor(browser) {
    this.#browser = browser;
    this.write("narrow.toml", "[cell]\nprb = 6\n");
  }

  write(name, contents) {
    writeFileSync(join(this.folder, name), contents);
  }

  /** Runs a command to its end, and returns what it prints. */
  async run(...args) {
    const options = { cwd: this.folder, timeout: PATIENCE_MS };
    return (await promisify(execFile)(PROGRAM, args, options)).stdout;
  }

  start(...args) {
    return this.startProgram(PROGRAM, args);
  }

  startProgram(program, args, variables = {}) {
    const env = { ...process.env, TMPDIR: this.folder, ...this.variables, ...variables };
    const child = spawn(program, args, { cwd: this.folder, env });
    const started = { child, ended: once(child, "exit"), output: "", log: "" };
    child.stdout.setEncoding("utf8").on("data", (text) => (started.output += text));
    child.stderr.setEncoding("utf8").on("data", (text) => (started.log += text));
    this.#processes.push(started);
    return started;
  }

  /** A live cell with the state folder `state`, and its link. */
  async cell(...args) {
    const cell = this.start("run", "--state", "state", ...args);
    await until("the cell's API", () => {
      assert.equal(cell.child.exitCode, null, cell.log);
      return cell.log.includes("API is at");
    });
    return Object.assign(cell, { link: (await this.run("console", "--state", "state")).trim() });
  }

  /** A cell of 1.4 MHz, which takes the least work. */
  narrowCell(...args) {
    return this.cell("--realtime", "--config", "narrow.toml", ...args);
  }

  async list() {
    return JSON.parse(await this.run("list", "--state", "state", "--json")).warnings;
  }

  /** The demo's cell, its link, and what its receiver has decoded from the samples. */
  async demo(...args) {
    const demo = this.start("demo", "--console", "--json", ...args);
    const lines = () => demo.output.split("\n").slice(0, -1).map(JSON.parse);
    const { link } = await until("the demo's link", () => {
      assert.equal(demo.child.exitCode, null, demo.log);
      return lines()[0];
    });
    const hears = (text) => until(`"${text}"`, () => lines().find((line) => line.text === text));
    return { link, hears };
  }

  async context(options = {}) {
    const context = await this.#browser.newContext({ viewport: WIDE, ...options });
    context.setDefaultTimeout(PATIENCE_MS);
    context.on("weberror", (error) => this.faults.push(error.error().stack));
    context.on("console", (message) => {
      if (message.text().includes("Content Security Policy")) this.faults.push(message.text());
    });
    this.#contexts.push(context);
    return context;
  }

  /** Opens a console, and waits until it is live. */
  async open(link, context) {
    const page = await (context ?? (await this.context())).newPage();
    await page.goto(link);
    await shows(page, "#link-lamp", "Live");
    await page.locator("#class option").first().waitFor({ state: "attached" });
    return page;
  }

  async close() {
    await Promise.all(this.#contexts.map((context) => context.close()));
    this.#processes.forEach(({ child }) => child.kill("SIGKILL"));
    await Promise.all(this.#processes.map(({ ended }) => ended));
    rmSync(this.folder, { recursive: true });
  }
}
