"""srsENB with no UE: its widths and cells, its refusals, its S1 link and a crash."""

import re
import signal
from pathlib import Path

from enb import RATES, Enb
from testbed import LONGEST, PATIENCE_S, PROGRAM

SIB12 = "lte-rrc.sib12_v920_element"
TWO_PORTS = "tx_port0=tcp://127.0.0.1:2000,tx_port1=tcp://127.0.0.1:2010"


class Cells(Enb):
    def serves(self, prb, *flags, **options):
        self.start_enb(prb, *flags, **options)
        self.listen()
        promised = self.warncast("send", f"--text={LONGEST}")["warnings"][0]
        self.assertEqual(self.hears(LONGEST)["segments"], promised["segments"])
        self.warncast("send", "--warning-type=test", "--text=An ETWS test.")
        self.hears("An ETWS test.")
        self.wait_on_air(1000)
        self.assertEqual(self.warncast("status")["host"]["blocks_without_room"], 0)
        self.stop_enb()
        self.assertEqual(self.problems(), [])
        [summary] = self.events("heard", "summary")
        self.assertEqual((summary["blocks_lost"], summary["blocks_malformed"]), (0, 0))
        # A phone that arrives during a warning must still find srsENB's own SIB2.
        last_sib2 = self.frames("heard.pcap", "lte-rrc.sib2_element")[-1]
        self.assertGreater(last_sib2, self.frames("heard.pcap", SIB12)[-1] - 0.5)
        print(f"{prb} PRB: {promised['segments']} segments", end=" ", flush=True)

    def test_two_ports(self):
        self.drain(2010)
        self.serves(25, "--enb.nof_ports=2", "--enb.tm=2", ports=TWO_PORTS)
        self.assertEqual(self.events("heard", "cell")[0]["ports"], 2)

    def test_two_cells_have_a_folder_each_and_share_the_s1_link(self):
        second = (
            "{ rf_port = 1; cell_id = 2; tac = 7; pci = 2; root_seq_idx = 268; dl_earfcn = 2850; },"
        )
        self.edit("rr.conf", r"^cell_list =\s*\(", f"cell_list = ({second}")
        self.edit("rr.conf", r"rf_port = 1;", "rf_port = 0;")
        self.edit("rr.conf", r"// rf_port = 0;", "rf_port = 1;")
        self.start_mme("--text=For both.", "--duration=10m")
        self.start_enb(6, ports=TWO_PORTS)
        # srsENB sends nothing until both downlinks are read.
        self.start(
            "other", PROGRAM, "listen", "--json", "--zmq=tcp://127.0.0.1:2010", "--rate=1.92e6"
        )
        self.listen()
        self.warncast("send", "--text=For the second.", state="cell/2")
        self.hears("For both.")
        self.hears("For both.", "other")
        self.hears("For the second.", "other")
        self.assertEqual(self.on_air(), ["For both."])
        for event in "restart", "write_replace_response":
            self.assertEqual(len(self.events("mme", event)[0]["cells"]), 2)

    def test_the_model_passes_the_cases_for_phones_that_need_no_move(self):
        self.start_enb(15)
        cases = self.warncast("test-phone", "--phone=model:tcp://127.0.0.1:2000")["cases"]
        others = [case["name"] for case in cases if case["verdict"] != "pass"]
        self.assertEqual(others, ["scope-cell", "scope-area", "scope-network", "dci-1c"])
        self.assertEqual(self.on_air(), [])
        print(f"{len(cases) - len(others)} cases passed", end=" ", flush=True)

    def test_the_mme_starts_and_kills_a_warning_and_hears_of_the_end(self):
        self.start_mme("--text=From the MME.", "--kill-after=15s", "--duration=10m")
        self.start_enb(6)
        self.listen()
        self.hears("From the MME.")
        [killed] = self.until("the Kill's answer", lambda: self.events("mme", "kill_response"))
        [started] = self.events("mme", "write_replace_response")
        self.assertEqual((len(started["cells"]), len(killed["cells"])), (1, 1))
        self.assertEqual(self.on_air(), [])
        self.wait_on_air(1500)
        self.stop_enb()
        last_sib1 = self.frames("heard.pcap", "lte-rrc.systemInformationBlockType1_element")[-1]
        self.assertLess(self.frames("heard.pcap", SIB12)[-1], last_sib1 - 1)
        self.until("PWS Failure Indication", lambda: self.events("mme", "failure"))
        self.assertEqual(len(self.events("mme", "restart")), 1)
        self.assertEqual(self.events("mme", "error"), [])

    def test_the_time_per_tti_is_printed(self):
        # Nothing decodes the downlink here, so that little else disturbs the caches.
        self.start_enb(25)
        self.warncast("send", f"--text={LONGEST}")
        self.drain(2000)
        self.wait_on_air(30_000)
        self.assertEqual(self.stop("enb"), 0)
        times = re.findall(r"\nwarncast: time .*, over \d{5,} TTIs: .*", self.log("enb"))
        self.assertEqual(len(times), 2)
        print(*times)

    def test_warnings_come_back_after_kill_9(self):
        self.start_enb(6)
        sent = self.warncast("send", "--text=It comes back.")["warnings"][0]
        # Nobody takes its samples yet, so its clock stands.
        self.until("a stalled host", lambda: self.warncast("status")["stalled"])
        self.stop("enb", signal.SIGKILL)
        self.start_enb(6)
        self.listen()
        self.assertEqual(self.hears("It comes back.")["serial"], sent["serial"])
        self.assertFalse(self.warncast("status")["stalled"])


