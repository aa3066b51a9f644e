"""Makes each system call on files go wrong in turn, with the program that inject.c builds.

    sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "inject"))
    from injection import each_fault

    for fault in each_fault(BIN, [program], "out.txt", prepare):
        assert Path("out.txt").read_bytes() in (old, new), fault
"""
import errno
import os
import random
import signal
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

CANNOT_TRACE = 125
ERRORS = (errno.EIO, errno.EACCES, errno.ENOMEM, errno.EMFILE, errno.EDQUOT, errno.EROFS)
NEED_ROOM = ("open", "write", "sync", "alloc", "setxattr", "linkat", "mkdir", "rename", "copy")


@dataclass
class Fault:
    number: int
    call: str  # such as "rename /tmp/x"
    action: str  # see inject.c
    status: int
    output: str  # both standard streams

    @property
    def killed(self):
        return self.action == "kill"


def run_traced(bin_folder, command, start, number, action, env=None):
    """Returns the Fault, and the names of all the calls that were made."""
    # The leak checker would itself have to trace the process.
    environment = {**(os.environ if env is None else env), "ASAN_OPTIONS": "detect_leaks=0"}
    with tempfile.NamedTemporaryFile() as log:
        result = subprocess.run(
            [Path(bin_folder).parent / "tests/inject/inject", log.name, start, str(number),
             action, *command], env=environment, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT, timeout=60)
        calls = log.read().decode(errors="replace").splitlines()
    fault = Fault(number, calls[number - 1] if 0 < number <= len(calls) else "", action,
                  result.returncode, result.stdout.decode(errors="replace"))
    crashed = fault.status > 128 and fault.status != 128 + signal.SIGKILL
    if fault.status == CANNOT_TRACE or crashed or "Sanitizer" in fault.output:
        raise AssertionError(fault)
    return fault, calls


def each_fault(bin_folder, command, start, prepare, seed=1, env=None):
    """Yields a Fault after each run, for the caller to look at what the run left.

    Every run is in a fresh current folder, which prepare() fills. The first has no fault, and its
    number is 0. Then each call, from the first whose path contains `start`, meets a kill, an error
    that the seed picks and, if it may need room, a disk that stays full from there on.
    """
    generator, before = random.Random(seed), os.getcwd()
    plans = [(0, "0")]
    for number, action in plans:
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            try:
                prepare()
                fault, calls = run_traced(bin_folder, command, start, number, action, env)
                yield fault
            finally:
                os.chdir(before)
        if number == 0:
            assert calls, f"no call names {start}"
            for later, call in enumerate(calls, 1):
                name = call.split()[0]
                plans += [(later, "kill"), (later, str(generator.choice(ERRORS)))]
                if any(word in name for word in NEED_ROOM):
                    plans.append((later, f"{errno.ENOSPC}{'/' if 'write' in name else '+'}"))
