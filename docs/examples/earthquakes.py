"""The tail index and the 99% quantile of Philippine earthquake moments, with intervals."""

import xarray as xr

import tailkit

K = 300  # The GT path is flat from here on: see moments.tail.gt().plot().


def show(label: str, interval: xr.Dataset, spec: str) -> None:
    estimate, lower, upper = (f"{interval[name]:{spec}}" for name in ("estimate", "lower", "upper"))
    print(f"{label:<28}{estimate:>9}   {lower} to {upper}")


def main() -> None:
    moments = tailkit.datasets.load("gcmt_philippines")["moment_dyne_cm"]
    gamma = moments.tail.gt(k=K)
    quantile = moments.tail.quantile(0.01, k=K).ci(0.95)
    magnitude = quantile.map(tailkit.seismic.moment_to_magnitude, unit="dyne-cm")

    years = moments.index.year
    print(f"Philippines, {years.min()}-{years.max()}: {len(moments)} earthquakes", end=" ")
    print("with a moment of 1e24 dyne-cm or more (Global CMT)")
    print(f"Geometric-type estimator on the k = {K} largest, above {gamma.threshold:.3g} dyne-cm")
    print(f"\n{'':<28}{'estimate':>9}   95% interval")
    show("tail index gamma", gamma.ci(0.95), ".2f")
    show("99% quantile, dyne-cm", quantile, ".2e")
    show("99% quantile, magnitude Mw", magnitude, ".2f")
    print(f"\nAbout one in 100 such earthquakes exceeds magnitude {magnitude['estimate']:.1f}.")


if __name__ == "__main__":
    main()
