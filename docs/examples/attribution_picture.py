"""Draw the climate guide's picture: python docs/examples/attribution_picture.py OUTPUT.png"""

import sys

import matplotlib.pyplot as plt
import pandas as pd

import tailkit


def main(output: str) -> None:
    sea = tailkit.datasets.load("venice")["r1_cm"]
    record = pd.DataFrame({"year": sea.index}, index=sea.index)
    fit = sea.tail.fit_gev(covariates=record, loc=["year"], obs_per_year=1)
    figure, ax = plt.subplots(figsize=(7, 3.6), layout="constrained")
    fit.probability_ratio(166, covariates={"year": 1981}, baseline={"year": 1931}).plot(ax=ax)
    figure.savefig(output, dpi=90)


if __name__ == "__main__":
    main(sys.argv[1])
