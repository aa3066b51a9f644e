"""Ten times the work, against the work: each row may take at most 13 times as long.

A row is a function that takes a count, prepares what it needs, and returns the command to time.
"""
import subprocess
from typing import Callable

from harness import Bench, Command

Row = Callable[[int], Command]
TARGET = 13


def compare(bench: Bench, name: str, row: Row, count: int) -> None:
    more, fewer = bench.race(row(10 * count), row(count), runs=5)
    bench.report(f"{name}, {10 * count:,}", more.seconds, "a tenth", fewer.seconds, TARGET)


def folder_of(bench: Bench, count: int, pattern: str) -> str:
    """Makes a folder of `count` empty files, numbered from 1, and returns its name."""
    folder = bench.scratch / f"files{count}"
    folder.mkdir(exist_ok=True)
    for number in range(1, count + 1):
        (folder / pattern.format(number)).touch()
    return folder.name


# ---- TPU ----

def repeat(count: int, body: str) -> str:
    return f"i := 0; LOOP EXITIF i = {count}; i := i + 1; {body}; ENDLOOP;"


def drain(end: str) -> str:
    return (f'LOOP k := GET_INFO (a, "{end}"); EXITIF k = TPU$K_UNSPECIFIED;'
            " a {k} := TPU$K_UNSPECIFIED; ENDLOOP;")


def tpu_rows(bench: Bench) -> None:
    def script(source: Callable[[int], str], program: str = "tpu") -> Row:
        return lambda count: [bench.bin / program, "-e", "SET (SUCCESS, OFF);" + source(count)]

    def filled(index: str, end: str) -> Row:
        fill = f"a {{{index}}} := i"
        return script(lambda n: "a := CREATE_ARRAY;" + repeat(n, fill) + drain(end))

    def opened(count: int) -> str:
        folder = folder_of(bench, count, "File{}.txt")
        return repeat(count, f'b := CREATE_BUFFER (STR (i), "[.{folder}]FILE" + STR (i) + ".TXT")')

    def edited(count: int) -> Command:
        folder = folder_of(bench, count, "File{}.txt")
        return [bench.bin / "eve", "-e", "QUIT",
                *(f"{folder}/File{number}.txt" for number in range(1, count + 1))]

    compare(bench, "TPU: appends to a string",
            script(lambda n: 's := "";' + repeat(n, 's := s + STR (i) + ","')), 100_000)
    compare(bench, "TPU: appends to an array's element",
            script(lambda n: 'a := CREATE_ARRAY; a {1} := "";'
                   + repeat(n, 'a {1} := a {1} + STR (i) + ","')), 100_000)
    for end in ("first", "last"):
        compare(bench, f'TPU: integer indexes drained by "{end}"', filled("i", end), 200_000)
        compare(bench, f'TPU: string indexes drained by "{end}"', filled("STR (i)", end), 10_000)
    compare(bench, "TPU: a priority queue", script(lambda n: "a := CREATE_ARRAY;" + repeat(
        n, 'a {i * 40503} := 1; a {-i} := 1; a {GET_INFO (a, "first")} := TPU$K_UNSPECIFIED')),
        20_000)
    compare(bench, "EVE: buffers made and stepped through",
            script(lambda n: repeat(n, 'eve_buffer (STR (i) + "b")') + repeat(n, "eve_next_buffer"),
                   "eve"), 2_000)
    compare(bench, "TPU: buffers made, found and deleted",
            script(lambda n: repeat(n, "b := CREATE_BUFFER (STR (i))")
                   + repeat(n, 'DELETE (GET_INFO (BUFFERS, "find_buffer", STR (i)))')), 5_000)
    compare(bench, "TPU: files read from one folder, in another case", script(opened), 1_000)
    compare(bench, "EVE: files on the command line", edited, 500)


# ---- The runtime ----

# Runs each step for every number from 1 to COUNT, which is in R6. NAME is that number's name.
PROGRAM = """\
        .PSECT  DATA,NOEXE,QUAD
FAB:    $FAB    FNA=TEXT,NAM=NAM
NAM:    $NAM    RSA=RESULT,RSS=255
DELAY:  .LONG   0,-10
NAME:   .LONG   0,TEXT
VALUE:  .ASCID  /a value/
FORM:   .ASCID  /{form}/
TEXT:   .BLKB   64
RESULT: .BLKB   255
        .MACRO  ON      ROUTINE
        PUSHAQ  VALUE
        PUSHAQ  NAME
        CALLS   #2,G^ROUTINE
        .ENDM
        .PSECT  CODE,EXE,NOWRT
        .ENTRY  MAIN,^M<R6>
{loops}
        RET
        .END    MAIN
"""
LOOP = """\
        CLRL    R6
{label}$:     INCL    R6
        MOVL    #64,NAME
        $FAO_S  FORM,NAME,NAME,R6
        MOVB    NAME,FAB+FAB$B_FNS
        {step}
        BLBS    R0,{label}1$
        RET
{label}1$:    CMPL    R6,#{count}
        BGEQ    {label}2$
        BRW     {label}$
{label}2$:
"""


def runtime_rows(bench: Bench) -> None:
    def program(name: str, form: Callable[[int], str], *steps: str) -> Row:
        def row(count: int) -> Command:
            loops = "".join(LOOP.format(label=label, step=step, count=count)
                            for label, step in enumerate(steps, 1))
            source = bench.scratch / f"{name}{count}.mar"
            source.write_text(PROGRAM.format(form=form(count), loops=loops))
            subprocess.run([bench.bin / "macro32", source, "-o", source.with_suffix("")],
                           check=True)
            return [source.with_suffix("")]
        return row

    def in_folder(name: str) -> Callable[[int], str]:
        return lambda count: f"[.{folder_of(bench, count, 'File{}.txt')}]{name}"

    def plain(_count: int) -> str:
        return "NAME_!UL"

    compare(bench, "RMS: files opened in one folder, in another case",
            program("open", in_folder("FILE!UL.TXT"), "$OPEN FAB\n\t$CLOSE FAB"), 1_000)
    compare(bench, "RMS: files created in one folder, then erased",
            program("create", in_folder("NEW!UL.TXT"), "$CREATE FAB\n\t$CLOSE FAB", "$ERASE FAB"),
            1_000)
    compare(bench, "Timers set, then cancelled by id",
            program("timers", plain, "MULL3 R6,#1234567891,DELAY\n\t$SETIMR_S #1,DELAY,,R6",
                    "$CANTIM_S R6"), 20_000)
    for kind in ("SYMBOL", "LOGICAL"):
        compare(bench, f"LIB$SET_{kind}, then GET and DELETE",
                program(kind, plain, f"ON LIB$SET_{kind}", f"ON LIB$GET_{kind}",
                        f"PUSHAQ NAME\n\tCALLS #1,G^LIB$DELETE_{kind}"), 5_000)


def run(bench: Bench) -> None:
    tpu_rows(bench)
    runtime_rows(bench)
