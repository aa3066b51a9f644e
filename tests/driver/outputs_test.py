"""No output replaces what a command reads, and each qualifier holds where DCL would have it."""
import os
import resource
import unittest

from commands import CommandTest

PROGRAM = "\t.ENTRY MAIN,^M<>\n\tMOVL #1,R0\n\tRET\n\t.END MAIN\n"
EMPTY = "\t.END\n"


class Protection(CommandTest):
    def setUp(self):
        super().setUp()
        for name, text in {
            "main.mar": PROGRAM, "main.msg": ".FACILITY A,1\n", "other/main.mar": EMPTY,
            "mine.mlb": "\t.MACRO M\n\t.ENDM\n", "user.mar": "\t.LIBRARY /mine/\n",
            "part.m64": "X=1\n", "whole.m64": '\t.INCLUDE "part.m64"\n',
            "part.asm": "Y=1\n", "odd.m64": '\t.INCLUDE "part.asm"\n',
            "a header.h": "int x;\n", "glue.c": '#include "a header.h"\n',
        }.items():
            self.write(name, text)
        os.link(self.folder / "mine.mlb", self.folder / "hard")
        os.symlink("part.m64", self.folder / "soft")
        self.succeeds("sh -c 'macro32 -c other/main.mar -o x.o && ar rcs libx.a x.o'")

    def refuses(self, commands, message):
        def contents():
            return {path: path.read_bytes() for path in self.folder.rglob("*") if path.is_file()}

        before = contents()
        for command in commands:
            with self.subTest(command):
                self.fails(command, message)
                self.assertEqual(contents(), before)

    def test_an_output_that_is_read(self):
        self.refuses([
            "macro32 -c main.mar --library=mine.mlb -o mine.mlb",
            "macro32 -c user.mar -o hard",
            "macro32 -c user.mar --list=mine.mlb",
            "macro32 -c user.mar -MF mine.mlb",
            "macro32 -c user.mar --diagnostics=mine.mlb",
            "macro32 -E user.mar -o mine.mlb",
            "macro64 -c whole.m64 -o soft",
            "macro64 /PREPROCESS=part odd",
            "macro32 -c whole.m64 -o part.m64",
            "macro32 main.mar whole.m64 -o part.m64",
            "macro32 -c glue.c -o 'a header.h'",
            "macro32 main.mar x.o -o x.o",
            "macro32 main.mar -L. -lx -o libx.a",
            "sh -c 'macro32 -E main.mar >>main.mar'",
        ], "is also an input")

    def test_an_output_that_is_shared(self):
        self.refuses([
            "macro32 -c main.mar main.msg",
            "macro32 -c main.mar other/main.mar",
            "macro32 --list main.mar other/main.mar",
            "macro32 -c main.mar -o out.x --list=./out.x",
            "macro32 main.mar -o out -MF out",
            "macro32 main/OBJECT=same,user/OBJECT=same",
        ], "would both be written to")

    def test_an_output_that_is_a_link_to_another_yet_to_be_made(self):
        (self.folder / "link.o").symlink_to("new.lis")
        self.fails("macro32 -c main.mar -o link.o --list=new.lis", "would both be written to")

    def test_open_files_are_written_through(self):
        for name in "/dev/stdout", "/dev/fd/1", "/dev/stderr":
            self.write("log", "earlier\n")
            self.succeeds(f"sh -c '(macro32 -c main.mar --list={name}; echo later) >>log 2>&1'")
            self.assertRegex(self.read("log"), r"(?s)^earlier\n.*MOVL.*later\n$")

    def test_why_the_linker_did_not_run(self):
        cause = "collect2: fatal error: cannot find ld"
        self.write("cc.sh", f"echo '{cause}' >&2; exit 1\n")
        self.assertIn(cause, self.attempt("env CC='sh cc.sh' macro32 main.mar").stderr)

    def test_running_out_of_memory(self):
        if self.attempt("sh -c 'ulimit -v 4000000; macro32 --version'").returncode:
            self.skipTest("AddressSanitizer needs the whole address space")
        self.write("big.mar", "\t.PSECT D,NOEXE,NOWRT\n\t.REPT 150\n\t.BLKB 4000000\n\t.ENDR\n")

        def limit():
            resource.setrlimit(resource.RLIMIT_AS, (400 << 20, 400 << 20))

        result = self.attempt("macro32 -c big.mar", preexec_fn=limit)
        self.assertEqual(result.returncode, 1)
        self.assertIn("macro32: error: out of memory", result.stderr)


class Qualifiers(CommandTest):
    def test_one_that_follows_a_file_holds_for_that_file(self):
        for name in "abc":
            self.write(f"{name}.m64", f'\t.IIF DF X, .PRINT "{name} has X"\n')
        result = self.attempt("macro64 a/LIST/DEFINE=X,b/NOOBJECT,c/OBJECT=third")
        self.assertEqual([name for name in self.files() if not name.endswith("m64")],
                         ["a.lis", "a.obj", "third.obj"])
        self.assertEqual([name for name in "abc" if f"info: {name} has X" in result.stderr], ["a"])
        result = self.attempt("macro64 /NOOBJECT/DEFINE=X a,b/DEFINE=Y,c/DEFINE=Y+a")
        self.assertEqual(result.stderr.count("info: "), 1)

    def test_each_module_of_a_program_may_have_its_dialect(self):
        self.write("main.mar", PROGRAM.replace("\tMOVL #1,R0", "\tEVAX_OR #0,#0,R0\n\tJSB OLD"))
        self.write("old.mar", "OLD:: INCL R0\n\tRSB\n")
        self.succeeds("macro32 --run main,old/DIALECT=VAX")
        self.fails("macro32 --run main,old/NOOBJECT", "keep it out of the program")

    def test_negated_with_a_value(self):
        self.write("a.mar", EMPTY)
        self.succeeds("macro32 /NOOBJECT/NOFLAG=DIRECTIVES/NOSHOW=(CALLS,CONDITIONALS) a")
        self.fails("macro32 /NOLIST=x a", "no value is allowed")

    def test_the_architecture_symbols(self):
        self.write("a.mar", "".join(f"\t.IIF DF {name}, .PRINT ;has {name}\n"
                                    for name in ("ALPHA", "BIGPAGE", "VAX", "VAXPAGE", "MINE")))

        def symbols(command):
            lines = self.attempt(command).stderr.splitlines()
            return [line.split()[-2] for line in lines if ": info: " in line]

        self.assertEqual(symbols("macro32 /OBJECT SYS$LIBRARY:ARCH_DEFS+a"), ["ALPHA", "BIGPAGE"])
        self.assertEqual(self.files(), ["a.mar", "a.obj"])
        self.assertEqual(symbols("macro32 /DIALECT=VAX sys$library:arch_defs.mar+a"),
                         ["VAX", "VAXPAGE"])
        self.write("mine/arch_defs.mar", "MINE = 1\n")
        self.assertEqual(symbols("env SYS$LIBRARY=mine/ macro32 -c SYS$LIBRARY:ARCH_DEFS+a"),
                         ["MINE"])


if __name__ == "__main__":
    unittest.main()
