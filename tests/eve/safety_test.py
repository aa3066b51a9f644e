"""Nothing is lost: journals, failed saves, and files that change behind the editor's back."""
import os
import signal
import time
from pathlib import Path

from terminal import CTRL_Z, DOWN, TerminalCase, do, main

RELEASED = Path(__file__).resolve().parent.parent / "tpu/released"


class Safety(TerminalCase):
    def journals(self):
        return sorted(self.home.rglob("*.tpu$journal*"))

    def edit_and_kill(self, contents="old\n", how=signal.SIGKILL):
        self.eve(contents)
        self.press("first\rlast")
        self.see("last")
        self.wait(lambda: any(path.read_bytes().endswith(b"t") for path in self.journals()),
                  "the journal")
        os.kill(self.pid(), how)
        self.see("status")

    def test_recovery(self):
        for how in (signal.SIGKILL, signal.SIGHUP, signal.SIGTERM):
            self.edit_and_kill(how=how)
            self.assertEqual("old\n", Path("f.txt").read_text())
            self.assertEqual([0o600], [path.stat().st_mode & 0o777 for path in self.journals()])
            self.eve(None, "/RECOVER", ready="Recovery complete")
            self.assertEqual("first\nlast!old\n", self.finish("!" + CTRL_Z))
            self.assertEqual([], self.journals())

    def test_recovery_of_a_new_file_twice(self):
        self.edit_and_kill(None)
        self.eve(None, "/RECOVER", ready="Recovery complete")
        self.press("!")
        self.wait(lambda: self.journals()[0].read_bytes().endswith(b"!"), "the journal")
        self.tmux("kill-session", "-t", f"s{self.session}")
        self.wait_for_exit(self.pid())
        self.eve(None, "/RECOVER", ready="Recovery complete")
        self.assertEqual("first\nlast!\n", self.finish())

    def test_recovery_after_a_save_that_would_read_back_otherwise(self):
        end, quote = "\x05", "\x16"
        for before, keys, after in (
                (b"no line end", end + "\r", b"no line end\n@"),
                (b"a\r\nb\r\n", quote + "\n" + DOWN, b"\na\r\nb@\r\n"),
                (b"\xff\xc3\xa9\n", do("erase character") + end, b"\xc3\xa9@\n")):
            Path("f.txt").write_bytes(before)
            self.eve()
            self.press(keys, do("write"), end, "@")
            self.wait(lambda: any(path.read_bytes().endswith(b"@") for path in self.journals()),
                      "the journal")
            os.kill(self.pid(), signal.SIGKILL)
            self.see("status")
            self.eve(None, "/RECOVER", ready="Recovery complete")
            self.press(CTRL_Z)
            self.see("status 0")
            self.assertEqual(after, Path("f.txt").read_bytes())

    def wait_for_exit(self, pid):
        for _ in range(3000):
            if not os.path.exists(f"/proc/{pid}/fd/0"):
                return
            time.sleep(0.01)
        self.fail("the editor outlived its terminal")

    def test_opening_tells_of_the_journal_and_keeps_it(self):
        self.edit_and_kill()
        self.eve(None, ready="A journal of unsaved edits exists")
        self.finish("other" + do("quit") + "y\r")
        self.eve(None, ready="A journal of unsaved edits exists")
        self.assertEqual("first\nlastold\n", self.finish(do("recover buffer") + CTRL_Z))

    def test_torn_journal(self):
        self.edit_and_kill()
        os.truncate(self.journals()[0], self.journals()[0].stat().st_size - 2)
        self.eve(None, "/RECOVER", ready="End of journal file found unexpectedly")
        self.assertEqual("first\nlasold\n", self.finish())

    def test_recovery_asks_if_the_file_changed(self):
        self.edit_and_kill()
        self.eve("changed\n", "/RECOVER", ready="The file has changed")
        self.assertEqual("changed\n", self.finish("n\r" + CTRL_Z))
        self.eve(None, "/RECOVER", ready="The file has changed")
        self.assertEqual("first\nlastchanged\n", self.finish("y\r" + CTRL_Z))

    def test_keystroke_journal(self):
        self.eve("old\n", "/JOURNAL=keys")
        self.press("new ", do("upper"))
        self.see("new OLD")
        os.kill(self.pid(), signal.SIGKILL)
        self.see("status")
        self.eve(None, "/JOURNAL=keys", "/RECOVER", ready="new OLD")
        self.assertEqual("new OLD\n", self.finish())

    def test_released_keystroke_journal(self):
        Path("keys.tjl").write_bytes((RELEASED / "version1.tjl").read_bytes())
        self.eve("old\n", "/JOURNAL=keys", "/RECOVER", ready="new OLD")
        self.assertEqual("new OLD\n", self.finish())

    def test_change_on_disk_is_noticed(self):
        self.eve("old\n")
        Path("f.txt").write_text("someone else's\n")
        self.press("mine ", CTRL_Z)
        self.see("The file has changed on disk")
        self.press("n\r")
        self.see("it has changed on disk")
        self.assertEqual("someone else's\n", Path("f.txt").read_text())
        self.assertEqual("mine old\n", self.finish(CTRL_Z + "y\r"))

    def test_replacement_of_the_same_size_and_date_is_a_change(self):
        self.eve("old\n")
        Path("other").write_text("new\n")
        os.utime("other", ns=(0, os.stat("f.txt").st_mtime_ns))
        os.rename("other", "f.txt")
        self.press("mine ", CTRL_Z)
        self.see("The file has changed on disk")
        self.assertEqual("new\n", Path("f.txt").read_text())
        self.assertEqual("mine old\n", self.finish("y\r"))

    def test_failed_save_keeps_the_buffer(self):
        self.eve("old\n", "/OUTPUT=/dev/full")
        self.press("new ", CTRL_Z)
        self.see("device full")
        self.assertEqual("new old\n", self.finish(do("write f.txt") + CTRL_Z))

    def test_reason_is_shown_however_long_the_path(self):
        self.eve("text\n")
        self.press(do("write " + "long" * 20 + "/g.txt"))
        self.see_rows({24: "Error opening g.txt as output: directory not found"})

    def test_untrusted_start_up_file_does_not_run(self):
        Path("tpu$command.tpu").write_text('COPY_TEXT ("ran")')
        Path("tpu$command.tpu").chmod(0o666)
        self.eve("old\n", ready="Not run")
        self.assertEqual("old\n", self.finish())


if __name__ == "__main__":
    main()
