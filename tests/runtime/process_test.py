"""A program in the states that it can inherit, and under each signal. usage: process_test.py BIN"""
import os
import resource
import signal
import subprocess
import termios
import time
import unittest
from pathlib import Path

from worker import WorkerTest

NOT_FATAL = {signal.SIGCHLD, signal.SIGCONT, signal.SIGURG, signal.SIGWINCH, signal.SIGTSTP,
             signal.SIGTTIN, signal.SIGTTOU, signal.SIGSTOP, signal.SIGKILL}
FATAL = sorted(signal.valid_signals() - NOT_FATAL - {signal.SIGRTMIN})
# The sanitizer would catch this one itself.
os.environ["ASAN_OPTIONS"] = os.environ.get("ASAN_OPTIONS", "") + ":handle_sigfpe=0"


def with_default_signals():
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    for number in FATAL:
        signal.signal(number, signal.SIG_DFL)


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.002)


def wait_until_asleep(child):
    wait_until(lambda: Path(f"/proc/{child.pid}/stat").read_text().split()[2] in "SZ")


class Signals(WorkerTest):
    def test_each_leaves_the_output_and_the_terminal(self):
        master, slave = os.openpty()
        self.addCleanup(os.close, master)
        self.addCleanup(os.close, slave)
        modes = termios.tcgetattr(slave)
        for number in FATAL:
            with self.subTest(number), open("log", "wb") as log:
                child = self.start("cplrw", stdin=slave, stdout=log,
                                   preexec_fn=with_default_signals)
                wait_until(lambda: termios.tcgetattr(slave) != modes)
                child.send_signal(number)
                self.assertEqual(-number, child.wait(60))
                self.assertEqual(modes, termios.tcgetattr(slave))
                self.assertEqual("ours\n", Path("f.dat").read_text())

    def test_standard_output_survives(self):
        for steps, number in (("lrv", signal.SIGTERM), ("lcprv", signal.SIGHUP)):
            child = self.start(steps, stdout=subprocess.PIPE, preexec_fn=with_default_signals,
                               env=dict(os.environ, FILE="SYS$OUTPUT"))
            child.send_signal(number)
            self.assertEqual(b"a line\n" + b"ours\n" * ("p" in steps), child.stdout.read())

    def test_no_line_is_cut_or_repeated(self):
        for _ in range(15):
            with open("log", "wb") as log:
                child = self.start("rn", stdout=log)
            wait_until(lambda: os.path.getsize("log"))
            child.terminate()
            child.wait(60)
            text = Path("log").read_text()
            self.assertTrue(text == "".join(f"{n + 1}\n" for n in range(text.count("\n"))))

    def test_a_full_pipe_does_not_keep_it_alive(self):
        child = self.start("cprn", stdout=subprocess.PIPE)
        wait_until_asleep(child)
        child.terminate()
        self.assertEqual(-signal.SIGTERM, child.wait(60))
        self.assertEqual("ours\n", Path("f.dat").read_text())

    def test_an_ignored_signal_stays_ignored(self):
        child = self.start("cprwx", preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN))
        child.send_signal(signal.SIGHUP)
        self.resume(child)

    def test_a_childs_status_with_sigchld_ignored(self):
        self.assertEqual("1000802A\n", self.run_steps(
            "e", preexec_fn=lambda: signal.signal(signal.SIGCHLD, signal.SIG_IGN)))


class Clock(WorkerTest):
    def test_an_absolute_time_follows_summer_time(self):
        """Summer time starts in two seconds. A program that starts later than that tries again."""
        for lead in (2, 8, 30):
            start = time.time() + lead
            moment = time.gmtime(start)
            day = moment.tm_yday - 1
            zone = f"AAA0BBB,{day}/{time.strftime('%H:%M:%S', moment)},{(day + 100) % 365}"
            child = self.start("rd", env=dict(os.environ, TZ=zone))
            wait_until_asleep(child)
            if time.time() < start - 1:
                break
        self.assertEqual(0, child.wait(60))


class Streams(WorkerTest):
    def test_input_that_does_not_block(self):
        child = self.start("ry", stdout=subprocess.PIPE,
                           preexec_fn=lambda: os.set_blocking(0, False))
        wait_until_asleep(child)
        self.assertEqual((b"late\n", b""), child.communicate(b"late\n", timeout=60))

    def test_input_that_stops_blocking_within_a_line(self):
        its_input, feed = os.pipe()
        child = self.start("ry", stdin=its_input, stdout=subprocess.PIPE)
        os.set_blocking(its_input, False)
        os.close(its_input)
        os.write(feed, b"one\ntw")
        wait_until_asleep(child)
        os.write(feed, b"o\n")
        os.close(feed)
        self.assertEqual((b"one\ntwo\n", b""), child.communicate(timeout=60))

    def test_output_that_does_not_block(self):
        text = b"".join(b"%d\n" % number for number in range(50000))
        Path("in").write_bytes(text)
        with open("in", "rb") as source:
            child = self.start("ry", stdin=source, stdout=subprocess.PIPE,
                               preexec_fn=lambda: os.set_blocking(1, False))
        wait_until_asleep(child)
        self.assertTrue(child.stdout.read() == text)
        self.assertEqual(0, child.wait(60))

    def test_closed_output_does_not_go_to_a_file(self):
        self.assertIn("WER", self.run_steps("cpl", status=4, preexec_fn=lambda: os.close(1)))
        self.assertEqual("ours\n", Path("f.dat").read_text())


class Unwinding(WorkerTest):
    def test_an_abandoned_read_takes_no_line(self):
        child = self.start("zry", stdout=subprocess.PIPE)
        self.assertEqual((b"one\ntwo\n", b""), child.communicate(b"one\ntwo\n", timeout=60))


if __name__ == "__main__":
    unittest.main()
