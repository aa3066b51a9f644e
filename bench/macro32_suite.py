"""MACRO-32 kernels, each beside its C twin at gcc -O2 and beside simh's VAX-11/780."""
import re
import struct
from pathlib import Path
from statistics import geometric_mean

from harness import HERE, Bench

KERNELS = HERE / "kernels"
# How many times each kernel repeats its work. simh does a fiftieth of that.
COUNTS = {"bytes": 5000, "table": 10_000, "recursion": 4000, "subroutines": 200_000_000,
          "strings": 40_000, "sorting": 400, "bits": 400, "modules": 100_000_000,
          "floating": 4_000_000}
SIMH_SHARE = 50
IMAGE_ADDRESS = 0x1000


def build(bench: Bench, name: str) -> tuple[Path, Path]:
    ours, twin = bench.scratch / name, bench.scratch / f"{name}_twin"
    bench.once([bench.bin / "macro32", *sorted(KERNELS.glob(f"{name}*.mar")), KERNELS / "main.c",
                "-o", ours])
    bench.once(["gcc", "-O2", "-DTWIN", *sorted(KERNELS.glob(f"{name}*.c")), KERNELS / "main.c",
                "-o", twin])
    return ours, twin


def build_watched(bench: Bench, name: str) -> Path:
    """The code that any program with a handler or an AST has."""
    ours = bench.scratch / f"{name}_watched"
    bench.once([bench.bin / "macro32", "--watched", *sorted(KERNELS.glob(f"{name}*.mar")),
                KERNELS / "main.c", "-o", ours])
    return ours


def against_twin(bench: Bench, ours: Path, twin: Path, count: int) -> tuple[float, float]:
    cost, peer = bench.race([ours, str(count)], [twin, str(count)])
    if cost.output != peer.output:
        raise RuntimeError(f"the twin disagrees with {ours.name}")
    return cost.seconds, peer.seconds


def simh_seconds(bench: Bench, ours: Path, count: int) -> float:
    """Runs the kernel's own bytes, after PUSHL #count, CALLS #1,@#KERNEL and HALT."""
    def run_for(repeats: int) -> float:
        start = struct.pack("<HIBHIB", 0x8FDD, repeats, 0xFB, 0x9F01, IMAGE_ADDRESS, 0)
        (bench.scratch / "memory").write_bytes(start.ljust(IMAGE_ADDRESS, b"\0") + image)
        cost = bench.measure(["vax780", "script"], runs=2)
        result = re.search(rb"R0:\s(\w+)", cost.output)
        if not result or result[1] != bench.once([ours, str(repeats)]).output.strip():
            raise RuntimeError(f"simh disagrees with {ours.name}")
        return cost.seconds

    image = bench.once([ours]).output
    (bench.scratch / "script").write_text("load -o memory 0\nd sp 700000\ngo 0\ne r0\nq\n")
    return (run_for(count // SIMH_SHARE + 1) - run_for(1)) * SIMH_SHARE


def run(bench: Bench) -> None:
    ratios, watched = {}, []
    for name, count in COUNTS.items():
        ours, twin = build(bench, name)
        seconds, theirs = against_twin(bench, ours, twin, count)
        ratios[name] = bench.report(name, seconds, "C", theirs, 3)
        if not (KERNELS / f"{name}_other.mar").exists():
            bench.report(name, seconds, "simh", simh_seconds(bench, ours, count))
        seconds, theirs = against_twin(bench, build_watched(bench, name), twin, count // 2)
        watched.append(bench.report(f"{name}, watched", seconds, "C", theirs))
    bench.report("geometric mean, watched", geometric_mean(watched), "C", 1, unit="×")
    bench.report("geometric mean", geometric_mean(ratios.values()), "C", 1, 1.5, unit="×")
    del ratios["floating"]  # its twin does IEEE arithmetic, which is less work
    bench.report("geometric mean without floating", geometric_mean(ratios.values()), "C", 1, 1.2,
                 unit="×")
