"""What the checks of every stack share: its processes, warncast's commands and `listen`."""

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
PROGRAM = Path(os.environ.get("WARNCAST", HERE / "../../target/debug/warncast")).resolve()
LIBRARY = Path(
    os.environ.get("WARNCAST_LIBRARY", PROGRAM.with_name("libwarncast_service.so"))
).resolve()

LONGEST = "".join(f"{number:04} " for number in range(279))[:-1] + "."
# srsRAN's first start measures FFTW's plans, which takes minutes on a busy machine.
PATIENCE_S = 400


def build_and_source(variable):
    build = Path(os.environ[variable]).resolve()
    cache = (build / "CMakeCache.txt").read_text()
    return build, Path(re.search("CMAKE_HOME_DIRECTORY:INTERNAL=(.*)", cache)[1])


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

    def listen(self, name="heard", port=2000):
        source = [f"--zmq=tcp://127.0.0.1:{port}", f"--rate={self.rate}", f"--wait={PATIENCE_S}s"]
        self.start(name, PROGRAM, "listen", "--json", f"--pcap={name}.pcap", *source)
        self.prints(name, '"network"')

    def drain(self, port):
        """Takes a port's samples, without which srsENB would stand still."""
        script = "import zmq\ns = zmq.Context().socket(zmq.REQ)\n"
        script += f"s.connect('tcp://127.0.0.1:{port}')\nwhile True: s.send(b'1'); s.recv()"
        self.start("drain", sys.executable, "-c", script)

    def start_mme(self, *flags):
        self.environment["NO_SCTP_UNIX"] = "s1"
        self.start("mme", PROGRAM, "test-mme", "--listen=unix:s1", "--json", *flags)
        self.until("the MME's socket", (self.folder / "s1").exists)

    def attaches_and_undoes(self, stack, source, revision, folders, compiler):
        """In a clone of the user's repository. Gives the number of sources that change."""

        def attach(*flags):
            return json.loads(self.run_to_end(PROGRAM, "attach", stack, "tree", "--json", *flags))

        shutil.rmtree(self.folder / "tree", ignore_errors=True)
        git = ["git", "-C", "tree"]
        commit = self.run_to_end("git", "-C", source, "rev-parse", revision).strip()
        self.run_to_end("git", "clone", "--shared", "--no-checkout", source, "tree")
        self.run_to_end(*git, "sparse-checkout", "set", *folders)
        self.run_to_end(*git, "checkout", commit)

        self.assertEqual(attach("--check")["state"], "stock")
        sources = [f"tree/{path}" for path in attach()["changed"] if "/warncast/" not in path]
        self.assertEqual(attach("--check")["state"], "attached")
        self.assertEqual(attach()["changed"], [])
        changes = self.run_to_end(*git, "diff", "--numstat").splitlines()
        self.assertEqual([line.split()[1] for line in changes], ["0"] * len(sources))

        said = self.run_to_end("sh", "-c", '"$@" -c 2>&1', "sh", *compiler, *sources)
        self.assertNotRegex(said, r"/warncast/\S+ warning")

        attach("--undo")
        self.assertEqual(self.run_to_end(*git, "status", "--porcelain", "--ignored"), "")
        return len(sources)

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
