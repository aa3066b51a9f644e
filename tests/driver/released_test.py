"""Objects of the first release link and run with objects that are compiled now.

In released/, a program is NAME.mar or NAME.m64 with the sources NAME_*. Beside each source is its
object for x86-64, made by that release with the source's `flags:`, and never compiled again. Every
mix of old and new objects must print what the main source's `expect:` comments say.
"""
import itertools
import platform
import re
import unittest

from commands import HERE, CommandTest

RELEASED = HERE / "released"


def comments(source, key):
    return re.findall(rf"(?m); {key}: (.*)$", source.read_text())


@unittest.skipUnless(platform.machine() == "x86_64", "the objects are for x86-64")
class Released(CommandTest):
    def old_and_new(self, source):
        tool = "macro64" if source.suffix == ".m64" else "macro32"
        self.succeeds(f"{tool} -c {' '.join(comments(source, 'flags'))} '{source}'")
        return source.with_suffix(".o"), self.folder / f"{source.stem}.o"

    def check(self, name):
        main = RELEASED / name
        parts = sorted(path for path in RELEASED.glob(f"{main.stem}_*") if path.suffix != ".o")
        choices = [self.old_and_new(source) for source in [main, *parts]]
        for objects in itertools.product(*choices):
            with self.subTest(old=[path.name for path in objects if path.parent == RELEASED]):
                output = self.succeeds("macro32 --run " + " ".join(f"'{o}'" for o in objects))
                self.assertEqual(output.splitlines(), comments(main, "expect"))

    def test_calls_and_subroutines(self):
        self.check("calls.mar")

    def test_the_vax_dialect(self):
        self.check("idioms.mar")

    def test_handlers_and_unwinds(self):
        self.check("handlers.mar")

    def test_loops_that_an_ast_ends(self):
        self.check("waiting.mar")

    def test_psects(self):
        self.check("psects.mar")

    def test_message_command_and_parse_tables(self):
        self.check("tables.mar")

    def test_macro64(self):
        self.check("alpha.m64")


if __name__ == "__main__":
    unittest.main()
