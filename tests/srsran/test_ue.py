"""srsENB with srsEPC and an attached srsUE, whose traffic flows while warnings come and go."""

import json
import os
import re
import signal
import time

from enb import CORE_ADDRESS, IN_UE, Enb
from testbed import HERE, LONGEST, PATIENCE_S, PROGRAM

SECONDS = int(os.environ.get("WARNCAST_SRSRAN_SECONDS", "600"))
EXAMPLE = (HERE / "../../configs/warnings/cap-test.xml").read_text()


def cap(identifier, kind, text, references=None):
    alert = EXAMPLE.replace("warncast-example-1", identifier).replace(">Alert<", f">{kind}<")
    if references:
        earlier = f"<references>lab@example.org,{references},2026-01-15T12:00:00+01:00</references>"
        alert = alert.replace("</scope>", f"</scope>{earlier}")
    head = alert.split("<headline>")[0]
    return f"{head}<headline>{text}</headline></info></alert>"


class Attached(Enb):
    def traffic(self):
        """TCP fills the downlink however fast the cell's clock runs."""
        self.start("server", "iperf3", "--server", f"--bind={CORE_ADDRESS}", "--forceflush")
        self.prints("server", "listening")
        self.start(
            "client",
            *IN_UE,
            "iperf3",
            f"--client={CORE_ADDRESS}",
            "--reverse",
            "--parallel=8",
            "--time=0",
        )

    def received(self):
        """The octets that the UE has had, and the air time."""
        [device] = json.loads(
            self.run_to_end(*IN_UE, "ip", "-j", "-s", "link", "show", "tun_srsue")
        )
        return device["stats64"]["rx"]["bytes"], self.air_ms()

    def throughput(self, milliseconds):
        """In Mbit/s of air time, which runs slower than the clock over ZeroMQ."""
        octets, start = self.received()
        self.wait_on_air(milliseconds)
        more, end = self.received()
        return (more - octets) * 8 / (end - start) / 1000

    def cycle(self, send, cancel, name):
        """Starts, replaces and cancels a warning."""
        first = send(f"{name} starts.", None)
        self.hears(f"{name} starts.")
        second = send(f"{name} is replaced.", first)
        self.hears(f"{name} is replaced.")
        self.assertEqual(self.on_air(), [f"{name} is replaced."])
        cancel(second)
        self.assertEqual(self.on_air(), [])

    def from_the_command_line(self, name):
        def send(text, _):
            return self.warncast("send", "--warning-type=test", f"--text={text}")["warnings"][0]

        self.cycle(
            send, lambda it: self.warncast("cancel", str(it["message_id"]), str(it["serial"])), name
        )

    def from_the_console(self, name):
        link = self.run_to_end(PROGRAM, "console", "--state=cell").strip()
        operator = self.start("browser", "node", HERE / "../../console/tests/operator.js", link)

        def click(command):
            os.write(operator.stdin.fileno(), f"{command}\n".encode())
            self.prints("browser", f"done: {command}")
            return True

        def send(text, replaced):
            return click(f"replace {text}" if replaced else f"send {text}")

        self.cycle(send, lambda _: click("cancel"), name)
        operator.stdin.close()
        self.assertEqual(operator.wait(PATIENCE_S), 0, self.log("browser"))

    def from_cap(self, name):
        def send(text, replaced, kind=None):
            kind = kind or ("Update" if replaced else "Alert")
            identifier = f"{name.replace(' ', '-')}-{kind}"
            (self.folder / "alert.xml").write_text(cap(identifier, kind, text, replaced))
            self.warncast("send", "alert.xml")
            return identifier

        self.cycle(send, lambda it: send("It is over.", it, "Cancel"), name)

    def run_at(self, prb, seconds):
        self.start_network(prb)
        self.traffic()
        end, rounds = time.monotonic() + seconds, 0
        while rounds == 0 or time.monotonic() < end:
            rounds += 1
            octets, _ = self.received()
            self.from_the_command_line(f"Command {rounds}")
            self.from_the_console(f"Console {rounds}")
            self.from_cap(f"CAP {rounds}")
            self.assertGreater(self.received()[0], octets + 10_000)

        # In turns, so that a change in the machine's load touches both alike.
        quiet, loud = [], []
        for turn in range(2):
            quiet.append(self.throughput(2000))
            text = f"{turn}{LONGEST[1:]}"
            self.warncast("send", f"--text={text}")
            self.wait_on_air(200)
            loud.append(self.throughput(2000))
            self.hears(text)
            self.warncast("cancel", "--all")
            self.wait_on_air(200)

        self.assertEqual(self.log("ue").count("RRC Connected"), 1, self.log("ue"))
        self.assertNotRegex(self.log("ue"), "Radio-Link Failure|RRC IDLE|Connection Release")
        self.assertEqual(self.problems(), [])
        status = self.warncast("status")
        self.assertEqual(status["host"]["blocks_without_room"], 0)
        self.stop("enb")
        print(
            f"\n{prb} PRB: {rounds * 6} warnings in {status['uptime_ms'] // 1000} s, of which",
            f"{status['subframes'] // 1000} s on air. Mbit/s without a warning:",
            *(f"{it:.2f}" for it in quiet),
            "with 15 pages:",
            *(f"{it:.2f}" for it in loud),
            *re.findall("\nwarncast: time .*", self.log("enb")),
        )

    def test_006_prb(self):
        self.run_at(6, SECONDS)

    def test_025_prb(self):
        self.run_at(25, SECONDS / 10)

    def test_100_prb(self):
        self.run_at(100, SECONDS / 10)

    def test_srsenb_pages_an_idle_ue_during_a_warning(self):
        self.start_network(6, "--expert.rrc_inactivity_timer=1500")
        self.warncast("send", f"--text={LONGEST}")
        self.prints("ue", "RRC IDLE")
        self.run_to_end("ping", "-c1", "-W60", self.ue_address)
        self.hears(LONGEST)
        self.stop("heard", signal.SIGINT)
        shared = "lte-rrc.pagingRecordList && lte-rrc.cmas_Indication_r9"
        self.assertTrue(self.frames("heard.pcap", shared))
