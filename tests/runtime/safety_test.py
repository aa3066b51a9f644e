"""RMS loses nothing to other processes, stale attributes or failing system calls.

usage: safety_test.py BIN
"""
import os
import struct
import subprocess
import sys
import unittest
from pathlib import Path

from worker import BIN, HERE, WorkerTest

sys.path.insert(0, str(HERE.parent / "inject"))
from injection import each_fault, run_traced  # noqa: E402

FILE = Path("f.dat")
OLD, NEW = b"old\n" * 9, b"ours\n" * 30000


def counted(*records):
    return b"".join(struct.pack("<H", len(data)) + data + b"\0" * (len(data) % 2)
                    for data in records)


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.suffix != ".rms"}


class Rivals(WorkerTest):
    def race(self, steps, count):
        children = [self.start("rw" + steps) for _ in range(count)]
        for child in children:
            child.stdin.write(b"\n")
            child.stdin.flush()
        for child in children:
            self.assertEqual(0, child.wait(60), child.stderr.read())

    def test_each_create_gets_a_version(self):
        FILE.write_bytes(OLD)
        self.race("cpx" * 40, 4)
        newer = {f"f.dat;{number}": b"ours\n" for number in range(2, 161)}
        self.assertEqual({"f.dat;1": OLD, **newer, "f.dat": b"ours\n"}, contents())

    def test_create_if_makes_one_file(self):
        for _ in range(25):
            self.race("isacpx", 4)
            self.assertEqual({"f.dat": b"ours\n" * 4}, contents())
            FILE.unlink()

    def test_a_folder_that_a_script_has_locked(self):
        subprocess.run(["flock", ".", self.program, "cpx"], check=True, timeout=60)

    def test_appending_keeps_another_writers_lines(self):
        for steps in ("aoprwpx", "aopfrwpx", "aorwppx", "saoprwpx"):
            FILE.write_bytes(b"first\n")
            child = self.start(steps)
            with FILE.open("ab") as file:
                file.write(b"theirs\n")
            self.resume(child)
            self.assertEqual([b"first", b"ours", b"ours", b"theirs"],
                             sorted(FILE.read_bytes().splitlines()), steps)

    def test_a_log_that_is_emptied_gets_no_hole(self):
        child = self.start("cpfrwpx")
        FILE.write_bytes(b"")
        self.resume(child)
        self.assertEqual(b"ours\n", FILE.read_bytes())

    def test_a_temporary_file_goes_with_the_process(self):
        self.run_steps("tcpx")
        child = self.start("tcprh")
        child.terminate()
        child.wait(60)
        self.assertEqual([], os.listdir())


class Formats(WorkerTest):
    def test_files_as_they_come_off_vms(self):
        lines = [b"one", b"", b"three"]
        plain = counted(*lines)
        for data in (plain.ljust(512, b"\0"), (plain + b"\x93\xF1\2\7" * 128)[:512],
                     counted(*(b"\1\x8d" + line for line in lines)),
                     counted(b"\x64\0one", b"\xc8\0", b"\x2c\1three"),
                     b"one\n\nthree\n".ljust(512, b"\0"), b"one\r\rthree\r",
                     b"\xef\xbb\xbfone\r\n\r\nthree\r\n\x1a"):
            FILE.unlink(missing_ok=True)
            FILE.write_bytes(data)
            self.assertEqual("[one]\n[]\n[three]\n", self.run_steps("og"), data)
            self.run_steps("aopx")
            self.assertEqual("[one]\n[]\n[three]\n[ours]\n", self.run_steps("og"), data)

    def test_such_files_as_standard_input(self):
        for data in (counted(b"one", b"", b"three"), b"one\r\rthree\r",
                     b"one\n\nthree\n".ljust(512, b"\0")):
            FILE.write_bytes(data)
            with FILE.open("rb") as source:
                self.assertEqual("one\n\nthree\n", self.run_steps("y", stdin=source))

    def test_records_that_are_cut_short(self):
        FILE.write_bytes(counted(b"one", b"two", b"three")[:-3])
        self.assertIn("variable-length records", self.run_steps("og", status=4))

    def test_utf16_is_named(self):
        FILE.write_bytes("one\r\ntwo\r\n".encode("utf-16"))
        self.assertIn("UTF-16", self.run_steps("og", status=4))

    def test_a_file_that_is_copied_over(self):
        for steps in ("bcx", "bcppx"):
            self.run_steps(steps)
            FILE.write_bytes(b"twelve long\n")
            self.assertEqual("[twelve long]\n", self.run_steps("og"))

    def test_later_attributes_are_left_alone(self):
        FILE.write_bytes(OLD)
        later = b"version=2 org=32 " + b"key=1 " * 40
        Path(".f.dat.rms").write_bytes(later)
        for steps in ("og", "aopx", "iacpx"):
            self.assertIn("later version", self.run_steps(steps, status=2))
        self.assertEqual((OLD, later), (FILE.read_bytes(), Path(".f.dat.rms").read_bytes()))


