"""The statuses of variograms and maps, and what each means for the reader."""

import numpy as np
import xarray as xr

from tailkit.spatial._sites import listed

OK = "ok"
NO_STRUCTURE = "no spatial structure"
SHORT_RANGE = "range too short to resolve"
LONG_RANGE = "range beyond the network"
TOO_FEW_PAIRS = "too few pairs of stations"
TOO_FEW_STATIONS = "too few stations"
CONSTANT = "no spread (constant)"
NO_WINDOW = "outside the variogram's years"
TOO_FEW_YEARS = "too few years"
SHORT_MEMORY = "temporal range under a year"
LONG_MEMORY = "temporal range beyond the window"

_MEANINGS = {
    NO_STRUCTURE: "neighbours are not clearly more alike than stations placed at random, so the "
    "range means little and a map says no more than the regional mean. Pool more years or "
    "stations, and check the coordinates.",
    SHORT_RANGE: "it is under twice the spacing of the stations, or within the first class of "
    "distance, so a map is flat except beside each station. Try nugget=True, or more bins.",
    LONG_RANGE: "the variogram is still rising at the longest lag, as under a regional gradient. "
    "Maps between the stations hold, but the sill and the range are not determined.",
    TOO_FEW_PAIRS: "a fit needs six stations, and pairs in three classes of distance (four with a "
    "nugget). Add stations, or use a longer window or another max_distance.",
    TOO_FEW_STATIONS: "fewer than three have a value, so there is no estimate. Choose other years.",
    CONSTANT: "all stations have the same value, so there is no pattern to map. Check the data.",
    NO_WINDOW: "no window covers it, so there is no estimate. Fit the variogram on those years.",
    TOO_FEW_YEARS: "no station has two values close in time, so there is no temporal range.",
    SHORT_MEMORY: "at a station, successive years differ as much as distant places do, so annual "
    "values cannot resolve it.",
    LONG_MEMORY: "stations keep their differences from year to year, so it is not determined.",
}


def period_names(array: xr.DataArray | xr.Dataset) -> list[str]:
    """Of each year or window, and none for purely spatial data."""
    if "year" in array.coords:
        return [str(year) for year in np.atleast_1d(array["year"])]
    if "last_year" not in array.coords:
        return []
    spans = zip(np.atleast_1d(array["first_year"]), np.atleast_1d(array["last_year"]), strict=True)
    return [f"{first}–{last}" for first, last in spans]


def explained(status: xr.DataArray) -> list[str]:
    """A sentence for each status other than "ok", naming the years that have it."""
    texts, names = np.atleast_1d(status), np.array(period_names(status))
    notes = []
    for text in dict.fromkeys(map(str, texts)):
        if text in _MEANINGS:
            where = f" in {listed(names[texts == text])}" if names.size else ""
            notes.append(f"{text.capitalize()}{where}: {_MEANINGS[text]}")
    return notes
