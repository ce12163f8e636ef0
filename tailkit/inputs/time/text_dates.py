"""Dates that were left as text, or that pd.to_datetime read wrongly without complaint."""

import re
from typing import Any

import pandas as pd

from tailkit._errors import TailError, warn

_GLIMPSE = 100
_MONTHS = (
    "january february march april may june july august september october november december "
    "januar februar märz mrz mai juni juli oktober dezember januari februari maart mrt mei "
    "augustus janvier février mars avril juin juillet août septembre octobre novembre décembre "
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre "
    "janeiro fevereiro março maio junho julho setembro outubro novembro dezembro "
    "gennaio febbraio aprile maggio giugno luglio settembre ottobre dicembre"
)
_MONTH_WORDS = {month[:length] for month in _MONTHS.split() for length in (3, 4, None)}
_YEAR = r"[12]\d{3}"
# The name of a month has been replaced by @.
_SPELLINGS = [
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}",  # 31/01/1980
    rf"^{_YEAR}([-/.m]\d\d?|[- ]?(q[1-4]|w\d\d.*)|[-/ ]@|[-/]{_YEAR})$",  # 1980-01, 1980Q1
    rf"^{_YEAR}[01]\d[0-3]\d([t ]?[0-2]\d.*)?$",  # 19800131T06
    rf"^(\d\d?[-/.]|q[1-4][- /]?|\d\d? \d\d? ){_YEAR}$",  # 01/1980, Q1 1980
    rf"^{_YEAR}( \d\d? \d\d?\b| ?[年년])",  # 1980 01 31
    r"\d(st|nd|rd|th)?[-/. ]*(de )?@[-/., ]*(de )?\d",  # 31 janv. 1980
    rf"@([-/]\d\d|[., ]*{_YEAR}|[. ]+\d\d?(st|nd|rd|th)?[, ]+\d\d)",  # Jan-80, January 31, 1980
]
_DATE = re.compile("|".join(_SPELLINGS))
_OFFSET = re.compile(r":\d\d(\.\d+)? ?[-+]\d\d(:?\d\d)?'?\s*$")
_WORD = re.compile(r"[^\W\d_]+")


def refuse_text_dates(labels: pd.Index) -> None:
    """Raise if most of the first labels are dates as text."""
    if labels.dtype.kind in "biufc":
        return
    first = labels[:_GLIMPSE].dropna()
    dates = [label for label in first if _is_date(label)]
    if 2 * len(dates) <= len(first):
        return
    ends = [*first, *labels[-_GLIMPSE:].dropna()]
    others = [label for label in ends if isinstance(label, str) and not _is_date(label)]
    drop = f"Drop the rows that are not dated, such as {others[0]!r:.40}. " if others else ""
    convert = "pd.to_datetime(data.index, format=...)"
    if _OFFSET.search(str(dates[0])):  # pandas refuses a mix of summer and winter offsets
        convert = "pd.to_datetime(data.index, utc=True), then .tz_convert(...) for local days"
    raise TailError(
        f"The index holds dates as text, such as {dates[0]!r:.40}, so their order is unknown. "
        f"{drop}Convert the index with {convert}, or use the order of the rows with "
        "data.reset_index(drop=True)."
    )


def _is_date(label: Any) -> bool:
    text = label.decode("latin-1") if isinstance(label, bytes) else label
    if not isinstance(text, str):
        return False
    marked = _WORD.sub(
        lambda word: "@" if word[0] in _MONTH_WORDS else word[0], text.strip()[:80].lower()
    )
    return bool(_DATE.search(marked))


def check_parsed_dates(times: pd.DatetimeIndex) -> None:
    """Numbers taken for nanoseconds, and months taken for days. Both land in January."""
    first, last = times[0], times[-1]
    if first.month != 1 or last.month != 1 or max(first.day, last.day) > 12:
        return
    if first.year == last.year == 1970 and times.unit == "ns":
        ticks = times.asi8
        if ticks.min() >= 0 and ticks.max() < 4e9 and (ticks % 1_000_000).any():
            raise TailError(
                "All the times lie in the first seconds of 1970, as when pd.to_datetime takes "
                f"numbers such as {ticks[0]} for nanoseconds. Say what they are: unit='s'; for a "
                "spreadsheet's days, unit='D', origin='1899-12-30'; or make them text with "
                "astype(str) and give format='%Y' or '%Y%m%d'."
            )
    all_in_january = first.year != last.year and (times.month == 1).all()
    if all_in_january and set(times.day) == set(range(1, 13)):
        warn(
            "Every date is from 1 to 12 January, as when monthly dates such as 01/02/1980 are "
            "read with the month first. If so, read the file again with dayfirst=True."
        )
