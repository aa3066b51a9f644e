"""scripts/layers.py refuses each way of going against the declared layers.

usage: layers_test.py BIN
"""
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

sys.argv.pop(1)
SCRIPT = Path(__file__).resolve().parents[2] / "scripts/layers.py"
TREE = {"scripts/layers.txt": "src/low:\nsrc/left: src/low\nsrc/right: src/low\n",
        "src/low/low.h": "", "src/left/left.h": '#include "low/low.h"\n', "src/right/right.h": ""}


def check(files):
    with tempfile.TemporaryDirectory() as folder:
        for name, text in {**TREE, **files}.items():
            path = Path(folder, name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
        result = subprocess.run([sys.executable, SCRIPT], cwd=folder, capture_output=True,
                                text=True)
    return result.returncode, result.stderr.strip()


class Layers(unittest.TestCase):
    def test_downward(self):
        self.assertEqual((0, ""), check({}))

    def test_upward(self):
        for name in "a.c", "a.h", "a.def":
            for target in '"left/left.h"', '"../left/left.h"', "<left/left.h> /* a->b */":
                self.assertEqual((1, f"src/low/{name}:1: src/low may not include from src/left"),
                                 check({f"src/low/{name}": f"#include {target}"}))

    def test_sideways(self):
        self.assertEqual((1, "src/right/a.c:1: src/right may not include from src/left"),
                         check({"src/right/a.c": '#include "left/left.h"'}))

    def test_through_another_kind_of_file(self):
        self.assertEqual((1, "src/low/a.c:1: a.inc is not a kind of file that is checked"),
                         check({"src/low/a.c": '#include "a.inc"',
                                "src/low/a.inc": '#include "left/left.h"'}))

    def test_undeclared_folder(self):
        self.assertEqual((1, "src/new/a.c: src/new is not a declared layer"),
                         check({"src/new/a.c": ""}))


if __name__ == "__main__":
    unittest.main()
