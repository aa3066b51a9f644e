"""Copies the runtime's archive, renaming the names that only its own members share.

usage: prefix_names.py NM OBJCOPY ARCHIVE OUTPUT

The linker would let a program's function of the same name replace one of those. Members stay
apart, so a program still takes only the ones that it needs.
"""
import re
import subprocess
import sys
import tempfile

# VMS's names, the C interface, what compiled code calls, and what the C compiler makes.
PUBLIC = re.compile(r".*\$.*|spitbrook_.*|sb_.*|main|_.*|.*\..*")
PREFIX = "sb__"


def main() -> None:
    nm, objcopy, archive, output = sys.argv[1:]
    listing = subprocess.check_output(
        [nm, "--extern-only", "--defined-only", "--portability", archive], text=True)
    names = {line.split()[0] for line in listing.splitlines() if line and line[-1] != ":"}
    with tempfile.NamedTemporaryFile("w") as renames:
        renames.writelines(f"{name} {PREFIX}{name}\n" for name in sorted(names)
                           if not PUBLIC.fullmatch(name))
        renames.flush()
        subprocess.run([objcopy, "-D", f"--redefine-syms={renames.name}", archive, output],
                       check=True)


if __name__ == "__main__":
    main()
