"""Run every benchmark, or the groups named: `python tests/benchmarks/run.py paths scaling`."""

import importlib
import sys
from pathlib import Path

from harness import hardware, print_table

if __name__ == "__main__":
    found = sorted(path.stem[6:] for path in Path(__file__).parent.glob("bench_*.py"))
    groups = sys.argv[1:] or [*found, "scaling"]
    if unknown := set(groups) - {*found, "scaling"}:
        sys.exit(f"No group {', '.join(unknown)}. Choose from {', '.join(found)}, scaling.")
    print(hardware(), end="\n\n")
    modules = [importlib.import_module(f"bench_{name}") for name in groups if name != "scaling"]
    met = not modules or print_table(row for module in modules for row in module.rows())
    if "scaling" in groups:
        print()
        met &= importlib.import_module("scaling").print_table()
    sys.exit(0 if met else 1)
