"""Holds random whole programs to an emulator: at -O2, at -O0, and split into modules.

A language's script calls `main` with its class of batch. A batch is a few programs that are
compiled together. They share a random choice of the generator's features, because one use of a
feature can change how a whole module is compiled. A batch has:

    TOOL, FEATURES          its command; the features' names
    flags                   options for the command
    programs                each with a `name`, and its `statements`, to be emptied by --reduce
    sources(parts)          file names and texts, for one module or several
    emulate(folder)         each program's data after it has run, in hexadecimal
"""
import argparse
import os
import random
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

DRIVER = Path(__file__).resolve().with_suffix(".c")
BATCH_SIZE = 10
# The flags, the number of modules, and whether each is compiled by itself.
WAYS = {"-O2": (["-O2"], 1, False), "-O0": (["-O0"], 1, False),
        "watched": (["-O2", "--watched"], 3, True), "together": (["-O2"], 3, False),
        "-g": (["-O0", "-g"], 2, True), "split": (["-O2"], 3, True)}
# These are tried on one seed in eight.
RARE = {"-g": 1, "split": 2}


class Ours(str):
    """A line that only the compiler gets."""


class Theirs(str):
    """A line that only the emulator gets."""


def flatten(statement, unwanted):
    """A statement is a list of lines and statements."""
    for item in statement:
        if isinstance(item, list):
            yield from flatten(item, unwanted)
        elif not isinstance(item, unwanted):
            yield item


def indented(lines):
    return "".join(f"{line}\n" if line.endswith(":") else f"\t{line}\n" for line in lines)


def execute(command, folder):
    return subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True,
                          text=True, errors="replace", timeout=500)


def compiled_results(options, batch, way, folder):
    flags, parts, apart = WAYS[way]
    sources = batch.sources(parts)
    for name, text in sources.items():
        (folder / name).write_text(text)
    tool = options.bin / batch.TOOL
    objects = [Path(name).with_suffix(".o") for name in sources]
    compiling = [tool, *flags, *batch.flags, *sources]
    driver = [] if batch.has_main else [options.driver]
    for command in ([[*compiling, "-c"], [tool, *objects, *driver]] if apart
                    else [[*compiling, *driver]]):
        if (result := execute(command, folder)).returncode:
            return [f"refused ({result.returncode}): {result.stderr[:600]}"] * len(batch.programs)
    result = execute(["./a.out"], folder)
    lines = result.stdout.splitlines()
    return lines + [f"stopped: {result.stderr[:600]}"] * (len(batch.programs) - len(lines))


def differences(options, batch, ways):
    with tempfile.TemporaryDirectory() as name:
        wanted = batch.emulate(Path(name))
        assert len(wanted) == len(batch.programs), wanted
        return [(program, way, ours, theirs) for way in ways
                for program, ours, theirs in zip(
                    batch.programs, compiled_results(options, batch, way, Path(name)), wanted,
                    strict=True) if ours != theirs]


def reduce(options, batch, program, way):
    """Empties each statement that the difference does not need, and returns the sources."""
    everything, batch.programs = batch.programs, [program]
    if not differences(options, batch, [way]):
        batch.programs = everything
    for statement in [each for program in batch.programs for each in program.statements]:
        kept, before = statement[:], batch.sources(1)
        statement.clear()
        if batch.sources(1) != before and not differences(options, batch, [way]):
            statement += kept
    _, _, ours, theirs = differences(options, batch, [way])[0]
    texts = [f"; {name}\n{text}" for name, text in batch.sources(WAYS[way][1]).items()]
    return "".join(texts) + f"; gives  {ours}\n; wanted {theirs}"


def try_batch(options, kind, seed):
    """Returns the number of programs that differ, and a report."""
    rng = random.Random(seed)
    chosen = {name for name in kind.FEATURES if rng.random() < 0.5}
    features = chosen - set(options.without)
    batch = kind(rng, features, BATCH_SIZE)
    found = differences(options, batch, [way for way in WAYS if RARE.get(way) in (None, seed % 8)])
    if not found:
        return 0, ""
    program, way, ours, theirs = found[0]
    report = (f"seed {seed} {' '.join(batch.flags)} ({', '.join(sorted(features))}): "
              + ", ".join(f"{program.name} {way}" for program, way, _, _ in found) + "\n")
    report += (reduce(options, batch, program, way) if options.reduce
               else f"  gives  {ours}\n  wanted {theirs}")
    return len({program.name for program, *_ in found}), report


def main(kind, default_count):
    parser = argparse.ArgumentParser(description=sys.modules["__main__"].__doc__)
    parser.add_argument("bin", type=lambda text: Path(text).resolve(), help="build/bin")
    parser.add_argument("count", type=int, nargs="?", default=default_count, help="of programs")
    parser.add_argument("seed", type=int, nargs="?", default=1,
                        help=f"of the first {BATCH_SIZE} programs; the next have the next")
    parser.add_argument("--without", nargs="+", default=[], choices=kind.FEATURES)
    parser.add_argument("--reduce", action="store_true", help="shrink and print what fails")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    seeds = range(options.seed, options.seed - (-options.count // BATCH_SIZE))
    wrong = 0
    with tempfile.TemporaryDirectory() as name, ProcessPoolExecutor(options.jobs) as pool:
        options.driver = Path(name) / "driver.o"
        subprocess.run([options.bin / kind.TOOL, "-c", DRIVER, "-o", options.driver], check=True)
        for count, report in pool.map(partial(try_batch, options, kind), seeds):
            wrong += count
            if report:
                print(report, flush=True)
    print(f"{wrong} of {len(seeds) * BATCH_SIZE} programs differ")
    return bool(wrong)
