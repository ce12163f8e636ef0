"""Extremes over a network of stations.

Data are a wide DataFrame, with a column for each station, or a (time, station) DataArray.
Coordinates are on the DataArray, or in a table of `stations`.
"""

from tailkit.spatial._indices import precipitation_indices

__all__ = ["precipitation_indices"]
