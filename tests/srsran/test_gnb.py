"""OCUDU's gnb over ZeroMQ: its bands, its NG link, its test UE and its refusals."""

import contextlib
import json
import os
import re
import signal
import sys
import threading
import time
from pathlib import Path

import zmq
from testbed import HERE, LONGEST, PATIENCE_S, PROGRAM, Testbed, build_and_source

BUILD, SOURCE = build_and_source("WARNCAST_OCUDU_BUILD")
SECONDS = int(os.environ.get("WARNCAST_OCUDU_SECONDS", "600"))

# Each cell's settings, and its sample rate in MHz.
N3 = {"band": 3, "dl_arfcn": 368500, "common_scs": 15, "channel_bandwidth_MHz": 10}, 15.36
N28 = {"band": 28, "dl_arfcn": 156100, "common_scs": 15, "channel_bandwidth_MHz": 5}, 7.68
N78 = {"band": 78, "dl_arfcn": 632628, "common_scs": 30, "channel_bandwidth_MHz": 20}, 23.04
# A CORESET 0 of 48 blocks. By default the gnb chooses 24 in these cells, which hold 241 octets.
WIDE_CORESET0 = {"common": {"coreset0_index": 6}}
# The AMF keeps the wall clock, and a slow gnb needs this long to start and to send 15 pages.
TURN_S = 30
AREA = ["--circle=51.5,-0.12,3km"]


class Gnb(Testbed):
    def launch_gnb(self, cell, driver="zmq", no_core=True, more=None, **cell_settings):
        settings, megahertz = cell
        self.rate = megahertz * 1e6
        ports = f"tx_port=tcp://127.0.0.1:2000,rx_port=tcp://127.0.0.1:2001,base_srate={self.rate}"
        slices = [{"plmn": "00101", "tai_slice_support_list": [{"sst": 1}]}]
        amf = {"no_core": no_core, "addrs": "127.0.0.1", "bind_addrs": "127.0.0.1"}
        amf["supported_tracking_areas"] = [{"tac": 7, "plmn_list": slices}]
        radio = {"device_driver": driver, "device_args": ports, "srate": megahertz}
        config = {
            "cu_cp": {"amf": amf},
            "ru_sdr": radio | {"tx_gain": 0, "rx_gain": 0},
            "cell_cfg": settings | {"plmn": "00101", "tac": 7} | cell_settings,
            "buffer_pool": {"nof_segments": 65536},
            "log": {"filename": "gnb.log"},
            "pcap": {"mac_enable": True, "mac_filename": "mac.pcap"},
        }
        (self.folder / "gnb.yml").write_text(self.file_for(config | (more or {})))
        gnb = [BUILD / "apps/gnb/gnb", "-c", "gnb.yml"]
        return self.start("gnb", "stdbuf", "-oL", *gnb, environment=self.environment)

    def file_for(self, config):
        """JSON is YAML too."""
        return json.dumps(config)

    def start_gnb(self, *arguments, **settings):
        self.launch_gnb(*arguments, **settings)
        samples = str(round(self.rate / 1000))
        self.start("uplink", sys.executable, HERE / "silence.py", "tcp://127.0.0.1:2001", samples)
        self.listen()
        self.prints("gnb", "gNB started")

    def stop_gnb(self):
        """Over ZeroMQ the gnb can stop only while its samples are taken, so it goes first."""
        self.assertEqual(self.stop("gnb"), 0, self.log("gnb"))
        self.stop("heard", signal.SIGINT)
        self.stop("uplink")
        self.assertEqual(self.problems(), [])
        [summary] = self.events("heard", "summary")
        self.assertEqual((summary["blocks_lost"], summary["blocks_malformed"]), (0, 0))

    def send(self, text, *flags):
        sent = self.warncast("send", f"--text={text}", *flags)["warnings"][0]
        return sent | {"key": f"{sent['message_id']}/{sent['serial']}"}

    def cancel(self, sent):
        self.warncast("cancel", str(sent["message_id"]), str(sent["serial"]))

    def ends_on_air(self):
        """Checks, in the gnb's own capture and with tshark, that the warning SIBs have stopped."""
        self.wait_on_air(700)
        self.stop_gnb()
        kinds = self.run_to_end("tshark", "-nr", "heard.pcap", "-Y", "nr-rrc").splitlines()
        self.assertTrue(any("SIB8" in it for it in kinds), kinds[:9])
        self.assertTrue(all("SIB8" not in it for it in kinds[-2:]), kinds[-9:])

    def three_at_once(self, name):
        """Starts, replaces and cancels three warnings, of which one has an area."""
        flags = {"A": ["--message-id=4380"], "B": ["--message-id=4381"], "C": AREA}
        sent = {it: self.send(f"{name} {it}.", *flags[it]) for it in flags}
        areas = [bool(self.hears(f"{name} {it}.")["area"]) for it in flags]
        self.assertEqual(areas, [False, False, True])
        for it, its_flags in flags.items():
            sent[it] = self.send(f"{name} new {it}.", f"--replace={sent[it]['key']}", *its_flags)
        for it in flags:
            self.hears(f"{name} new {it}.")
        self.assertEqual(self.on_air(), [f"{name} new {it}." for it in flags])
        for it in flags:
            self.cancel(sent[it])
        self.assertEqual(self.on_air(), [])


