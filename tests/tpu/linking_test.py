"""What the libraries' symbols say about embedding TPU.

usage: linking_test.py BIN NM ENGINE FRONT DISPLAY RUNTIME
"""
import subprocess
import sys
import unittest

NM, ENGINE, FRONT, DISPLAY, RUNTIME = sys.argv[2:]


def symbols(archive, *options):
    """Each name with its section, leaving out those that instrumentation adds."""
    listing = subprocess.check_output([NM, "--format=sysv", *options, archive], text=True)
    rows = [line.split("|") for line in listing.splitlines() if "|" in line]
    return {row[0].strip(): row[-1].strip() for row in rows if not row[0].startswith(("__", "."))}


class Linking(unittest.TestCase):
    def test_no_name_is_also_the_runtimes(self):
        runtime = symbols(RUNTIME, "--extern-only", "--defined-only")
        self.assertIn("SYS$GETMSG", runtime)
        for archive in (ENGINE, FRONT, DISPLAY):
            self.assertEqual(set(),
                             symbols(archive, "--extern-only", "--defined-only").keys() & runtime)

    def test_the_engine_has_no_mutable_global(self):
        def mutable(archive):
            return [name for name, section in symbols(archive).items()
                    if section.startswith((".data", ".bss", ".tdata", ".tbss"))
                    and not section.startswith(".data.rel.ro")]
        self.assertIn("caught", mutable(FRONT))
        self.assertEqual([], mutable(ENGINE))

    def test_the_engine_leaves_the_process_to_its_host(self):
        hosts = set("signal sigaction sigprocmask setitimer alarm raise setlocale exit atexit "
                    "tcsetattr newterm stdin".split())
        self.assertIn("sigaction", symbols(FRONT, "--undefined-only"))
        self.assertEqual(set(), symbols(ENGINE, "--undefined-only").keys() & hosts)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
