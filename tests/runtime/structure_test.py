"""The runtime keeps its state where docs/architecture.md says, and is linked a piece at a time.

usage: structure_test.py BIN
"""
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

BIN = Path(sys.argv.pop(1)).resolve()
SOURCE = Path(__file__).resolve().parents[2]
WRITABLE = "bBdDC"


def symbols(paths):
    """Each file's names and their kinds, but for those that the C compiler and sanitizers make."""
    tables = {str(path): [] for path in paths}
    for line in subprocess.check_output(["nm", "-AP", *paths], text=True).splitlines():
        path, row = line.split(": ")
        if row[0] not in "_.":
            tables[path].append(row.split()[:2])
    return tables.values()


def objects(folder):
    """Pairs each source with its symbols. A build may also hold objects whose sources have gone."""
    found = {}
    for path in (BIN.parent / folder).rglob("*.c.o"):
        built = next(parent for parent in path.parents if parent.suffix == ".dir")
        source = built.parents[1].relative_to(BIN.parent) / path.relative_to(built).with_suffix("")
        if (SOURCE / source).exists():
            found[source] = path
    return zip(found, symbols(list(found.values())))


def linked_names(body):
    with tempfile.TemporaryDirectory() as folder:
        source, program = Path(folder, "a.mar"), Path(folder, "a")
        source.write_text(f"\t.PSECT CODE,EXE\n\t.ENTRY GO,0\n\t{body}\n\tRET\n\t.END GO\n")
        subprocess.run([BIN / "macro32", source, "-o", program], check=True)
        return {name for table in symbols([program]) for name, _ in table}


class Structure(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.runtime = list(objects("runtime"))

    def test_only_a_state_file_has_variables(self):
        """A name with a dollar sign is a cell of VMS's, or a routine's row in a table."""
        found = [(source, name) for source, table in self.runtime for name, kind in table
                 if kind in WRITABLE and "$" not in name]
        self.assertIn((Path("runtime/core/state.c"), "sb_cpu"), found)
        self.assertEqual([], [each for each in found if each[0].name != "state.c"])

    def test_state_brings_in_no_code(self):
        self.assertEqual([], [(source, name) for source, table in self.runtime
                              for name, kind in table if source.name == "state.c" and kind == "U"])

    def test_a_program_links_what_it_calls(self):
        self.assertEqual(set(), linked_names("MOVL #1,R0") & {"SYS$QIO", "SYS$SETEF"})
        names = linked_names("PUSHL #0\n\tCALLS #1,G^LIB$PUT_OUTPUT")
        self.assertEqual({"LIB$PUT_OUTPUT"},
                         names & {"LIB$PUT_OUTPUT", "SYS$OPEN", "SYS$SETIMR", "sb__rms_state"})


if __name__ == "__main__":
    unittest.main()