class Cells(Gnb):
    def serves(self, cell, segments, **settings):
        self.start_gnb(cell, **settings)
        self.assertEqual(self.events("heard", "network")[0]["band"], cell[0]["band"])
        longest = self.send(LONGEST)
        self.assertEqual([longest["segments"], self.hears(LONGEST)["segments"]], [segments] * 2)
        self.cancel(longest)
        self.three_at_once("Test")
        etws = self.send("An ETWS test.", "--warning-type=test")
        self.hears("An ETWS test.")
        self.cancel(etws)
        self.assertEqual(self.warncast("status")["host"]["blocks_without_room"], 0)
        self.ends_on_air()
        captured = self.run_to_end(PROGRAM, "listen", "--json", "mac.pcap")
        self.assertIn(json.dumps(LONGEST), captured)
        print(f"15 pages within {longest['reach_all_within_ms']} ms", end=" ", flush=True)

    def test_n3(self):
        self.serves(N3, 4, pdcch=WIDE_CORESET0)

    def test_n78(self):
        self.serves(N78, 6)

    def test_n28(self):
        self.serves(N28, 6)

    def test_the_gnbs_own_si_message_goes_on(self):
        own = [{"si_period": 16, "sib_mapping": [2]}]
        self.start_gnb(
            N3, sib={"si_window_length": 20, "si_sched_info": own, "sib2": {"q_hyst": 3}}
        )
        self.send("Beside SIB2.")
        self.hears("Beside SIB2.")
        self.wait_on_air(500)
        self.stop_gnb()
        last_sib8 = self.frames("heard.pcap", "nr-rrc.sib8_element")[-1]
        self.assertGreater(self.frames("heard.pcap", "nr-rrc.sib2_element")[-1], last_sib8 - 0.2)

    def test_the_test_ue_loads_the_cell(self):
        test_ue = {"rnti": 0x44, "cqi": 15, "pdsch_active": True, "pusch_active": False}
        self.start_gnb(N3, more={"test_mode": {"test_ue": test_ue}})
        end, rounds = time.monotonic() + SECONDS, 0
        while time.monotonic() < end:
            rounds += 1
            self.three_at_once(f"Round {rounds}")
        status = self.warncast("status")
        self.assertEqual(status["host"]["blocks_without_room"], 0)
        self.stop_gnb()
        megabits = (self.folder / "mac.pcap").stat().st_size * 8 / status["subframes"] / 1000
        self.assertGreater(megabits, 10, "the gnb's capture shows no load")
        print(
            f"\n{rounds * 6} warnings in {status['subframes'] // 1000} s on air,",
            f"beside {megabits:.0f} Mbit/s.",
            *re.findall("\nwarncast: time .*", self.log("gnb")),
        )


class Manual(Gnb):
    def file_for(self, config):
        return (HERE / "../../docs/ocudu.md").read_text().split("```yaml")[1].split("```")[0]

    def test_the_file_on_the_page_gives_four_segments(self):
        self.start_gnb(N3)
        self.send(LONGEST)
        self.assertEqual(self.hears(LONGEST)["segments"], 4)
        self.stop_gnb()


class Core(Gnb):
    def serves(self, cell):
        """The AMF cancels three warnings and sends new ones in their place, and cancels those."""
        circle = "[area]\ncircles = [{ centre = [51.5, -0.12], radius_km = 3 }]"
        turns = [[LONGEST, "B.", "C."], ["New A.", "New B.", "New C."]]
        flags = [f"--kill-after={TURN_S}s", "--duration=10m"]
        for turn, texts in enumerate(turns):
            for number, more in enumerate(["", "message_id = 4381", circle]):
                name = f"{turn}-{number}.toml"
                (self.folder / name).write_text(f'text = "{texts[number]}"\n{more}')
                flags.append(f"--send={name}@{turn * TURN_S}s")
        self.start_mme(*flags)
        self.start_gnb(cell, no_core=False)
        for texts in turns:
            self.assertEqual([bool(self.hears(it)["area"]) for it in texts], [False, False, True])
        self.assertEqual(self.hears(LONGEST)["segments"], 6)
        self.until("six answers", lambda: len(self.events("mme", "kill_response")) == 6)
        answers = self.events("mme", "write_replace_response", "kill_response")
        self.assertEqual([len(answer["cells"]) for answer in answers], [1] * 12)
        self.assertEqual((len(self.events("mme", "restart")), self.on_air()), (1, []))
        self.ends_on_air()
        self.until("PWS Failure Indication", lambda: self.events("mme", "failure"))
        self.assertEqual(self.events("mme", "error"), [])

    def test_n3(self):
        self.serves(N3)

    def test_n78(self):
        self.serves(N78)


