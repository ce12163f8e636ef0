"""Measure tailkit beside a peer in one run, and print the ratios as a Markdown table."""

import gc
import os
import platform
import sys
import time
import tracemalloc
from dataclasses import dataclass
from pathlib import Path

import numpy as np


@dataclass
class Row:
    """`ours` and `theirs` share a unit. The target bounds ours/theirs, or the speed-up."""

    job: str
    peer: str
    ours: float
    theirs: float
    at_most: float | None = None
    times_faster: float | None = None
    unit: str = "s"

    @property
    def met(self):
        if self.times_faster is not None:
            return self.theirs / self.ours >= self.times_faster
        return self.at_most is None or self.ours / self.theirs <= self.at_most

    def __str__(self):
        share = self.ours / self.theirs
        if self.unit == "bytes":
            ratio = f"{share:.2f} of its memory"
        else:
            factor = max(share, 1 / share)
            digits = 2 if factor < 10 else 1 if factor < 100 else 0
            ratio = f"{factor:,.{digits}f}× {'slower' if share > 1 else 'faster'}"
        target = "none"
        if self.times_faster is not None:
            target = f"at least {self.times_faster:,g}× faster"
        elif self.at_most is not None:
            target = (
                f"at most {self.at_most:g} of its {'memory' if self.unit == 'bytes' else 'time'}"
            )
        ours, theirs = amount(self.ours, self.unit), amount(self.theirs, self.unit)
        cells = [self.job, ours, self.peer, theirs, ratio]
        return "| " + " | ".join([*cells, target + ("" if self.met else " **missed**")]) + " |"


def amount(value, unit="s"):
    if unit == "bytes":
        return f"{value / 1e6:.0f} MB"
    return f"{value:.3g} s" if value >= 1 else f"{value * 1e3:.3g} ms"


def best_times(*jobs, rounds=15):
    """The least time of each job. They take turns, so that a busy spell slows all alike."""
    best = [np.inf] * len(jobs)
    for _ in range(rounds):
        for position, job in enumerate(jobs):
            gc.collect()
            start = time.perf_counter()
            job()
            best[position] = min(best[position], time.perf_counter() - start)
    return best


def peak_bytes(job):
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def hardware():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    processor = names[0] if names else platform.processor()
    python = sys.version.split()[0]
    return f"{processor}, {os.cpu_count()} cores, Python {python}, NumPy {np.__version__}"


def print_table(rows):
    """Print each row as it is measured. Returns whether every target was met."""
    print("| Job | tailkit | Peer | Its figure | Ratio | Target |")
    print("| --- | --- | --- | --- | --- | --- |")
    met = True
    for row in rows:
        print(row, flush=True)
        met &= row.met
    return met
