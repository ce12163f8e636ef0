"""The tail index and the 99% quantile of Philippine earthquake moments, with intervals."""

import xarray as xr

import tailkit

K = 300  # The GT path is flat from here on: see moments.tail.gt().plot().


def show(title: str, gamma: xr.DataArray, quantile: xr.DataArray) -> None:
    moment = quantile.ci(0.95)
    magnitude = moment.map(tailkit.seismic.moment_to_magnitude, unit="dyne-cm")
    print(f"\n{title}\n{'':<28}{'estimate':>9}   95% interval")
    for label, interval, spec in [
        ("tail index gamma", gamma.ci(0.95), ".2f"),
        ("99% quantile, dyne-cm", moment, ".2e"),
        ("99% quantile, magnitude Mw", magnitude, ".2f"),
    ]:
        estimate, lower, upper = (f"{interval[v]:{spec}}" for v in ("estimate", "lower", "upper"))
        print(f"{label:<28}{estimate:>9}   {lower} to {upper}")


def main() -> None:
    moments = tailkit.datasets.load("gcmt_philippines")["moment_dyne_cm"]
    years = moments.index.year
    print(f"Philippines, {years.min()}-{years.max()}: {len(moments)} earthquakes", end=" ")
    print("with a moment of 1e24 dyne-cm or more (Global CMT)")

    gamma = moments.tail.gt(k=K)
    title = f"Geometric-type estimator on the k = {K} largest, above {gamma.threshold:.3g} dyne-cm"
    show(title, gamma, moments.tail.quantile(0.01, k=K))

    answer = moments.tail.estimate(0.01)
    title = "Automatic estimate, whose intervals also allow for not knowing the best k"
    show(title, answer.gamma, answer.quantile)

    magnitude = tailkit.seismic.moment_to_magnitude(float(answer.quantile), unit="dyne-cm")
    print(f"\nAbout one in 100 such earthquakes exceeds magnitude {magnitude:.1f}.")


if __name__ == "__main__":
    main()
