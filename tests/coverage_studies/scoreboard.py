"""Score `estimate` on models with a known tail, beside Hill and Weissman at the Lewis k.

    python tests/coverage_studies/scoreboard.py [PART ...]

The parts are scoreboard, awkward, light, recorded, held_out and large.
Prints Markdown tables, and exits with 1 if a target is missed.
"""

import sys
import warnings
import zlib

import numpy as np
import pandas as pd
import tail_cases

import tailkit

REPLICATES, SEED = 300, 2027
_MOST_VALUES = 10_000_000
_ALARMS = ("not heavy", "close to 0", "cap", "rounded", "cluster", "spread out")


def scores(lower, estimate, upper):
    """From values whose truth is 0. A missing interval counts as a miss."""
    miss = np.maximum(lower, 0) + np.maximum(-upper, 0)
    return {
        "coverage": np.mean(miss == 0),
        "error": np.sqrt(np.nanmean(estimate**2)),
        "score": np.nanmean(upper - lower + 40 * miss),
    }


def judged(gamma, quantile, case, p):
    g, q = (
        [bounds[name].to_numpy() for name in ("lower", "estimate", "upper")]
        for bounds in (gamma.ci(), quantile.ci())
    )
    of_gamma = scores(*((x - case.gamma) / (case.gamma if case.gamma > 0 else 1) for x in g))
    of_level = scores(*(np.log(np.maximum(x / case.level(p), 1e-3)) for x in q))
    return {f"{name} of γ": x for name, x in of_gamma.items()} | {
        f"{name} of Q": x for name, x in of_level.items()
    }


def samples(name, case, n, replicates=REPLICATES, seed=SEED):
    rng = np.random.default_rng([seed, n, zlib.crc32(name.encode())])
    return pd.DataFrame(case.draw(rng, (min(replicates, _MOST_VALUES // n), n)).T)


def automatic(frame, case):
    p = 0.2 / len(frame)
    answer = frame.tail.estimate(p)
    notes = [" ".join(sentences) for sentences in answer.notes.to_numpy()]
    return judged(answer.gamma, answer.quantile, case, p) | {
        "not heavy": np.mean(["not heavy" in text for text in notes]),
        "alarm": np.mean([any(word in text for word in _ALARMS) for text in notes]),
    }


def baseline(frame, case):
    p, k = 0.2 / len(frame), frame.tail.select_k("lewis")
    assert int(k.min()) >= 10, "the baseline is defined for k >= 10"
    return judged(frame.tail.hill(k=k), frame.tail.quantile(p, "hill", k=k), case, p)


def board(method, cases, sizes, **options):
    cells = {
        (name, n): method(samples(name, case, n, **options), case)
        for name, case in cases.items()
        for n in sizes
    }
    return pd.DataFrame(cells).T


def averages(cells):
    measures = [name for name in cells if " of " in name]
    return pd.Series(
        {
            name: cells[name].mean() if "coverage" in name else np.exp(np.log(cells[name]).mean())
            for name in measures
        }
    ).iloc[[0, 3, 1, 4, 2, 5]]


def print_markdown(table, digits):
    print("\n| | " + " | ".join(table.columns) + " |\n|" + " --- |" * (table.shape[1] + 1))
    for name, row in table.iterrows():
        print(f"| {name} | " + " | ".join(f"{x:.{digits}f}" for x in row) + " |", flush=True)


def print_cells(cells, measures):
    wide = cells[measures].unstack().loc[cells.index.unique(0)]
    print_markdown(wide.set_axis([f"{name}, {n:,}" for name, n in wide], axis=1), 2)


def compared(cases, sizes, **options):
    ours, theirs = (board(method, cases, sizes, **options) for method in (automatic, baseline))
    print_cells(ours, ["coverage of Q", "coverage of γ"])
    table = pd.DataFrame({"`estimate`": averages(ours), "baseline": averages(theirs)})
    ratio = table["`estimate`"] / table["baseline"]
    print_markdown(table.assign(ratio=ratio).T, 3)
    most = ours["alarm"].nlargest(3).round(2).to_dict()
    print(f"\nFalse alarms: {ours['alarm'].mean():.3f}; most in {most}")
    return ours, ratio


def targets(ours, ratio):
    gamma, level = ours["coverage of γ"], ours["coverage of Q"]
    return {
        "mean coverage of Q in 0.93 to 0.98": 0.93 <= level.mean() <= 0.98,
        "worst coverage of Q ≥ 0.88": level.min() >= 0.88,
        "mean coverage of γ ≥ 0.93": gamma.mean() >= 0.93,
        "error of Q ≤ 0.85× the baseline's": ratio["error of Q"] <= 0.85,
        "score of Q ≤ 0.57× the baseline's": ratio["score of Q"] <= 0.57,
        "false alarms ≤ 0.1": ours["alarm"].mean() <= 0.1,
    }


def scoreboard():
    return targets(*compared(tail_cases.SCOREBOARD, (500, 5000)))


def held_out():
    compared(tail_cases.HELD_OUT, (100, 1000, 10_000), replicates=100)
    return {}


def large():
    compared(tail_cases.SCOREBOARD, (100_000,))
    return {}


def awkward():
    cells = board(automatic, tail_cases.AWKWARD, (60, 500, 3000), replicates=100)
    print_cells(cells, ["coverage of Q"])
    print(f"\nMean: {cells['coverage of Q'].mean():.3f}")
    return {"mean coverage of Q ≥ 0.93": cells["coverage of Q"].mean() >= 0.93}


def _covered(cases, least):
    cells = board(automatic, cases, (500, 5000), replicates=200)
    print_cells(cells, ["coverage of Q", "not heavy"])
    return {f"coverage of Q ≥ {least} in each cell": cells["coverage of Q"].min() >= least}


def light():
    return _covered(tail_cases.LIGHT, 0.85)


def recorded():
    return _covered(tail_cases.RECORDED, 0.88)


if __name__ == "__main__":
    parts = {
        part.__name__: part for part in (scoreboard, awkward, light, recorded, held_out, large)
    }
    tailkit.set_options(progress=False)
    warnings.simplefilter("ignore", tailkit.TailWarning)
    met = True
    for part in sys.argv[1:] or parts:
        print(f"\n## {part}")
        for target, reached in parts[part]().items():
            print(f"{'met' if reached else 'MISSED'}: {target}")
            met &= bool(reached)
    sys.exit(0 if met else 1)
