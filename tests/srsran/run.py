"""Checks warncast inside the user's own builds of srsRAN_4G and OCUDU: run.py [TEST...]

WARNCAST_SRSRAN_BUILD and WARNCAST_OCUDU_BUILD each name a build of an attached tree, with ZeroMQ.
docs/hosts.md has the other variables. The tests run as root, in network and mount namespaces of
their own.
"""

import os
import subprocess
import sys
import unittest

TESTS = {
    "WARNCAST_SRSRAN_BUILD": ["test_releases", "test_enb", "test_ue"],
    "WARNCAST_OCUDU_BUILD": ["test_gnb"],
}

tests = [test for build, its_tests in TESTS.items() if os.environ.get(build) for test in its_tests]
if "--isolated" not in sys.argv:
    for build in TESTS:
        if not os.environ.get(build):
            print(f"skipped the checks that need {build} to name a build", flush=True)
    if not tests:
        sys.exit()
    again = [sys.executable, "-B", __file__, "--isolated", *sys.argv[1:]]
    os.execvp("unshare", ["unshare", "--net", "--mount", *again])

os.makedirs("/run/netns", exist_ok=True)
subprocess.run(["mount", "-t", "tmpfs", "none", "/run/netns"], check=True)
subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
unittest.main(None, argv=["run.py", "-v", *(sys.argv[2:] or tests)])
