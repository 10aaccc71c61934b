"""Checks warncast inside the user's own build of srsRAN_4G: run.py [TEST...]

WARNCAST_SRSRAN_BUILD names a build of an attached tree, with ZeroMQ. docs/hosts.md has the other
variables. The tests run as root, in network and mount namespaces of their own.
"""

import os
import subprocess
import sys
import unittest

if not os.environ.get("WARNCAST_SRSRAN_BUILD"):
    print("skipped the checks against srsRAN: WARNCAST_SRSRAN_BUILD does not name a build")
    sys.exit()
if "--isolated" not in sys.argv:
    again = [sys.executable, "-B", __file__, "--isolated", *sys.argv[1:]]
    os.execvp("unshare", ["unshare", "--net", "--mount", *again])

os.makedirs("/run/netns", exist_ok=True)
subprocess.run(["mount", "-t", "tmpfs", "none", "/run/netns"], check=True)
subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
unittest.main(
    None, argv=["run.py", "-v", *(sys.argv[2:] or ["test_releases", "test_enb", "test_ue"])]
)
