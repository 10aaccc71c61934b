import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";

import { NARROW, ROOT, drop, shows, until } from "./lab.js";
import { assertAccessible, scenario } from "./suite.js";

const figure = (name) => `#readout [data-part=${name}]`;

scenario("a warning is composed, previewed, heard, replaced and cancelled", async (lab) => {
  const demo = await lab.demo("--config", "narrow.toml");
  const page = await lab.open(demo.link);
  await shows(page, "#radio-lamp", "Not radiating");
  await shows(page, "#settings", "1.4 MHz");
  await assertAccessible(page);

  const first = "The harbour’s gates close at noon. This is a test.";
  await page.getByLabel("Text", { exact: true }).fill(first);
  await shows(page, figure("alphabet"), "UCS-2");
  await shows(page, "#forcing", "’ U+2019");
  await shows(page, figure("pages"), /^2$/);
  await page.getByText("Repeats, punctuation").click();
  await page.getByLabel("Fold pasted punctuation").check();
  await shows(page, figure("alphabet"), "GSM-7");
  await shows(page, figure("pages"), /^1$/);

  const folded = first.replace("’", "'");
  const plan = JSON.parse(
    await lab.run("plan", "--config=narrow.toml", "--json", "--text", folded),
  );
  await shows(page, figure("segments"), new RegExp(`^${plan.warnings[0].segments}$`));
  await shows(page, figure("reach"), /^[\d.]+ m?s$/);

  await page.getByLabel("Lifetime").fill("1ms");
  await shows(page, figure("reach"), "Not all");
  await page.getByLabel("Lifetime").fill("soon");
  await shows(page, "#refusal", "soon");
  await page.getByLabel("Lifetime").fill("10min");
  await page.locator("#language").fill("en");
  await page.getByLabel("Scope").selectOption("Tracking area");
  await page.locator("#area").fill("54.32,10.13 54.32,10.17 54.35,10.18\n54.38, 10.145 1.5 km");
  await shows(page, "#map-caption", /^1 polygon and 1 circle at 54\.36°\sN, 10\.15°\sE$/);
  await shows(page, "#alert", folded);
  await shows(page, "#on-air", "No warning is on air.");

  await page.locator("#send").dblclick();
  const heard = await demo.hears(folded);
  assert.deepEqual([heard.message_id, heard.serial >> 14, heard.language], [4380, 2, "en"]);
  // Coding moves the centre, so the radius grows by one step of 1/64 km to cover the whole circle.
  assert.deepEqual([heard.area.polygons.length, heard.area.circles[0].radius_km], [1, 97 / 64]);
  await shows(page, "#receiver", folded);
  await shows(page, ".card", /(9 min \d+|10 min 0) s left.*from API 127\.0\.0\.1:\d+ \(console\)/s);
  assert.equal(await page.locator(".card").count(), 1);
  for (const lane of ["SIB1", "Paging", `4380 0x${heard.serial.toString(16)}`]) {
    await page.locator(`.lane[data-key="${lane}"] .blocks[d^=M]`).waitFor({ state: "attached" });
  }
  await assertAccessible(page);

  await page.getByRole("button", { name: /^Replace 4380/ }).click();
  await page.locator("#text").fill("The gates stay open.");
  await shows(page, "#notes", "This stops 4380");
  await page.getByRole("button", { name: "Send the replacement" }).click();
  const second = await demo.hears("The gates stay open.");
  assert.notEqual(second.serial, heard.serial);
  assert.deepEqual([second.serial >> 14, second.area.circles.length], [2, 1]);
  await shows(page, "#events", "replaced warning 4380");
  assert.deepEqual(await page.locator(".card .quote").allInnerTexts(), ["The gates stay open."]);

  await page.getByRole("button", { name: /^Cancel 4380/ }).click();
  await shows(page, "#silent", "No warning is on air.");
  await shows(page, "#events", "cancelled warning 4380");
});

scenario("a dropped CAP alert is previewed and heard in each language", async (lab) => {
  const demo = await lab.demo("--config", "narrow.toml");
  const context = await lab.context({ viewport: NARROW, colorScheme: "dark" });
  const page = await lab.open(demo.link, context);
  await drop(page, "broken.xml", "<alert");
  await shows(page, "#refusal", "broken.xml");

  await drop(page, "surge.xml", readFileSync(join(ROOT, "configs/warnings/cap-test.xml"), "utf8"));
  const alertText = "#alert [data-part=text]";
  await shows(page, alertText, "the harbour & the quays");
  await shows(page, "#map-caption", "1 polygon");
  const english = await page.locator(alertText).textContent();
  await page.getByRole("radio", { name: "de" }).check();
  await shows(page, alertText, "Übung");
  const german = await page.locator(alertText).textContent();

  await page.locator("#send").click();
  assert.equal((await demo.hears(english)).message_id, 4380);
  assert.equal((await demo.hears(german)).message_id, 4393);
  await shows(page, ".card", "(surge.xml)");
  await assertAccessible(page);

  await page.locator("#log").scrollIntoViewIfNeeded();
  const stop = await page.locator("#stop-all").boundingBox();
  assert.ok(stop.y >= 0 && stop.y + stop.height < NARROW.height, "the button has scrolled away");
  await page.locator("#stop-all").click();
  await shows(page, "#air-lamp", "Nothing on air");

  await shows(page, "#refusal", "has been on air");
  await page.getByLabel("Send it even if the cell has had it").check();
  await shows(page, alertText, "harbour");
  await page.locator("#file-input").setInputFiles(join(ROOT, "configs/warnings/etws-test.toml"));
  await shows(page, "#alert", /Primary notification: test\s*これは試験配信です/);
});

scenario("a real emergency is confirmed by name, with the keyboard alone", async (lab) => {
  const page = await lab.open((await lab.narrowCell()).link);
  const tabTo = (selector, key = "Tab") =>
    until(`the focus on ${selector}`, async () => {
      await page.keyboard.press(key);
      return page.evaluate((selector) => document.activeElement.matches(selector), selector);
    });
  await tabTo("#class");
  await page.keyboard.type("4370");
  await tabTo("#text");
  await page.keyboard.type("Seek shelter.");
  // No pause for the preview: the question must not depend on it.
  await page.keyboard.press("Control+Enter");
  await shows(page, "#confirm", /real emergency.*Presidential alert, 4370.*Seek shelter\./s);
  await assertAccessible(page);
  await page.keyboard.press("Enter");
  await page.locator("#confirm").waitFor({ state: "hidden" });
  assert.deepEqual(await lab.list(), []);

  await tabTo("#send");
  await page.keyboard.press("Enter");
  await shows(page, "#confirm [value=send]", "Send Presidential alert");
  await tabTo("#confirm [value=send]");
  await page.keyboard.press("Enter");
  await shows(page, ".card", "Seek shelter.");
  assert.equal((await lab.list())[0].message_id, 4370);
  await tabTo(".card [data-part=cancel]");
  await page.keyboard.press("Enter");
  await shows(page, "#on-air-title:focus", "On air");
  assert.deepEqual(await lab.list(), []);

  // The identifier is the ETWS test, but phones go by the primary notification's type.
  await drop(page, "quake.toml", 'message_id = 4355\nwarning_type = "earthquake"');
  await page.locator("#send").click();
  await shows(page, "#confirm", /ETWS test, 4355.*earthquake/s);
  await page.keyboard.press("Escape");
  await page.locator("#confirm").waitFor({ state: "hidden" });
  assert.deepEqual(await lab.list(), []);
});
