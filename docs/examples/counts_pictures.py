"""Draw two guides' pictures: python docs/examples/counts_pictures.py FOLDER"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import tailkit


def main(folder: Path) -> None:
    peaks = tailkit.datasets.load("potomac_peaks")["peak_cfs"].to_numpy()
    unrecorded = (np.arange(len(peaks)) < 70) & (peaks < 250_000)
    known = np.where(unrecorded, 250_000, peaks)
    fit = tailkit.tail(known).censored(at_most=unrecorded).fit_gev(obs_per_year=1)
    figure, ax = plt.subplots(figsize=(6.4, 3.6), layout="constrained")
    fit.plot.return_level(ax=ax)
    ax.set_ylabel("peak flow (ft³/s)")
    figure.savefig(folder / "historical_floods.png", dpi=90)

    words = tailkit.datasets.load("clauset_words")["word_count"]
    words.tail.fit_power_law().plot().savefig(folder / "power_law.png", dpi=90)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
