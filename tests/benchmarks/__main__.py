"""`python -m tests.benchmarks PART` runs a module's `main`, and `PART.NAME` another of its functions."""

import argparse
import sys
from importlib import import_module
from pathlib import Path

HERE = Path(__file__).parent
PARTS = sorted(path.stem for path in HERE.glob("[a-z]*.py") if "\ndef main(" in path.read_text(encoding="utf-8"))

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument("part", nargs="?", default="speed", help=", ".join(PARTS))
    module, _, function = parser.parse_args(sys.argv[1:2]).part.replace("-", "_").partition(".")
    if module not in PARTS:
        parser.error(f"the parts are {', '.join(PARTS)}")
    del sys.argv[1:2]
    getattr(import_module(f"tests.benchmarks.{module}"), function or "main")()
