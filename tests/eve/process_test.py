"""The editor as a process: what it inherits, and the terminal that it leaves when it dies."""
import os
import signal
import sys
import unittest
from pathlib import Path

from terminal import BIN, CTRL_Z, TerminalCase, do, main

# Starts the editor after some Python statements, and says whether the terminal is as it was.
LAUNCHER = """\
import os, resource, signal, subprocess, sys, termios
def prepare():
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    open(".pid", "w").write(str(os.getpid()))
    {}
os.environ["ASAN_OPTIONS"] += ":handle_segv=0:handle_sigbus=0:handle_sigfpe=0"
before = termios.tcgetattr(0)
status = subprocess.run(["eve", "f.txt"], preexec_fn=prepare).returncode
os.set_blocking(0, True)
print("ended", status, "restored" if termios.tcgetattr(0) == before else "spoilt")
"""


class Process(TerminalCase):
    def launch(self, statements="pass"):
        Path("f.txt").write_text("old\n")
        Path("launch.py").write_text(LAUNCHER.format(statements))
        self.start(f"{sys.executable} -S launch.py", "Buffer: F.TXT")

    def assert_restored(self, status):
        self.see(f"ended {status} restored")
        modes = self.pane("display-message", "-p", "#{alternate_on}#{keypad_flag}")
        self.assertEqual("00\n", modes)

    def test_fatal_signals(self):
        names = "QUIT ILL TRAP ABRT BUS FPE USR1 SEGV USR2 XCPU VTALRM IO PWR SYS RTMIN"
        for name in names.split():
            number = signal.Signals["SIG" + name]
            self.launch()
            os.kill(self.pid(), number)
            self.assert_restored(-number)
            self.see("eve: error: ended by")

    def test_edits_outlive_a_fatal_signal(self):
        self.launch()
        self.press("new ")
        self.wait(lambda: any(path.read_bytes().endswith(b" ")
                              for path in self.home.rglob("*.tpu$journal")), "the journal")
        os.kill(self.pid(), signal.SIGQUIT)
        self.assert_restored(-signal.SIGQUIT)
        self.eve(None, "/RECOVER", ready="new old")

    @unittest.skipIf(b"__asan_init" in (BIN / "eve").read_bytes(), "ASan needs much address space")
    def test_running_out_of_memory(self):
        self.launch("resource.setrlimit(resource.RLIMIT_AS, (120 << 20, 120 << 20))")
        self.press(do("get file /dev/zero"))
        self.assert_restored(1)
        self.see("eve: error: out of memory")

    def test_blocked_signals(self):
        self.launch("signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())")
        self.press(do("tpu copy_text ('busy'); update (all); loop endloop"))
        self.see("busyold")
        self.press("\x03")
        self.see("Operation aborted")
        os.kill(self.pid(), signal.SIGTERM)
        self.assert_restored(1)

    def test_ignored_signals(self):
        self.launch("[signal.signal(n, signal.SIG_IGN) for n in (1, 2, 3, 14, 17, 20, 28)]")
        for number in (signal.SIGHUP, signal.SIGINT, signal.SIGQUIT):
            os.kill(self.pid(), number)
        self.press(do("attach"), do("spawn echo spawned > s"))
        self.see("Press RETURN")
        self.press("\r")
        self.see("Buffer: F.TXT")
        self.press("new ", CTRL_Z)
        self.assert_restored(0)
        self.assertEqual("new old\nspawned\n", Path("f.txt").read_text() + Path("s").read_text())

    def test_a_non_blocking_terminal(self):
        self.launch("os.set_blocking(0, False)")
        self.press("new ")
        self.see("new old")
        self.press(CTRL_Z)
        self.assert_restored(0)
        self.see("1 line written")


if __name__ == "__main__":
    main()
