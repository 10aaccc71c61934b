"""srsENB, and if need be srsEPC and srsUE, from the user's build and its example files."""

import re
import shutil
import signal
import subprocess
import sys

from testbed import HERE, PROGRAM, Testbed, build_and_source

BUILD, SOURCE = build_and_source("WARNCAST_SRSRAN_BUILD")
# The standard's rates, at which `listen` need not resample.
RATES = {6: 1.92e6, 15: 3.84e6, 25: 7.68e6, 50: 15.36e6, 75: 23.04e6, 100: 30.72e6}
CORE_ADDRESS = "172.16.0.1"
IN_UE = ["ip", "netns", "exec", "ue"]


class Enb(Testbed):
    def setUp(self):
        super().setUp()
        for example in SOURCE.glob("srs*/*.example"):
            shutil.copy(example, self.folder / example.stem)

    def stop_enb(self):
        """Over ZeroMQ srsENB can stop only while its samples are taken, so it goes first."""
        self.assertEqual(self.stop("enb"), 0)
        self.stop("heard", signal.SIGINT)

    def launch_enb(self, prb, *flags, ports="tx_port=tcp://127.0.0.1:2000"):
        self.rate = RATES[prb]
        if prb == 6:
            self.edit("sib.conf", r"prach_freq_offset = \d+", "prach_freq_offset = 0")
        if not any("device_name" in flag for flag in flags):
            flags += ("--rf.device_name=zmq",)
        return self.start(
            "enb",
            BUILD / "srsenb/src/srsenb",
            "enb.conf",
            f"--enb.n_prb={prb}",
            f"--rf.device_args={ports},id=enb,base_srate={self.rate}",
            "--rf.tx_gain=0",
            "--rf.rx_gain=0",
            "--expert.lte_sample_rates=1",
            "--log.filename=enb.log",
            *flags,
            environment=self.environment,
        )

    def start_enb(self, *arguments, **options):
        self.launch_enb(*arguments, **options)
        self.prints("enb", "eNodeB started")

    def start_network(self, prb, *enb_flags):
        """Attaches srsUE, with `listen` on the same downlink."""
        self.run_to_end("ip", "netns", "add", "ue")
        self.addCleanup(self.run_to_end, "ip", "netns", "delete", "ue")
        epc = [BUILD / "srsepc/src/srsepc", "epc.conf", f"--mme.dns_addr={CORE_ADDRESS}"]
        self.start("epc", *epc, "--log.filename=epc.log", environment=self.environment)
        self.prints("epc", "SP-GW Initialized")
        ports = "tx_port=tcp://127.0.0.1:2000,rx_port=tcp://127.0.0.1:2001"
        self.start_enb(prb, *enb_flags, ports=ports)
        relay = [sys.executable, HERE / "relay.py", "tcp://127.0.0.1:2000", "tcp://127.0.0.1:2100"]
        samples = self.start("relay", *relay, stdout=subprocess.PIPE).stdout
        listen = ["listen", "-", "--json", f"--rate={self.rate}", "--pcap=heard.pcap"]
        self.start("heard", PROGRAM, *listen, stdin=samples)
        ports = "tx_port=tcp://127.0.0.1:2001,rx_port=tcp://127.0.0.1:2100"
        self.start(
            "ue",
            BUILD / "srsue/src/srsue",
            "ue.conf",
            "--rf.device_name=zmq",
            f"--rf.device_args={ports},id=ue,base_srate={self.rate}",
            "--rf.tx_gain=0",
            "--rf.rx_gain=0",
            "--expert.lte_sample_rates=1",
            "--gw.netns=ue",
            "--log.filename=ue.log",
        )
        self.prints("ue", "Network attach successful")
        self.ue_address = re.search(r"IP: (\S+)", self.log("ue"))[1]
