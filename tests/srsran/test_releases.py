"""`attach` on the user's commit and on older releases, in a clone of the user's repository."""

import json
import os
import shutil

from testbed import BUILD, PROGRAM, SOURCE, Testbed

REVISIONS = os.environ.get("WARNCAST_SRSRAN_REVISIONS", "HEAD release_23_11 release_21_10").split()


class Releases(Testbed):
    def test_the_changed_files_compile_and_undo_leaves_the_tree_clean(self):
        for revision in REVISIONS:
            with self.subTest(revision):
                self.check(revision)

    def attach(self, *flags):
        return json.loads(self.run_to_end(PROGRAM, "attach", "srsran", "tree", "--json", *flags))

    def check(self, revision):
        shutil.rmtree(self.folder / "tree", ignore_errors=True)
        git = ["git", "-C", "tree"]
        commit = self.run_to_end("git", "-C", SOURCE, "rev-parse", revision).strip()
        self.run_to_end("git", "clone", "--shared", "--no-checkout", SOURCE, "tree")
        self.run_to_end(*git, "sparse-checkout", "set", "lib/include", "srsenb", "srsgnb", "srsue")
        self.run_to_end(*git, "checkout", commit)

        self.assertEqual(self.attach("--check")["state"], "stock")
        sources = [f"tree/{path}" for path in self.attach()["changed"] if path.endswith(".cc")]
        self.assertEqual(len(sources), 5)
        self.assertEqual(self.attach("--check")["state"], "attached")
        self.assertEqual(self.attach()["changed"], [])
        removed = [
            line.split()[1] for line in self.run_to_end(*git, "diff", "--numstat").splitlines()
        ]
        self.assertEqual(removed, ["0"] * 5)

        # srsRAN builds with -Wall -Werror. Its own headers are not ours to judge.
        flags = ["-std=c++14", "-c", "-Wall", "-Wno-reorder", "-Wno-unused-variable"]
        folders = ["-Itree", "-isystem", "tree/lib/include", f"-I{BUILD}/lib/include"]
        said = self.run_to_end("sh", "-c", '"$@" 2>&1', "sh", "c++", *flags, *folders, *sources)
        self.assertNotRegex(said, r"hdr/warncast/\S+ warning")

        self.attach("--undo")
        self.assertEqual(self.run_to_end(*git, "status", "--porcelain", "--ignored"), "")
