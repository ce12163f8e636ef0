"""The errors of `fit_gpd("auto")` beside the published ones, and the coverage of its interval."""

import sys
import warnings
from pathlib import Path

import tailkit

sys.path.insert(0, str(Path(__file__).parents[1]))
from support.threshold_rule import STUDY, errors, study

if __name__ == "__main__":
    tailkit.set_options(progress=False)
    warnings.simplefilter("ignore", tailkit.TailWarning)
    for name, (*_, published) in STUDY.items():
        levels, truth = study(name, int(sys.argv[1]) if sys.argv[1:] else 500)
        bounds = levels.ci()
        held = ((bounds["lower"] <= truth) & (truth <= bounds["upper"])).mean("column").to_numpy()
        pairs = zip(errors(levels, truth), published, strict=True)
        cells = [*(f"{a:.3f} ({b:.2f})" for a, b in pairs), *(f"{each:.2f}" for each in held)]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
