import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { dirname, join } from "node:path";

import { PROGRAM, ROOT, shows, until } from "./lab.js";
import { assertAccessible, scenario } from "./suite.js";

const SIB1 = "404004030001000010181460108280";

scenario(
  "a cell inside a host shows that host's radio, its stall and its lack of room",
  async (lab) => {
    const program = join(lab.folder, "host");
    const flags = ["-std=c++14", "-pthread", "-Iinclude", "-Iadapters", "-o", program];
    execFileSync("c++", [...flags, "service/tests/host.cpp"], { cwd: join(ROOT, "plugin") });
    lab.write("warncast.toml", "[radio]\nshielded_or_licensed = true\n");
    const host = lab.startProgram(program, [SIB1, "<b>imagined</b>"], {
      WARNCAST_STATE: ".",
      // That is where `cargo test` leaves it.
      WARNCAST_LIBRARY: join(dirname(PROGRAM), "deps/libwarncast_service.so"),
    });
    await until("the host", () => {
      assert.equal(host.child.exitCode, null, host.log);
      return host.output.includes("done");
    });
    const page = await lab.open((await lab.run("console", "--state", ".")).trim());
    await shows(page, "#radio-lamp", "Radiating");
    await page.locator("#text").fill("Inside a host.");
    await page.locator("#send").click();
    await shows(page, ".card", "Waiting for the test host");
    await shows(page, "#air-lamp", "Host stalled");
    await shows(page, "#health", /stopped asking.*radio is <b>imagined<\/b>.*without room\s*None/s);
    await assertAccessible(page);

    host.child.stdin.write("jam 4\n");
    const clock = setInterval(() => host.child.stdin.write("run 40\n"), 100);
    try {
      await shows(page, "#air-lamp", "1 on air");
      await shows(page, "#health", /Asking for subframes.*without room\s*[1-9]/s);
      await page.locator("#stop-all").click();
      await shows(page, "#air-lamp", "Nothing on air");
    } finally {
      clearInterval(clock);
    }
  },
);