class Faults(WorkerTest):
    def faults(self, steps, prepare):
        return each_fault(BIN, [self.program, steps], "f.dat", prepare)

    def test_flush_syncs_the_file_and_its_folder(self):
        _, calls = run_traced(BIN, [self.program, "cpfpf"], "f.dat", 0, "0")
        names = [call.split()[0] for call in calls]
        self.assertEqual(["write", "fsync", "fsync", "write", "fsync"],
                         [name for name in names if name in ("write", "fsync")])

    def test_a_new_version(self):
        def prepare():
            Path("f.dat;1").write_bytes(b"older\n")
            FILE.write_bytes(OLD)
            FILE.chmod(0o600)
        outcomes = set()
        for fault in self.faults("cmx", prepare):
            found = contents()
            outcomes.add((fault.status == 0, found.get("f.dat") == OLD))
            self.assertEqual(b"older\n", found["f.dat;1"], fault)
            self.assertIn(OLD, (found.get("f.dat"), found.get("f.dat;2")), fault)
            if fault.status == 0:
                self.assertTrue(found["f.dat"] == NEW, fault)
                self.assertEqual(0o600, FILE.stat().st_mode & 0o777, fault)
            elif found["f.dat"] != OLD:
                self.assertTrue(NEW.startswith(found["f.dat"]), fault)
                self.assertEqual(0, len(found["f.dat"]) % len(b"ours\n"), fault)
            if not fault.killed:
                self.assertEqual(fault.status != 0, "%RMS-" in fault.output, fault)
                self.assertEqual([], list(Path().glob(".rms-*")), fault)
        self.assertEqual({(True, False), (False, True), (False, False)}, outcomes)

    def test_superseding(self):
        outcomes, kept = set(), ".f.dat.old-1"
        for fault in each_fault(BIN, [self.program, "ucmx"], "f.dat", lambda: FILE.write_bytes(OLD),
                                env={**os.environ, "FILE": "f.dat;1"}):
            found = contents()
            outcomes.add((fault.status == 0, kept in found))
            self.assertTrue(found["f.dat"] in (OLD, NEW) or found.get(kept) == OLD, fault)
            self.assertTrue(fault.status != 0 or found["f.dat"] == NEW, fault)
            if not fault.killed:
                self.assertEqual(kept in found, kept in fault.output, fault)
                self.assertLessEqual(found.keys(), {"f.dat", kept}, fault)
        self.assertLessEqual({(True, False), (False, False), (False, True)}, outcomes)

    def test_a_superseded_version_goes_after_the_new_one_is_on_the_disk(self):
        for steps in ("ucpx", "ucp"):
            FILE.write_bytes(OLD)
            _, calls = run_traced(BIN, [self.program, steps], "f.dat", 0, "0",
                                  {**os.environ, "FILE": "f.dat;1"})
            names = [call.split()[0] for call in calls]
            removal = next(number for number, call in enumerate(calls)
                           if call.startswith("unlink") and call.endswith("/.f.dat.old-1"))
            self.assertLess(names.index("write"), names.index("fsync"))
            self.assertLess(names.index("fsync"), removal)
            self.assertEqual({"f.dat": b"ours\n"}, contents())

    def test_appending_with_create_if(self):
        for fault in self.faults("iacpx", lambda: FILE.write_bytes(OLD)):
            allowed = [OLD + b"ours\n"] + [OLD] * (fault.status != 0)
            self.assertIn(FILE.read_bytes(), allowed, fault)

    def test_fixed_records_keep_their_format(self):
        for fault in self.faults("bcppx", lambda: None):
            if fault.status == 0:
                self.assertEqual("[ours]\n[ours]\n", self.run_steps("og"), fault)


if __name__ == "__main__":
    unittest.main()
