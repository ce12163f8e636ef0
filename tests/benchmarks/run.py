"""Run every bench_*.py beside this file, or those named: `python tests/benchmarks/run.py paths`."""

import importlib
import sys
from pathlib import Path

from harness import print_table

if __name__ == "__main__":
    found = sorted(path.stem for path in Path(__file__).parent.glob("bench_*.py"))
    names = [f"bench_{name}" for name in sys.argv[1:]] or found
    rows = (row for name in names for row in importlib.import_module(name).rows())
    sys.exit(0 if print_table(rows) else 1)