for width in RATES:
    setattr(Cells, f"test_{width:03}_prb", lambda self, prb=width: self.serves(prb))


class Start(Enb):
    def refuses(self, words, *flags, prb=6):
        self.assertEqual(self.launch_enb(prb, *flags).wait(PATIENCE_S), 255)
        del self.processes["enb"]
        self.assertRegex(self.log("enb"), f"warncast: srsENB cannot start: .*{words}")
        self.assertNotRegex(self.log("enb"), "RF device|eNodeB started")

    def test_without_the_variable_it_is_stock(self):
        del self.environment["WARNCAST_STATE"]
        self.start_enb(6)
        self.listen()
        self.assertNotIn(
            "warncast_service", Path(f"/proc/{self.processes['enb'].pid}/maps").read_text()
        )
        self.assertFalse((self.folder / "cell").exists())

    def test_a_missing_library(self):
        self.environment["WARNCAST_LIBRARY"] = "./missing.so"
        self.refuses("missing.so.*WARNCAST_LIBRARY")

    def test_srsenbs_own_warnings(self):
        self.edit("sib.conf", r"si_mapping_info = \[ 3 \]", "si_mapping_info = [ 3, 10 ]")
        self.edit(
            "sib.conf", r"\Z", "sib10 = { message_id = 4355; serial_num = 1; warning_type = 0; };"
        )
        self.refuses("sib.conf schedules SIB10")

    def test_nr_cells_alone(self):
        cell = "rf_port = 0; cell_id = 1; tac = 7; pci = 500; root_seq_idx = 204;"
        lists = f"cell_list = (); nr_cell_list = ({{ {cell} dl_arfcn = 368500; band = 3; }});"
        self.edit("rr.conf", r"^cell_list =(.|\n)*", lists)
        self.refuses("no LTE cell", prb=50)

    def test_a_real_network_needs_a_licence(self):
        self.refuses("licensed_plmn", "--enb.mcc=262")
        (self.folder / "cell").mkdir(exist_ok=True)
        (self.folder / "cell/warncast.toml").write_text("[radio]\nlicensed_plmn = true\n")
        self.start_enb(6, "--enb.mcc=262")

    def test_a_real_radio_needs_a_shield(self):
        # No driver has this name, so srsENB looks for no device.
        self.refuses("shielded_or_licensed", "--rf.device_name=no-such-radio")
