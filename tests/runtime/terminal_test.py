"""The terminal driver, on a pseudo-terminal. usage: terminal_test.py BIN"""
import fcntl
import os
import select
import signal
import struct
import subprocess
import sys
import tempfile
import termios
import unittest
from pathlib import Path

HERE = Path(__file__).resolve().parent
BIN = Path(sys.argv.pop(1)).resolve()


class TerminalTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory()
        cls.addClassCleanup(folder.cleanup)
        cls.program = Path(folder.name) / "keyboard"
        subprocess.run([BIN / "macro32", f"--library={HERE}/programs/check.mac",
                        HERE / "interactive/keyboard.mar", "-o", cls.program], check=True)

    def start(self, letter):
        self.master, self.slave = os.openpty()
        fcntl.ioctl(self.slave, termios.TIOCSWINSZ, struct.pack("4H", 40, 132, 0, 0))
        self.modes = termios.tcgetattr(self.slave)
        self.screen = ""
        self.child = subprocess.Popen(
            [self.program, letter], stdin=self.slave, stdout=self.slave, stderr=self.slave,
            start_new_session=True, preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0))
        for cleanup, *arguments in [(os.close, self.master), (os.close, self.slave),
                                    (self.child.wait,), (self.child.kill,)]:
            self.addCleanup(cleanup, *arguments)

    def until(self, text, ignored="\r"):
        """Returns what appears before `text`."""
        while text not in self.screen:
            self.assertTrue(select.select([self.master], [], [], 20)[0], (text, self.screen))
            self.screen += os.read(self.master, 4096).decode("latin-1").replace(ignored, "")
        before, self.screen = self.screen.split(text, 1)
        return before

    def answer(self, keys, prompt="go:"):
        self.until(prompt)
        os.write(self.master, keys.encode())

    def ends(self, status=0):
        self.assertEqual(self.child.wait(20), status)
        self.assertEqual(termios.tcgetattr(self.slave), self.modes)

    def test_lines_are_edited_and_ctrl_z_ends_them(self):
        self.start("L")
        self.answer("junk\x15café\x7fe\r")
        self.until("|00000001 [cafe]")
        self.answer("\x1a")
        self.until("|0001827A []")
        self.ends()

    def test_arrows_edit_and_recall(self):
        left, right, up = "\x1b[D", "\x1bOC", "\x1b[A"
        self.start("L")
        for keys, line in [(f"ad{left}{left}{right}bc", "abcd"),
                           (f"{up}\x1b[H\x1b[3~\x05e", "bcde"),
                           (f"é!{left}{left}\x01e", "e!"),
                           (f"one two{left}{left}\x15", "wo")]:
            self.answer(keys + "\r")
            self.until(f"|00000001 [{line}]")

    def test_the_screen_follows_an_insertion(self):
        self.start("D")
        self.answer("ac\x1b[Db\r")
        self.assertEqual(self.until("|status 1 text abc\n|end 13 size 1"), "ac\bbc\b\n")

    def test_a_wide_character_takes_two_columns(self):
        self.start("D")
        self.answer("\u4e2d\x1b[Db\r")
        wide = "\u4e2d".encode().decode("latin-1")
        self.assertEqual(self.until("|status 1 text b"), f"{wide}\b\bb{wide}\b\b\n")

    def test_an_8_bit_character_is_erased_alone(self):
        self.start("L")
        self.until("go:")
        os.write(self.master, b"ab\xa3\x7fc\r")
        self.until("|00000001 [abc]")

    def test_escape_alone_still_ends_a_read(self):
        self.start("D")
        self.answer("a\x1b")
        self.until("|status 1 text a\n|end 27 size 1")

    def test_an_unfiltered_read_is_exact(self):
        self.start("R")
        self.answer("\x04\n\x7f\x1b[D,")
        self.until("|status 1 text \x04\n\x7f\x1b[D\n")

    def test_unformatted_writes_are_exact(self):
        self.start("W")
        self.until("a\nb" "a\r\nb" "a\nb", ignored="\0")
        self.ends()

    def test_no_echo(self):
        self.start("N")
        self.answer("secret\r")
        self.assertEqual(self.until("|status 1 text secret\n|end 13 size 1"), "\n")
        self.ends()

    def test_timeout_keeps_what_was_typed(self):
        self.start("T")
        self.answer("ab")
        self.until("ab\n|status 556 text ab\n|end 0 size 0")
        self.ends()

    def test_own_terminators(self):
        self.start("S")
        self.answer("a b,")
        self.until("|status 1 text a b\n|end 44 size 1")
        self.ends()

    def test_escape_sequence(self):
        self.start("E")
        self.answer("x\x1b[17~")
        self.until("|status 1 text x\n|end 27 size 5")
        self.ends()

    def test_modes_are_restored_after_a_crash(self):
        self.start("M")
        self.until("|class 66 width 132 page 40")
        self.answer("q\x03")
        self.assertEqual(self.until("|status 1 text q\n|end 3 size 1"), "\n")
        self.until("%SYSTEM-F-ACCVIO")
        self.ends(4)

    def test_modes_are_restored_after_a_signal(self):
        self.start("N")
        self.until("go:")
        self.child.terminate()
        self.ends(-signal.SIGTERM)

    def test_control_character_asts(self):
        self.start("C")
        self.answer("\x03")
        self.until("|AST 7\n|status 1617")
        self.answer("\x14", prompt="computing")
        self.until("|AST 20")
        self.answer("\x03")
        self.ends(-signal.SIGINT)


if __name__ == "__main__":
    unittest.main()
