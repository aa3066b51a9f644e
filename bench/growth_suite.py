"""Ten times the work, against the work: each row may take at most 13 times as long.

A row is a function that takes a count, prepares what it needs, and returns the command to time.
"""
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
    compare(bench, "TPU: buffers made, found and deleted",
            script(lambda n: repeat(n, "b := CREATE_BUFFER (STR (i))")
                   + repeat(n, 'DELETE (GET_INFO (BUFFERS, "find_buffer", STR (i)))')), 5_000)
    compare(bench, "TPU: files read from one folder, in another case", script(opened), 1_000)
    compare(bench, "EVE: files on the command line", edited, 500)


def run(bench: Bench) -> None:
    tpu_rows(bench)
