"""Extremes over a network of stations.

Data are a wide DataFrame, with a column for each station, or a (time, station) DataArray.
Coordinates are on the DataArray, or in a table of `stations`.
"""

__all__: list[str] = []
