"""`attach` on the user's commit and on older releases, in a clone of the user's repository."""

import os

from enb import BUILD, SOURCE
from testbed import Testbed

REVISIONS = os.environ.get("WARNCAST_SRSRAN_REVISIONS", "HEAD release_23_11 release_21_10").split()
FOLDERS = ["lib/include", "srsenb", "srsgnb", "srsue"]
# srsRAN builds with -Wall -Werror. Its own headers are not ours to judge.
COMPILER = ["c++", "-std=c++14", "-Wall", "-Wno-reorder", "-Wno-unused-variable", "-Itree"]
COMPILER += ["-isystem", "tree/lib/include", f"-I{BUILD}/lib/include"]


class Releases(Testbed):
    def test_the_changed_files_compile_and_undo_leaves_the_tree_clean(self):
        for revision in REVISIONS:
            with self.subTest(revision):
                changed = self.attaches_and_undoes("srsran", SOURCE, revision, FOLDERS, COMPILER)
                self.assertEqual(changed, 5)
