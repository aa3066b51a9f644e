"""Checks that the source's layers point one way, as scripts/layers.txt declares them.

usage: layers.py [BUILD]

A folder may include, and its objects may refer to, only the folders that its line names, and
those that they may use in turn. A line may name only folders that were declared above it.
"""
import re
import subprocess
import sys
from pathlib import Path
from typing import Iterator

ROOTS = (Path("src"), Path("runtime"))
SUFFIXES = (".c", ".h", ".def")
Layers = dict[Path, set[Path]]


def read_layers(text: str) -> Layers:
    layers: Layers = {}
    for line in re.sub(r"#.*", "", text).replace("\\\n", " ").split("\n"):
        if not line.strip():
            continue
        name, _, rest = line.partition(":")
        below = {Path(word) for word in rest.split()}
        if unknown := below - layers.keys():
            sys.exit(f"layers.txt: {name} names {min(unknown)}, which is not declared above it")
        layers[Path(name)] = {Path(name)}.union(*(layers[folder] for folder in below))
    return layers


def sources() -> list[Path]:
    return sorted(path for root in ROOTS for path in root.rglob("*")
                  if path.suffix in SUFFIXES)


def include_faults(layers: Layers) -> Iterator[str]:
    for path in sources():
        if path.parent not in layers:
            yield f"{path}: {path.parent} is not a declared layer"
            continue
        for number, line in enumerate(path.read_text().split("\n"), 1):
            match = re.match(r'\s*#\s*include\s*["<]([^">]+)[">]', line)
            found = [root / match[1] for root in (path.parent, *ROOTS)] if match else []
            for header in [each.resolve() for each in found if each.is_file()][:1]:
                folder = header.parent.relative_to(Path.cwd())
                if folder not in layers[path.parent]:
                    yield f"{path}:{number}: {path.parent} may not include from {folder}"
                elif header.suffix not in SUFFIXES:
                    yield f"{path}:{number}: {header.name} is not a kind of file that is checked"


def symbols(build: Path) -> Iterator[tuple[Path, str, bool]]:
    """Each source's global names, and whether it defines them."""
    commands = (build / "build.ninja").read_text()
    objects = {str(build / name): Path(source).resolve() for name, source in
               re.findall(r"(?m)^build (\S+\.c\.o): \S+ (\S+)", commands)}
    wanted = {path.resolve(): path for path in sources()}
    names = [name for name, source in objects.items() if source in wanted]
    listing = subprocess.check_output(["nm", "-A", "-g", "-P", *names], text=True)
    for line in listing.splitlines():
        name, symbol, kind = line.split()[:3]
        yield wanted[objects[name[:-1]]], symbol, kind not in "Uwv"


def reference_faults(layers: Layers, build: Path) -> Iterator[str]:
    """A declaration in a lower layer's header would hide these from the check of includes."""
    table = list(symbols(build))
    homes: dict[str, set[Path]] = {}
    for path, symbol, defines in table:
        if defines:
            homes.setdefault(symbol, set()).add(path.parent)
    for path, symbol, defines in table:
        if not defines and symbol in homes and not homes[symbol] & layers.get(path.parent, set()):
            yield f"{path}: {path.parent} may not use {symbol}, from {min(homes[symbol])}"


def main() -> int:
    layers = read_layers(Path("scripts/layers.txt").read_text())
    faults = list(include_faults(layers))
    if len(sys.argv) > 1:
        faults += reference_faults(layers, Path(sys.argv[1]))
    for fault in sorted(set(faults)):
        print(fault, file=sys.stderr)
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
