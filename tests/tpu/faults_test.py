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
EDIT = LOAD + 'COPY_TEXT ("new ");' + HERE
SAVE = EDIT + "WRITE_FILE (b)"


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
            self.assertIn(copy.name, tpu('CREATE_BUFFER ("b", "other")'), fault)
        self.assertGreater(torn, 0)

    def test_a_new_file(self):
        for fault in faults(EDIT + 'WRITE_FILE (b, "g.txt")', make_old):
            if fault.status == 0 or Path("g.txt").exists():
                self.assertTrue(Path("g.txt").read_bytes() == NEW, fault)

    def test_records_and_their_attributes(self):
        def prepare():
            make_old()
            Path("f.txt").write_bytes(b"abcdefgh")
            Path(".f.txt.rms").write_text("version=1 rfm=1 mrs=4")
        for fault in faults(SAVE, prepare):
            lines = tpu(LOAD + 'MESSAGE (STR (b, "|"))').splitlines()[-1]
            self.assertIn(lines, ["new abcd|efgh|"] + ["abcd|efgh|"] * bool(fault.status), fault)


class Journals(unittest.TestCase):
    """The script writes its journal by sleeping, and ends by being killed."""
    START = LOAD + HERE + "SET (JOURNALING, b, ON);"
    END = 'SPAWN ("kill -9 $PPID")'

    @staticmethod
    def edit(text):
        return f'COPY_TEXT ("{text}"); SLEEP ("0 0:0:0.01");'

    @staticmethod
    def prepare():
        Path("from-here").touch()
        Path("f.txt").write_text("old\n")

    @staticmethod
    def recovered():
        tpu('b := RECOVER_BUFFER ("f.txt"); IF b <> 0 THEN WRITE_FILE (b, "out") ENDIF')
        return Path("out" if Path("out").exists() else "f.txt").read_text()

    def test_writing(self):
        states = ["old\n", "1old\n", "12old\n"]
        seen = set()
        for fault in faults(self.START + self.edit(1) + self.edit(2) + self.END, self.prepare):
            self.assertEqual(states[0], Path("f.txt").read_text())
            seen.add(text := self.recovered())
            is_excused = fault.killed or "Journaling " in fault.output
            self.assertIn(text, states if is_excused else states[-1:], fault)
        self.assertEqual(set(states), seen)

    def test_a_save_loses_nothing_that_was_journaled(self):
        script = (LOAD + "SET (JOURNALING, b, ON);" + self.edit(1) + HERE + "WRITE_FILE (b);"
                  + self.edit(2) + self.END)
        for fault in faults(script, self.prepare):
            is_excused = fault.killed or "Journaling has stopped" in fault.output
            self.assertIn(self.recovered(), ["12old\n"] + ["1old\n"] * is_excused, fault)


if __name__ == "__main__":
    unittest.main()