class Beside(Gnb):
    """The same request of the AMF in the stock gnb and with warncast, with SIB8 every 80 ms."""

    def listen(self):
        """Passes the samples on itself, to know the cell's time at which the AMF is answered."""
        self.samples = 0
        listen = ["listen", "-", "--json", f"--rate={self.rate}", "--pcap=heard.pcap"]
        heard = self.start("heard", PROGRAM, *listen)

        def pass_on():
            downlink = zmq.Context.instance().socket(zmq.REQ)
            with contextlib.suppress(OSError, ValueError), downlink:
                downlink.connect("tcp://127.0.0.1:2000")
                while True:
                    downlink.send(b"1")
                    self.samples += heard.stdin.write(downlink.recv()) // 8

        threading.Thread(target=pass_on, daemon=True).start()
        self.prints("heard", '"network"')

    def measure(self, **settings):
        (self.folder / "long.toml").write_text(f'text = "{LONGEST}"')
        repeats = ["--broadcasts=9", "--repeat-every=1s"]
        self.start_mme(f"--send=long.toml@{TURN_S // 2}s", *repeats, "--duration=10m")
        self.start_gnb(N3, no_core=False, pdcch=WIDE_CORESET0, **settings)
        self.until("the AMF's answer", lambda: self.events("mme", "write_replace_response"))
        asked = self.samples / self.rate
        segments = self.hears(LONGEST)["segments"]
        self.until("3 s on air", lambda: self.samples / self.rate > asked + 3)
        self.stop("heard", signal.SIGINT)

        # The capture's time starts where `listen` found the cell.
        asked -= self.events("heard", "cell")[0]["time_ms"] / 1000
        listing_sib8 = self.frames("heard.pcap", "nr-rrc.type == 6")
        # Paging starts once SIB1 lists SIB8. The last phone wakes a cycle later, and reads SIB1.
        cycle = self.events("heard", "network")[0]["cycle_ms"] / 1000
        woken = max(asked, listing_sib8[0]) + cycle - 0.01
        reading = next(it for it in listing_sib8 if it > woken)
        times = [
            self.frames("heard.pcap", f"nr-rrc.warningMessageSegmentNumber == {number}")
            for number in range(segments)
        ]
        whole = max(next(it for it in of_segment if it > reading) for of_segment in times)
        print(f"{segments} segments, the last phone after {(whole - asked) * 1000:.0f} ms", end=" ")
        return segments

    def test_stock(self):
        del self.environment["WARNCAST_STATE"]
        own = [{"si_period": 8, "sib_mapping": [8]}]
        self.assertGreater(self.measure(sib={"si_window_length": 10, "si_sched_info": own}), 4)

    def test_with_warncast(self):
        self.assertEqual(self.measure(), 4)


class Start(Gnb):
    def refuses(self, words, **settings):
        self.assertEqual(self.launch_gnb(N3, **settings).wait(PATIENCE_S), 1)
        self.assertRegex(self.log("gnb"), f"warncast: the gNB cannot start: .*{words}")
        self.assertNotIn("gNB started", self.log("gnb"))

    def test_without_the_variable_it_is_stock(self):
        del self.environment["WARNCAST_STATE"]
        self.start_gnb(N3)
        maps = Path(f"/proc/{self.processes['gnb'].pid}/maps").read_text()
        self.assertNotIn("warncast_service", maps)
        self.assertFalse((self.folder / "cell").exists())

    def test_a_missing_library(self):
        self.environment["WARNCAST_LIBRARY"] = "./missing.so"
        self.refuses("missing.so.*WARNCAST_LIBRARY")

    def test_the_gnbs_own_warnings(self):
        own = [{"si_period": 16, "sib_mapping": [8]}]
        cmas = {"message_id": 4380, "warning_message": "A test."}
        self.refuses("SIB8", sib={"si_window_length": 20, "si_sched_info": own, "cmas": cmas})

    def test_a_radio_that_may_be_real_needs_a_shield(self):
        # This driver only loops the samples back, but warncast trusts no name other than zmq.
        self.refuses("shielded_or_licensed", driver="realtime_loopback")


class Trees(Testbed):
    def check(self, source, revision):
        folders = ["apps", "external", "include", "lib"]
        # The stacks build with these warnings as errors.
        compiler = ["c++", "-std=gnu++17", "-march=native", "-fno-rtti"]
        compiler += ["-Wall", "-Wshadow", "-Wsuggest-override"]
        compiler += [f"-Itree/{it}" for it in ["", "include", "external", "external/fmt/include"]]
        self.assertEqual(self.attaches_and_undoes("ocudu", source, revision, folders, compiler), 9)

    def test_ocudu(self):
        self.check(SOURCE, "HEAD")

    def test_srsran_project(self):
        if not (source := os.environ.get("WARNCAST_SRSRAN_PROJECT")):
            self.skipTest("WARNCAST_SRSRAN_PROJECT does not name a clone")
        self.check(source, "release_25_10")
