// What the form keeps, what it takes, and what it says when it cannot.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

import { ROOT, assertOnScreen, drop, shows, until } from "./lab.js";
import { assertAccessible, scenario } from "./suite.js";

const CAP = readFileSync(join(ROOT, "configs/warnings/cap-test.xml"), "utf8");
const holds = (page, selector, value) =>
  until(`${value} in ${selector}`, async () => (await page.inputValue(selector)) === value);

scenario(
  "a draft outlasts a reload and a replacement, which keeps what is not edited",
  async (lab) => {
    const area = ["--circle=54.3,10.1,2km", "--max-wait-s=9"];
    const cell = await lab.narrowCell(
      "--text=Old.",
      "--lifetime=10min",
      "--alphabet=ucs2",
      ...area,
    );
    const page = await lab.open(cell.link);
    await page.getByLabel("Class").selectOption("4381");
    await page.locator("#text").fill("A draft.");
    await page.reload();
    await shows(page, "#alert", /Exercise.*A draft\./is);

    const [old] = await lab.list();
    await page.getByRole("button", { name: /^Replace/ }).click();
    await page.locator("#text").fill("New.");
    await page.goto(cell.link);
    await holds(page, "#text", "New.");
    await sleep(2000);
    await page.getByRole("button", { name: "Send the replacement" }).click();
    await shows(page, "#sent", "Your earlier draft is back");
    await shows(page, "#alert", /Exercise.*A draft\./is);
    const [next] = await lab.list();
    assert.deepEqual([next.text, next.alphabet, next.area.max_wait_s], ["New.", "ucs2", 9]);
    assert.deepEqual(next.area, old.area);
    assert.ok(Math.abs(Date.parse(next.expires) - Date.parse(old.expires)) < 1500);
    await shows(page, "#events", `successor: 4380 0x${next.serial.toString(16)}`);
  },
);

scenario("a refusal marks its field, and says what would be taken", async (lab) => {
  const page = await lab.open((await lab.narrowCell()).link);
  await page.locator("#text").fill("A test.");
  for (const [selector, value, refusal] of [
    ["#area", "54,10 1\n54.3,10.1 1,5", /^Area: line 2 has a comma in its radius.*1\.5km/],
    ["#area", "54.3,10.1", /^Area: line 1 has a centre and no radius.*500m/],
    ["#area", "154.3,10.1 5", /^Area: .*latitude first/],
    ["#lifetime", "10", /^Lifetime: .*unit/],
    ["#language", "english", /^Language: /],
  ]) {
    await page.locator(selector).fill(value);
    await shows(page, "#refusal", refusal);
    assert.equal(await page.locator("[aria-invalid=true]").getAttribute("id"), selector.slice(1));
    await page.locator(selector).fill("");
  }
  await page.locator("#area").fill("54.3,10.1 500m");
  await page.locator("#lifetime").fill("none");
  await shows(page, "#map-caption", "1 circle");

  const plan = JSON.parse(
    await lab.run(
      "plan",
      "--config=narrow.toml",
      "--json",
      "--text=A test.",
      "--circle=54.3,10.1,500m",
    ),
  );
  const lead = Number(/lead of (\d+) ms/.exec(await page.locator("#lead").innerText())[1]);
  const bound = `${plan.warnings[0].bound_ms + lead} ms`;
  await shows(page, "#readout [data-part=reach]", bound);
  await page.locator("#send").click();
  await shows(page, "#events", `within ${bound}`);
  assert.ok((await lab.list())[0].area.circles[0].radius_km < 0.55);

  await page.locator("#send").click();
  await shows(page, "#confirm", /on air already.*alert a second time/s);
  await page.getByRole("button", { name: "Go back" }).click();
  assert.equal((await lab.list()).length, 1);
});

scenario("a file takes the form's choices, and no file passes for sent", async (lab) => {
  const page = await lab.open((await lab.narrowCell()).link);
  const minor = CAP.replace(/<status>\w+/, "<status>Actual").replaceAll(
    /<severity>\w+/g,
    "<severity>Minor",
  );
  await drop(page, "minor.xml", minor, "second.xml", CAP);
  await shows(page, "#left-out", "Not opened: second.xml");
  await shows(page, "#refusal", /^minor\.xml: No rule.*with “Class”/);
  await page.getByLabel("Class").selectOption("4371");
  await page.locator("#language").fill("de");
  await shows(page, "#alert", "Übung");
  await assertAccessible(page);

  await page.locator("#send").click();
  await shows(page, "#confirm", "Übung");
  await drop(page, "minor.xml", minor);
  await page.locator("#confirm").waitFor({ state: "hidden" });
  await shows(page, "#refusal", "No rule");
  assert.equal(await page.locator("#sent").isVisible(), false);
  await page.getByLabel("Class").selectOption("4380");
  await page.locator("#language").fill("de");
  await page.locator("#send").click();
  await shows(page, ".card", "Übung");
  assert.deepEqual(
    (await lab.list()).map((it) => [it.message_id, it.language]),
    [[4380, "de"]],
  );
});

scenario("all of a long text can be read, and the receiver lists each alert", async (lab) => {
  const demo = await lab.demo("--config", "narrow.toml");
  const page = await lab.open(
    demo.link,
    await lab.context({ viewport: { width: 1366, height: 768 } }),
  );
  await assertOnScreen(page, "#send");
  const text = `${"Leave the quays and go uphill. ".repeat(13)}The end.`;
  await page.getByLabel("Class").selectOption("4353");
  await page.locator("#text").fill(text);
  // Giving Send the focus must not scroll the new card out of view.
  await page.locator("#send[aria-disabled=false]").focus();
  await page.keyboard.press("Enter");
  await shows(page, "#confirm", text);
  await assertOnScreen(page, "#confirm .quote");
  await page.locator("#confirm [value=send]").click();
  await shows(page, ".card", text);
  await assertOnScreen(page, ".card .quote");

  await drop(page, "surge.xml", CAP);
  await page.locator("#send").click();
  for (const alert of [
    /tsunami.*Primary notification: tsunami/is,
    text,
    /language en.*1 polygon/s,
    /4393.*language de/s,
  ]) {
    await shows(page, "#heard li", alert);
  }
  await assertAccessible(page);
});
