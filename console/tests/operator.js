// Works a console in Chromium for tests/srsran: node operator.js LINK
//
// Each line of standard input is "send TEXT", "replace TEXT" or "cancel". Once the page shows the
// outcome, this prints "done:" and that line.

import { createInterface } from "node:readline";

import { Lab, launchBrowser, shows } from "./lab.js";

const browser = await launchBrowser();
const lab = new Lab(browser);
try {
  const page = await lab.open(process.argv[2]);
  for await (const line of createInterface({ input: process.stdin })) {
    const [, action, text] = line.match(/^(\w+) ?(.*)$/);
    if (action === "cancel") {
      await page.getByRole("button", { name: /^Cancel \d/ }).click();
      await shows(page, "#silent", "No warning is on air.");
    } else {
      if (action === "replace") await page.getByRole("button", { name: /^Replace \d/ }).click();
      await page.locator("#text").fill(text);
      await page.locator("#send").click();
      await shows(page, ".card .quote", text);
    }
    console.log(`done: ${line}`);
  }
} finally {
  await lab.close();
  await browser.close();
}
