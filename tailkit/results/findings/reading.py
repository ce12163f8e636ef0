"""Were the data read as they were meant?"""

import numpy as np

from tailkit.results.findings.cases import SampleCase
from tailkit.results.findings.declaration import Grade, Seen, finding
from tailkit.stats.measurements.totals import ends_with_total


@finding(
    "a row of totals",
    Grade.WARNING,
    on=SampleCase,
    sentence="The last value, {last:g}, is the sum of all the others, and would pass for the "
    "largest. If it is a row of totals, drop it with data.iloc[:-1].",
)
def row_of_totals(case: SampleCase) -> Seen | None:
    """The last value is the sum of all the others, as at the foot of a spreadsheet."""
    values = case.sample.values
    totalled = ends_with_total(values)
    return Seen(totalled, last=values[:, -1]) if np.any(totalled) else None
