"""Draw the flood guide's picture: python docs/examples/flood_picture.py IMAGE.png"""

import argparse

import matplotlib.pyplot as plt

import tailkit


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", help="the image file to write")
    output, load = parser.parse_args().output, tailkit.datasets.load

    figure, (left, middle, right) = plt.subplots(1, 3, figsize=(14, 3.6), layout="constrained")
    peaks, laws = load("potomac_peaks")["peak_cfs"], ["gev", "glo", "gno", "pe3", "lp3"]
    fits = {law: peaks.tail.fit_maxima(distribution=law) for law in laws}
    tailkit.compare_fits(fits, resamples=200).plot(ax=left)

    monthly = load("colorado_precip_monthly").iloc[:, :20]
    years = monthly.groupby(monthly.index.year)
    tailkit.spatial.regional_fit(years.max().where(years.count() == 12)).plot(ax=middle)
    load("irish_wind_daily")["dub_knots"].tail.select_k("eqd", decluster="3D").plot(ax=right)
    figure.savefig(output, dpi=85)


if __name__ == "__main__":
    main()
