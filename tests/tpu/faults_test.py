"""Fails each system call of a save, and of a journal's writing, and looks at what is left.

usage: faults_test.py BIN
"""
import os
import random
import subprocess
import sys
import unittest
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "inject"))
from injection import each_fault  # noqa: E402

BIN = Path(sys.argv.pop(1)).resolve()
ENVIRONMENT = dict(os.environ, TPU_JOURNAL="state", HOME="/proc/self/cwd", XDG_STATE_HOME="")

# Longer than a block of the writer's, so that a save takes several writes.
OLD = b"".join(b"%d\n" % number for number in random.Random(1).sample(range(10 ** 9), 15000))
NEW = b"new " + OLD
LOAD = 'b := CREATE_BUFFER ("b", "f.txt"); POSITION (b);'
# Looking for this file marks the place from which calls fail.
HERE = 'x := FILE_SEARCH ("./from-here");'
SAVE = LOAD + 'COPY_TEXT ("new ");' + HERE + "WRITE_FILE (b)"


def faults(script, prepare):
    return each_fault(BIN, [BIN / "tpu", "-e", script], "from-here", prepare, env=ENVIRONMENT)


def tpu(script):
    return subprocess.run([BIN / "tpu", "-e", script], env=ENVIRONMENT, capture_output=True,
                          timeout=60).stdout.decode()


def make_old():
    Path("from-here").touch()
    Path("f.txt").write_bytes(OLD)
    Path("f.txt").chmod(0o640)


class Saving(unittest.TestCase):
    def assert_whole(self, fault, name="f.txt"):
        wanted = (NEW,) if fault.status == 0 else (OLD, NEW)
        self.assertTrue(Path(name).read_bytes() in wanted, fault)
        self.assertEqual(0o640, Path(name).stat().st_mode & 0o777, fault)
        if fault.status and not fault.killed:
            self.assertIn("%TPU-E-", fault.output)

    def test_a_plain_file(self):
        outcomes = set()
        for fault in faults(SAVE, make_old):
            self.assert_whole(fault)
            outcomes.add((fault.status, Path("f.txt").read_bytes() == NEW))
            if not fault.killed:
                self.assertEqual([], list(Path().glob(".spitbrook*")), fault)
        self.assertLessEqual({(0, True), (1, False), (137, False), (137, True)}, outcomes)

    def test_a_symbolic_link(self):
        def prepare():
            make_old()
            os.rename("f.txt", "real")
            os.symlink("real", "f.txt")
        for fault in faults(SAVE, prepare):
            self.assert_whole(fault, "real")
            self.assertTrue(Path("f.txt").is_symlink(), fault)

    def test_a_hard_link(self):
        def prepare():
            make_old()
            os.link("f.txt", "other")
        torn = 0
        for fault in faults(SAVE, prepare):
            self.assertTrue(Path("f.txt").samefile("other"), fault)
            if Path("f.txt").read_bytes() in (OLD, NEW):
                self.assert_whole(fault)
                continue
            torn += 1
            self.assertNotEqual(0, fault.status)
            copy, = Path().glob("spitbrook-saved-*")
            self.assertTrue(copy.read_bytes() == NEW, fault)
        self.assertGreater(torn, 0)


if __name__ == "__main__":
    unittest.main()
