"""The rules of docs/files.md, as RMS and the compilers keep them.

usage: names_test.py BIN
"""
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

BIN = Path(sys.argv.pop(1)).resolve()

# Does what the first letter of $DO says to the file that $FILE names, and prints the status.
PROGRAM = """\
        $LNMDEF
        .PSECT  DATA,NOEXE,LONG
FAB:    $FAB    FNA=NAME
APPEND: $FAB    FNA=NAME,FAC=PUT
OLD:    $FAB    FNM=<OLD.DAT>,NAM=OLDNAM
OLDNAM: $NAM
NAM:    $NAM    ESA=ESA,ESS=255,RSA=RSA,RSS=255
ESA:    .BLKB   256
RSA:    .BLKB   256
SPEC:   .LONG   200,NAME
NAME:   .BLKB   255
VERB:   .ASCID  / /
LINE:   .ASCID  /12345678/
FORMAT: .ASCID  /!XL/
DO:     .ASCID  /DO/
FILE:   .ASCID  /FILE/
VALUE:  .ASCID  "./from_program"
CHILD:  .ASCID  /DO=create $PROGRAM; echo $OUT/
TAIL:   .ASCII  /Added.txt/
        .MACRO  WHEN    LETTER,?L
        CMPB    VERB+8,#^A/LETTER/
        BNEQ    L
        BSBW    DO_'LETTER
L:
        .ENDM
        .PSECT  CODE,EXE,NOWRT
        .ENTRY  MAIN,^M<R2,R3,R4,R5,R6>
        PUSHAQ  VERB
        PUSHAQ  DO
        CALLS   #2,G^LIB$GET_SYMBOL
        PUSHAW  SPEC
        PUSHAQ  SPEC
        PUSHAQ  FILE
        CALLS   #3,G^LIB$GET_SYMBOL
        MOVB    SPEC,FAB+FAB$B_FNS
        MOVB    SPEC,APPEND+FAB$B_FNS
        .IRPC   LETTER,<coaexsltri>
        WHEN    LETTER
        .ENDR
        $FAO_S  FORMAT,,LINE,R0
        PUSHAQ  LINE
        CALLS   #1,G^LIB$PUT_OUTPUT
        RET
DO_C:   $CREATE FAB=FAB
        RSB
DO_O:   $OPEN   FAB=FAB
        RSB
DO_A:   $OPEN   FAB=APPEND
        RSB
DO_E:   $ERASE  FAB=FAB
        RSB
DO_R:   $RENAME OLDFAB=OLD,NEWFAB=FAB
        RSB
DO_I:   $FAB_STORE FAB=FAB,NAM=NAM,FOP=NAM
        $PARSE  FAB=FAB
        $SEARCH FAB=FAB
        $OPEN   FAB=OLD
        $CLOSE  FAB=OLD
        $ERASE  FAB=FAB
        RSB
DO_X:   PUSHAQ  SPEC
        CALLS   #1,G^LIB$DELETE_FILE
        RSB
DO_S:   PUSHAQ  VALUE
        PUSHAQ  SPEC
        CALLS   #2,G^LIB$SET_SYMBOL
        PUSHAQ  CHILD
        CALLS   #1,G^LIB$SPAWN
        BRW     DO_C
DO_L:   PUSHAQ  VALUE
        PUSHAQ  SPEC
        CALLS   #2,G^LIB$SET_LOGICAL
        BRW     DO_C
DO_T:   MOVQ    SPEC,-(SP)
        MOVL    SP,R6
        MOVW    #200,SPEC
        $TRNLOG_S LOGNAM=(R6),RSLLEN=SPEC,RSLBUF=SPEC
        ADDL2   #8,SP
        MOVL    SPEC,R6
        MOVC3   #9,TAIL,NAME[R6]
        ADDB3   #9,R6,FAB+FAB$B_FNS
        BRW     DO_C
        .END    MAIN
"""
NORMAL, NO_FILE, NO_DIRECTORY = "00010001", "00018292", "0001C04A"


