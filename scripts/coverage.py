"""Reports how much of the source the tests ran, and fails if that is too little.

usage: coverage.py BUILD

BUILD was configured with SPITBROOK_COVERAGE, and its tests have run. Each line's count is left in
BUILD/coverage.json, and the lines that did not run in BUILD/coverage.txt.
"""
import json
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

LEAST_PERCENT = 85
Files = list[dict[str, Any]]


def measure(build: Path) -> Files:
    subprocess.run(["gcovr", "-j", str(os.cpu_count()), "--root", ".", "--filter", "src/",
                    "--filter", "runtime/", "--gcov-ignore-parse-errors", "--json",
                    build / "coverage.json", "--txt", build / "coverage.txt", build / "src",
                    build / "runtime"], check=True)
    files: Files = json.loads((build / "coverage.json").read_text())["files"]
    return files


def has_enough(files: Files, folder: str) -> bool:
    counts = [line["count"] for file in files if file["file"].startswith(folder + "/")
              for line in file["lines"] if not line["gcovr/noncode"]]
    ran = sum(count > 0 for count in counts)
    print(f"{folder}: {100 * ran / len(counts):.1f}% of {len(counts):,} lines")
    return bool(100 * ran >= LEAST_PERCENT * len(counts))


def calls_every_routine(build: Path) -> bool:
    """A routine NAME is the function NAME.call or NAME.jsb, or for MACRO-64 NAME_code."""
    listing = subprocess.check_output(
        ["nm", "-g", "-P", "--defined-only", build / "lib/spitbrook/libspitbrook.a"], text=True)
    exported = set(re.findall(r"(?m)^(\S+)\.(?:call|jsb) ", listing))
    exported |= set(re.findall(r"(?m)^(spitbrook_\w+) T ", listing))  # the C header's
    # gcovr leaves out the last function of each file, so these counts come from gcov itself.
    reports = subprocess.check_output(
        ["gcov", "--json-format", "--stdout", *(build / "runtime").rglob("*.gcda")], text=True)
    files = [file for report in reports.splitlines() for file in json.loads(report)["files"]]
    called = {re.sub(r"^\*|\.call$|\.jsb$|_code$", "", function["name"]) for file in files
              for function in file["functions"] if function["execution_count"]}
    print(f"routines: {len(exported & called)} of {len(exported)} are called")
    if missed := sorted(exported - called):
        print("No test calls", *missed, file=sys.stderr)
    return not missed


def main() -> int:
    build = Path(sys.argv[1])
    files = measure(build)
    verdicts = [has_enough(files, "src"), has_enough(files, "runtime"),
                calls_every_routine(build)]
    if not all(verdicts[:2]):
        print(f"The tests must run at least {LEAST_PERCENT}% of each.", file=sys.stderr)
    return not all(verdicts)


if __name__ == "__main__":
    sys.exit(main())
