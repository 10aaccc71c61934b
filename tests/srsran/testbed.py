"""srsENB, and if need be srsEPC and srsUE, from the user's build and its example files."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

HERE = Path(__file__).resolve().parent
BUILD = Path(os.environ["WARNCAST_SRSRAN_BUILD"]).resolve()
SOURCE = Path(
    re.search("CMAKE_HOME_DIRECTORY:INTERNAL=(.*)", (BUILD / "CMakeCache.txt").read_text())[1]
)
PROGRAM = Path(os.environ.get("WARNCAST", HERE / "../../target/debug/warncast")).resolve()
LIBRARY = Path(
    os.environ.get("WARNCAST_LIBRARY", PROGRAM.with_name("libwarncast_service.so"))
).resolve()

# The standard's rates, at which `listen` need not resample.
RATES = {6: 1.92e6, 15: 3.84e6, 25: 7.68e6, 50: 15.36e6, 75: 23.04e6, 100: 30.72e6}
CORE_ADDRESS = "172.16.0.1"
IN_UE = ["ip", "netns", "exec", "ue"]
# srsRAN's first start measures FFTW's plans, which takes minutes on a busy machine.
PATIENCE_S = 400


def until(what, check):
    deadline = time.monotonic() + PATIENCE_S
    while not (found := check()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return found


class Testbed(unittest.TestCase):
    """Each process writes what it prints to a file of its name in the test's folder."""

    def setUp(self):
        self.folder = Path(tempfile.mkdtemp(prefix="warncast-srsran-"))
        if os.environ.get("WARNCAST_KEEP"):
            print(f"\nThe files stay in {self.folder}")
        else:
            self.addCleanup(shutil.rmtree, self.folder)
        self.processes = {}
        for example in SOURCE.glob("srs*/*.example"):
            shutil.copy(example, self.folder / example.stem)
        self.run_to_end("cc", "-shared", "-fPIC", "-o", "no_sctp.so", HERE / "no_sctp.c")
        self.environment = {
            "LD_PRELOAD": str(self.folder / "no_sctp.so"),
            "WARNCAST_LIBRARY": str(LIBRARY),
            "WARNCAST_STATE": "cell",
            "WARNCAST_TIMING": "1",
        }

    def run_to_end(self, *command):
        done = subprocess.run(command, check=False, cwd=self.folder, capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, f"{command}: {done.stdout}{done.stderr}")
        return done.stdout

    def start(self, name, *command, environment=None, **pipes):
        with open(self.folder / name, "wb") as log:
            pipes = {"stdin": subprocess.PIPE, "stdout": log, "stderr": log} | pipes
            env = os.environ | (environment or {})
            process = subprocess.Popen(command, cwd=self.folder, env=env, **pipes)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        self.processes[name] = process
        return process

    def stop(self, name, how=signal.SIGTERM):
        process = self.processes.pop(name)
        process.send_signal(how)
        return process.wait(PATIENCE_S)

    def stop_enb(self):
        """Over ZeroMQ srsENB can stop only while its samples are taken, so it goes first."""
        self.assertEqual(self.stop("enb"), 0)
        self.stop("heard", signal.SIGINT)

    def problems(self):
        """Those that `listen` has found with the cell. A test warning is always a hidden one."""
        return [
            it
            for it in self.events("heard", "problem", "lost")
            if it.get("reason") != "hidden_identifier"
        ]

    def log(self, name):
        return (self.folder / name).read_text(errors="replace")

    def until(self, what, check):
        def checked():
            ended = [name for name, process in self.processes.items() if process.poll()]
            self.assertFalse(ended, "".join(self.log(name)[-3000:] for name in ended))
            return check()

        return until(what, checked)

    def prints(self, name, words):
        self.until(f"{name} to print {words}", lambda: words in self.log(name))

    def edit(self, name, pattern, replacement):
        text, count = re.subn(pattern, replacement, self.log(name), count=1, flags=re.MULTILINE)
        self.assertEqual(count, 1, f"{name} has no {pattern}")
        (self.folder / name).write_text(text)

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

    def listen(self, name="heard", port=2000):
        source = [f"--zmq=tcp://127.0.0.1:{port}", f"--rate={self.rate}"]
        self.start(name, PROGRAM, "listen", "--json", f"--pcap={name}.pcap", *source)
        self.prints(name, '"network"')

    def drain(self, port):
        """Takes a port's samples, without which srsENB would stand still."""
        script = "import zmq\ns = zmq.Context().socket(zmq.REQ)\n"
        script += f"s.connect('tcp://127.0.0.1:{port}')\nwhile True: s.send(b'1'); s.recv()"
        self.start("drain", sys.executable, "-c", script)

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

    def warncast(self, command, *arguments, state="cell"):
        return json.loads(
            self.run_to_end(PROGRAM, command, f"--state={state}", "--json", *arguments)
        )

    def on_air(self, state="cell"):
        return [warning["text"] for warning in self.warncast("list", state=state)["warnings"]]

    def events(self, name, *kinds):
        lines = self.log(name).split("\n")[:-1]
        events = [json.loads(line) for line in lines if line.startswith("{")]
        return [event for event in events if event["event"] in kinds]

    def hears(self, text, name="heard"):
        """Waits until `listen` has the text, and has seen every identity woken for it."""

        def alerts():
            return [alert for alert in self.events(name, "alert") if alert.get("text") == text]

        alert = self.until(f"the alert {text[:40]!r}", alerts)[0]
        self.assertEqual(alert["identities_woken"], 1024, alert)
        return alert

    def air_ms(self):
        return self.warncast("status")["subframes"]

    def wait_on_air(self, milliseconds):
        end = self.air_ms() + milliseconds
        self.until("air time to pass", lambda: time.sleep(0.3) or self.air_ms() >= end)

    def frames(self, capture, wanted):
        """The times of the frames that tshark finds for a filter."""
        fields = ["-Tfields", "-eframe.time_relative"]
        output = self.run_to_end("tshark", "-nr", capture, "-Y", wanted, *fields)
        return [float(line) for line in output.split()]
