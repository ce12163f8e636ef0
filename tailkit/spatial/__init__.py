"""Extremes over a network of stations.

Data are a wide DataFrame, with a column for each station, or a (time, station) DataArray.
Coordinates are on the DataArray, or in a table of `stations`.
"""

from tailkit.spatial._gauges.homogeneity import homogeneity
from tailkit.spatial._gauges.indices import precipitation_indices
from tailkit.spatial._gauges.quality import quality_flags
from tailkit.spatial._gauges.trend import regional_trend
from tailkit.spatial._kriging.maps import cross_validate, krige
from tailkit.spatial._kriging.variogram import variogram
from tailkit.spatial._max_stable.dependence import max_stable_beta
from tailkit.spatial._max_stable.fit import fit_max_stable
from tailkit.spatial._max_stable.process import MaxStable
from tailkit.spatial._regions.fit import regional_fit

__all__ = [
    "MaxStable",
    "cross_validate",
    "fit_max_stable",
    "homogeneity",
    "krige",
    "max_stable_beta",
    "precipitation_indices",
    "quality_flags",
    "regional_fit",
    "regional_trend",
    "variogram",
]
