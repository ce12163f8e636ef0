"""How often a region's intervals hold the 100-year growth factor, and the sites' levels."""

import sys
from pathlib import Path

from scipy import stats

sys.path.insert(0, str(Path(__file__).parents[1]))
from support.regions import coverage, gaussian, logistic

GEV, HEAVY = stats.genextreme(-0.1, 1, 0.3), stats.genextreme(-0.25, 1, 0.35)
CASES = {
    "GEV, γ = 0.1 | 10 × 40 | independent": ("gev", GEV, gaussian(0), 10, 40),
    "GEV, γ = 0.1 | 10 × 40 | Gaussian, 0.6": ("gev", GEV, gaussian(0.6), 10, 40),
    "GEV, γ = 0.25 | 8 × 20 | Gaussian, 0.8": ("gev", HEAVY, gaussian(0.8), 8, 20),
    "GEV, γ = 0.1 | 10 × 20 to 40 | max-stable, 0.5": ("gev", GEV, logistic(0.5), 10, 40, True),
    "GLO, γ = 0.2 | 8 × 30 | Gaussian, 0.6": ("glo", stats.fisk(5), gaussian(0.6), 8, 30),
    "GNO, γ = 0.5 | 8 × 30 | Gaussian, 0.6": ("gno", stats.lognorm(0.5), gaussian(0.6), 8, 30),
    "PE3, skew 1 | 8 × 30 | Gaussian, 0.6": ("pe3", stats.gamma(4), gaussian(0.6), 8, 30),
}

if __name__ == "__main__":
    for name, case in CASES.items():
        growth, levels = coverage(*case, regions=500, resamples=119)
        print(f"| {name} | {growth:.3f} | {levels:.3f} |", flush=True)
