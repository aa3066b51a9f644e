"""Runs interactive/worker.mar in a fresh folder. The one argument is the folder of commands."""
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

HERE = Path(__file__).resolve().parent
BIN = Path(sys.argv.pop(1)).resolve()
os.environ["FILE"] = "./f.dat"


class WorkerTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory()
        cls.addClassCleanup(folder.cleanup)
        cls.program = Path(folder.name) / "worker"
        subprocess.run([BIN / "macro32", "-O0", "--dialect=vax",
                        f"--library={HERE}/programs/check.mac",
                        HERE / "interactive/worker.mar", "-o", cls.program], check=True)

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        os.chdir(folder.name)

    def run_steps(self, steps, status=0, **options):
        result = subprocess.run([self.program, steps], capture_output=True, timeout=60, **options)
        self.assertEqual(status, result.returncode, result.stderr)
        return (result.stderr if status else result.stdout).decode("latin-1")

    def start(self, steps, **options):
        """Returns the process once it has reached step r."""
        options = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        child = self.enterContext(subprocess.Popen([self.program, steps], **options))
        self.addCleanup(child.kill)
        self.assertEqual(b"ready\n", child.stderr.readline())
        return child

    def resume(self, child):
        """Lets it pass step w, and end."""
        self.assertEqual(b"", child.communicate(b"\n", timeout=60)[1])
        self.assertEqual(0, child.returncode)
