"""Tables 1 and 2 of Goegebeur et al. (2008) from many samples: our MSE over the printed one."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from support import goegebeur_tables as tables


def show(heads, rows):
    for cells in (heads, ["---"] * len(heads)):
        print("| " + " | ".join(cells) + " |")
    for label, errors, printed in rows:
        ratios = (f"{e.mean() / theirs:.2f}" for e, theirs in zip(errors, printed, strict=True))
        print("| " + " | ".join([label, *ratios]) + " |", flush=True)
    print()


if __name__ == "__main__":
    replicates = int(sys.argv[1]) if len(sys.argv) > 1 else 10_000
    errors = {rho: tables.table_1_errors(rho, replicates) for rho in (-2, -1, -0.5, -0.25)}
    show(
        ["Burr γ, ρ", *tables.TABLE_1_COLUMNS],
        (
            (f"{gamma}, {rho}", [gamma**2 * e for e in errors[rho]], printed)
            for (gamma, rho), printed in tables.TABLE_1.items()
        ),
    )
    show(
        ["Rule", *map(str, tables.TABLE_2_MODELS)],
        (
            (
                rule,
                tables.table_2_errors(rule, replicates // (10 if "boot" in rule else 1)),
                printed,
            )
            for rule, printed in tables.TABLE_2.items()
        ),
    )