class Names(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory()
        cls.addClassCleanup(folder.cleanup)
        cls.program = Path(folder.name) / "names"
        cls.source = cls.program.with_suffix(".mar")
        cls.source.write_text(PROGRAM)
        subprocess.run([BIN / "macro32", "--dialect=vax", cls.source, "-o", cls.program],
                       check=True)

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        os.chdir(folder.name)

    def do(self, verb, name, **variables):
        environment = dict(os.environ, DO=verb, FILE=name, PROGRAM=str(self.program), **variables)
        return subprocess.run([self.program], env=environment, capture_output=True, timeout=60,
                              check=True).stdout.decode().strip()

    def assert_files(self, *names):
        found = sorted(str(path) for path in Path().rglob("*") if path.is_file())
        self.assertEqual(sorted(names), found)

    def test_a_unix_path_that_is_written_is_literal(self):
        Path("Sub").mkdir()
        for name in ("README", "1000.txt"):
            Path(name).touch()
        for verb in ("append", "erase", "xdelete"):
            self.assertEqual(NO_FILE, self.do(verb, "./readme"), verb)
        self.assertEqual(NORMAL, self.do("open", "./readme"))
        self.assertEqual(NO_DIRECTORY, self.do("create", "sub/x"))
        odd = ["readme", "100%.txt", "a*", "a,b+c^d[e]:f", os.fsdecode(b"l\xe9.txt")]
        for name in odd:
            for verb in ("create", "open", "append"):
                self.assertEqual(NORMAL, self.do(verb, "./" + name), (verb, name))
        self.assert_files("README", "1000.txt", *odd)
        self.do("xdelete", "./100%.txt")
        odd.remove("100%.txt")
        self.assert_files("README", "1000.txt", *odd)

    def test_commas_in_the_path_that_a_logical_name_gives(self):
        Path("x,y").mkdir()
        for name in ("a", "x"):
            Path(name).touch()
        for name in ("./a,b.txt", "./x,y/z.txt", "~/a,c"):
            for verb, status in (("erase", NO_FILE), ("xdelete", NO_FILE), ("create", NORMAL),
                                 ("open", NORMAL)):
                self.assertEqual(status, self.do(verb, "OUT", OUT=name, HOME=os.getcwd()), name)
        self.assertEqual(NORMAL, self.do("open", "OUT", OUT="./none,a"))
        self.assertEqual(NORMAL, self.do("create", "OUT", OUT="./first,./second"))
        self.assert_files("a", "x", "a,b.txt", "x,y/z.txt", "a,c", "first")

    def test_a_path_that_ends_in_a_dot_or_a_blank(self):
        for name in ("a", "a "):
            Path(name).touch()
        for verb in ("erase", "xdelete"):
            self.assertEqual(NO_FILE, self.do(verb, "./a."))
        self.do("create", "./a.")
        self.do("create", "./a.")
        self.do("create", "./padded   ")
        self.assert_files("a", "a ", "a.", "a.;1", "padded")
        for name in ("./a.", "./a "):
            self.assertEqual(NORMAL, self.do("erase", name))
        self.assert_files("a", "a.;1", "padded")

    def test_renaming_to_another_link_of_the_same_file(self):
        Path("old.dat").touch()
        os.link("old.dat", "new.dat")
        self.assertEqual(NORMAL, self.do("rename", "./new.dat"))
        self.assert_files("new.dat", "new.dat;1")

    def test_erasing_by_identifier_takes_the_link_that_was_found(self):
        Path("old.dat").touch()
        for make_link, name in ((os.link, "LINK.DAT"), (os.symlink, "./link.dat")):
            make_link("old.dat", "link.dat")
            self.assertEqual(NORMAL, self.do("identifier", name))
            self.assert_files("old.dat")

    def test_a_wildcard_deletes_a_link_that_leads_nowhere(self):
        Path("a.dat").symlink_to("gone")
        Path("b.dat").touch()
        self.assertEqual("00000001", self.do("xdelete", "*.DAT;*"))
        self.assertEqual([], os.listdir())

    def test_a_vms_name_is_blind_to_case(self):
        Path("notes.txt").touch()
        self.do("create", "NOTES.TXT")
        self.assert_files("notes.txt", "notes.txt;1")

    def test_dots_after_a_link(self):
        Path("a/b").mkdir(parents=True)
        Path("link").symlink_to("a/b")
        self.do("create", "link/../x")
        self.assert_files("a/x")

    def test_which_words_translate(self):
        self.do("create", "OUT", OUT="given")
        self.do("create", "editor", EDITOR="./vi")
        self.do("create", "USER", USER="alice")
        self.do("create", "LDFLAGS", LDFLAGS="-s")
        self.do("create", "NL")
        self.do("create", "NL:")
        self.do("create", "PAGER:", PAGER="./with_colon")
        self.do("logical", "USER", USER="alice")
        self.assert_files("given", "editor", "USER", "LDFLAGS", "NL", "with_colon", "from_program")

    def test_a_symbol_is_no_logical_name_here_or_in_a_child(self):
        self.assertIn("./from_program", self.do("symbol", "OUT"))
        self.assert_files("OUT", "OUT;1")
        self.do("symbol", "OUT", OUT="given")
        self.assert_files("OUT", "OUT;1", "given", "given;1")

    def test_an_exported_symbol_stays_one_until_the_shell_changes_it(self):
        self.do("symbol", "OUT", SPITBROOK_EXPORT="changes")
        subprocess.run(["sh", "-c", '. ./changes; "$0"; OUT=given "$0"', self.program], check=True,
                       env=dict(os.environ, DO="create", FILE="OUT"), capture_output=True)
        self.assert_files("changes", "OUT", "OUT;1", "OUT;2", "given")

    def test_the_home_folder(self):
        home, scratch = Path("me,100%").resolve(), Path("scratch").resolve()
        home.mkdir()
        scratch.mkdir()
        self.do("translate", "SYS$LOGIN", HOME=str(home))
        self.do("translate", "SYS$SCRATCH", SYS_SCRATCH=str(scratch))
        self.do("create", "~/tilde", HOME=str(home))
        self.do("create", "SYS$LOGIN:colon", HOME=str(home))
        self.assert_files("me,100%/Added.txt", "scratch/Added.txt", "me,100%/tilde",
                          "me,100%/colon")

    def test_outputs_of_a_compiler(self):
        Path("sub").mkdir()
        Path("A.OBJ").touch()
        for arguments in (["/OBJECT=./a.obj", "/LIST=out"], ["-c", "-o", "OUT"],
                          ["/OBJECT=[.SUB]b", "/LIST=~/list"], ["/OBJECT=SYS$LOGIN:c"]):
            subprocess.run([BIN / "macro32", "--dialect=vax", self.source, *arguments], check=True,
                           env=dict(os.environ, OUT="./wrong", HOME=str(Path("sub").resolve())))
        self.assert_files("A.OBJ", "a.obj", "out.lis", "OUT", "sub/b.obj", "sub/list.lis",
                          "sub/c.obj")


if __name__ == "__main__":
    unittest.main()
