// A busy cell, a sick one, one that radiates, and one with a core network's warnings.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, rmdirSync } from "node:fs";
import { join } from "node:path";

import { ROOT, assertOnScreen, shows, until } from "./lab.js";
import { assertAccessible, scenario } from "./suite.js";

/** Sends warnings by the API, which is quicker than starting the program for each. */
async function sendAll(link, texts) {
  const headers = { authorization: `Bearer ${link.split("#token=")[1]}` };
  for (const text of texts) {
    const body = JSON.stringify({ text });
    assert.ok((await fetch(new URL("/v1/warnings", link), { method: "POST", headers, body })).ok);
  }
}

scenario("a click never lands on a card that has just moved under the pointer", async (lab) => {
  const { link } = await lab.narrowCell();
  await sendAll(link, ["First.", "Second.", "Third."]);
  const page = await lab.open(link, await lab.context({ viewport: { width: 1440, height: 1000 } }));
  await shows(page, ".card", "Third.");
  const { x, y } = await page.locator(".card [data-part=cancel]").nth(1).boundingBox();
  // The page's timers stand still, so the moment after the move lasts however slow this test is.
  await page.evaluate(() => {
    const wait = window.setTimeout;
    window.setTimeout = (then, ms) => wait(then, ms === 1000 ? 1e6 : ms);
  });
  const [first] = await lab.list();
  await lab.run("cancel", "--state=state", "4380", String(first.serial));
  await page.locator(".card", { hasText: "First." }).waitFor({ state: "detached" });
  await page.mouse.click(x + 10, y + 10);
  await sendAll(link, ["Fourth."]);
  await shows(page, ".card", "Fourth.");
  assert.deepEqual(
    (await lab.list()).map(({ text }) => text),
    ["Second.", "Third.", "Fourth."],
  );
});

scenario(
  "with 25 warnings the log keeps every start, and the timeline stays in reach",
  async (lab) => {
    const { link } = await lab.narrowCell();
    const page = await lab.open(
      link,
      await lab.context({ viewport: { width: 1366, height: 768 } }),
    );
    await sendAll(
      link,
      Array.from({ length: 25 }, (_, number) => `Number ${number}.`),
    );
    await shows(page, "#events", "Number 24.");
    const lines = await page.locator("#events li").allTextContents();
    assert.equal(lines.filter((line) => line.includes("Started warning")).length, 25);
    assert.ok(lines.filter((line) => line.includes("Restated")).length <= 25);
    assert.deepEqual(
      lines.filter((line) => /(started|paged|restated) (started|paging|delayed)/i.test(line)),
      [],
    );
    await shows(page, "#room", "25 of");
    await assertOnScreen(page, "#timeline-title");
    await assertAccessible(page);
  },
);

scenario(
  "a stop shows that it is trying, and its banners clear when they stop being true",
  async (lab) => {
    const cell = await lab.narrowCell("--text=One.");
    const page = await lab.open(
      cell.link,
      await lab.context({ viewport: { width: 360, height: 640 } }),
    );
    cell.child.kill("SIGSTOP");
    await page.locator("#stop-all").click();
    await shows(page, "#stopping", "Stopping");
    await page.locator("#lifetime").focus();
    await shows(page, "#new-link", "prints its new link");
    await assertOnScreen(page, "#lifetime");
    cell.child.kill("SIGCONT");
    await shows(page, "#air-lamp", "Nothing on air");
    await page.locator("#stopping").waitFor({ state: "hidden" });
    await shows(page, "#events", /Back.*Outage the cell does not answer/s);

    await sendAll(cell.link, ["Two."]);
    const obstacle = join(lab.folder, "state/state.jsonl.new");
    mkdirSync(obstacle);
    await page.locator("#stop-all").click();
    await shows(page, "#failure", "cannot be written");
    rmdirSync(obstacle);
    await page.locator("#failure").waitFor({ state: "hidden" });
  },
);

scenario("the bare address and a link that is cut short say how to get the link", async (lab) => {
  const { link } = await lab.narrowCell();
  for (const address of [new URL(link).origin, link.slice(0, -9), `${link.slice(0, -9)}…`]) {
    const page = await (await lab.context()).newPage();
    await page.goto(address);
    await shows(page, "#locked", "warncast console");
    await page.close();
  }
});

scenario("a cell that radiates says so, also before a real emergency", async (lab) => {
  const module = join(lab.folder, "mock.so");
  const source = join(ROOT, "tests/soapy_module/device.cpp");
  execFileSync("g++", ["-std=c++17", "-shared", "-fPIC", "-o", module, source, "-lSoapySDR"]);
  // The machine's own modules are hidden, so no real radio can be reached.
  Object.assign(lab.variables, {
    SOAPY_SDR_ROOT: join(lab.folder, "none"),
    SOAPY_SDR_PLUGIN_PATH: module,
  });
  const example = readFileSync(join(ROOT, "configs/usrp-b200.toml"), "utf8");
  lab.write(
    "radio.toml",
    example.replace("_licensed = false", "_licensed = true").replace("prb = 25", "prb = 6"),
  );
  const page = await lab.open(
    (await lab.cell("--config=radio.toml", "--device=driver=mock,model=b200")).link,
  );
  await shows(page, "#radio-lamp", /^Radiating$/);
  await page.getByLabel("Class").selectOption("4370");
  await page.locator("#text").fill("Not to be sent.");
  await page.locator("#send").click();
  await shows(page, "#confirm", "This cell radiates.");
});

scenario("a core network's warning is shown with its source, and can be stopped", async (lab) => {
  const warning = ["--message-id=4371", "--serial=0x4011", "--text=From the core."];
  lab.start("test-mme", "--listen=unix:mme", "--duration=1min", ...warning);
  const page = await lab.open((await lab.narrowCell("--mme=unix:mme")).link);
  await shows(page, ".card[data-tone=bad]", /From the core\..*4371 0x4011 from .*MME/s);
  await page.getByRole("button", { name: "Cancel 4371 0x4011" }).click();
  await until("the stop", async () => (await lab.list()).length === 0);
});
