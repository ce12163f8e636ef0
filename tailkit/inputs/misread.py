"""Signs that a file was misread, in a table that pandas built without complaint."""

import numpy as np
import pandas as pd

from tailkit._errors import TailError, warn
from tailkit.stats.arrays import FloatArray

_SEPARATORS = {";": ("semicolons", '";"'), "\t": ("tabs", r'"\t"')}
_LEAST_SUMMED = 10
_GLIMPSE = 100
# A total dwarfs each of its terms, unlike the last of a doubling series.
_LEAST_RATIO = 2.5


def check_separator(data: pd.Series | pd.DataFrame) -> None:
    """Split at its decimal comma, "1980;4,03" becomes the label "1980;4" and the value 3."""
    names = [data.name] if isinstance(data, pd.Series) else data.columns[:1]
    header = "".join(name for name in (*names, data.index.name) if isinstance(name, str))
    for mark, (marks, argument) in _SEPARATORS.items():
        if mark not in header or not len(data):
            continue
        first = data.index[0]
        labels = first if isinstance(first, tuple) else [first]
        if any(mark in label for label in labels if isinstance(label, str)):
            raise TailError(
                f"The file seems to be separated by {marks}: the index begins with {first!r:.60}. "
                f'Read it with pd.read_csv(..., sep={argument}), and decimal="," if it has decimal '
                "commas."
            )


def warn_of_totals(values: FloatArray) -> None:
    """A spreadsheet's row of totals would pass for each member's largest value."""
    if values.shape[-1] <= _LEAST_SUMMED:
        return
    with np.errstate(all="ignore"):
        # A glimpse clears nearly every sample, so that few pay for a whole pass.
        usual = np.fmax.reduce(values[:, :-1][:, :_GLIMPSE], axis=-1, initial=0)
        for member in np.flatnonzero(values[:, -1] > _LEAST_RATIO * usual):
            rest, last = values[member, :-1], values[member, -1]
            if (
                abs(np.nansum(rest) / last - 1) < 1e-6
                and last > _LEAST_RATIO * np.nanmax(rest)
                and np.count_nonzero(rest > 0) >= _LEAST_SUMMED
            ):
                warn(
                    f"The last value, {last:g}, is the sum of all the others. If it is a row of "
                    "totals, drop it with data.iloc[:-1]."
                )
                return
