"""Global CMT's NDK format: five lines of 80 columns for each earthquake."""

import codecs
import gzip
import os
import re
import zlib
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path
from typing import IO, Any

import pandas as pd

from tailkit._errors import TailError

_Event = dict[str, Any]

_COLUMNS = [
    "lat",
    "lon",
    "depth_km",
    "moment_dyne_cm",
    "centroid_lat",
    "centroid_lon",
    "centroid_depth_km",
    "region",
    "event",
]
# UTF-32 comes first, since its mark begins like that of UTF-16.
_MARKS = [
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
]
_LINE_END = re.compile(r"\r\n|\r|\n")
# Left by joined files, web pages, editors, padded exports and DOS, in that order.
_STRAYS = {"\ufeff": "", "\xa0": " ", "\t": " ", "\0": " ", "\x1a": " "}


def _decimals(places: int, count: int = 1) -> str:
    """A pattern for numbers that may touch: the fixed decimal places show where each ends."""
    return rf" *([-+]?\d{{0,4}}\.\d{{{places}}})" * count


_HYPOCENTRE = re.compile(
    r".{0,5}?(\d{4})/(\d\d)/(\d\d) +(\d\d?):(\d\d):(\d\d\.\d)"
    + _decimals(2, 2)  # latitude, longitude
    + _decimals(1, 3)  # depth, two reported magnitudes
    + r"(?: +(.*))?"
)
_INVERSION = re.compile(r"(\S+) +B:.*CMT:.*")
# Time shift, latitude, longitude and depth, each followed by its standard error.
_CENTROID = re.compile("CENTROID:" + _decimals(1, 2) + _decimals(2, 4) + _decimals(1, 2) + " .*")
_TENSOR = re.compile(r"(\d\d)" + _decimals(3, 12))
# Version, three principal axes, scalar moment, two nodal planes.
_AXES = re.compile(
    r".{0,3}?(?: *-?\d*\.\d{3} +\d+ +\d+){3} +(\d{0,4}\.\d{3})(?: +\d+ +\d+(?: +-?|-)\d+){2}"
)


def _fields(pattern: re.Pattern[str], line: str) -> tuple[str, ...]:
    match = pattern.fullmatch(line)
    if match is None:
        raise ValueError("its fields are missing or malformed")
    return match.groups(default="")


def _position(lat: str, lon: str) -> tuple[float, float]:
    if abs(float(lat)) > 90 or abs(float(lon)) > 360:
        raise ValueError(f"latitude {lat}, longitude {lon} is not on the globe")
    return float(lat), float(lon)


def _read_hypocentre(line: str, event: _Event) -> None:
    *clock, seconds, lat, lon, depth, _, _, region = _fields(_HYPOCENTRE, line)
    year, month, day, hour, minute = map(int, clock)
    if not pd.Timestamp.min.year < year < pd.Timestamp.max.year:
        raise ValueError(f"the year {year} is out of range")
    # The catalogue rounds some times up to 60.0 seconds, which datetime refuses.
    if float(seconds) >= 61:
        raise ValueError(f"a minute does not have {seconds} seconds")
    event["time"] = datetime(year, month, day, hour, minute) + timedelta(seconds=float(seconds))
    event["lat"], event["lon"] = _position(lat, lon)
    event["depth_km"], event["region"] = float(depth), region


def _read_name(line: str, event: _Event) -> None:
    (event["event"],) = _fields(_INVERSION, line)


def _read_centroid(line: str, event: _Event) -> None:
    _, _, lat, _, lon, _, depth, _ = _fields(_CENTROID, line)
    event["centroid_lat"], event["centroid_lon"] = _position(lat, lon)
    event["centroid_depth_km"] = float(depth)


def _read_exponent(line: str, event: _Event) -> None:
    event["exponent"] = int(_fields(_TENSOR, line)[0])


def _read_moment(line: str, event: _Event) -> None:
    (mantissa,) = _fields(_AXES, line)
    if float(mantissa) == 0:
        raise ValueError("the scalar moment is zero")
    # Parsed rather than multiplied, so that 1.000e24 passes a cut at 1e24 exactly.
    event["moment_dyne_cm"] = float(f"{mantissa}e{event['exponent']}")


_LINES: tuple[tuple[str, Callable[[str, _Event], None]], ...] = (
    ("hypocentre", _read_hypocentre),
    ("name", _read_name),
    ("centroid", _read_centroid),
    ("moment tensor", _read_exponent),
    ("scalar moment", _read_moment),
)


def _read_text(source: Any) -> str:
    if isinstance(source, str | os.PathLike) and "\n" not in str(source):
        return _decode(Path(source).expanduser().read_bytes())
    if not hasattr(source, "read"):
        raise TailError("read_ndk takes a path or an open file. Wrap text in io.StringIO.")
    try:
        content = source.read()
    except (UnicodeDecodeError, EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise TailError(f"The open file cannot be read ({error}). Pass its path.") from None
    return content if isinstance(content, str) else _decode(content)


def _decode(content: bytes) -> str:
    if content.startswith(b"\x1f\x8b"):
        try:
            content = gzip.decompress(content)
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise TailError(f"The gzip file is damaged ({error}). Download it again.") from None
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        # A code page cannot be told from its bytes, and a wrong guess would garble the regions.
        number = len(_LINE_END.split(content[: error.start].decode(encoding, "replace")))
        raise TailError(
            f"Line {number} is not {encoding.upper()} text. Save the file as UTF-8, pass "
            "open(path, encoding=...), or download it again in NDK format."
        ) from None


def read_ndk(source: str | os.PathLike[str] | IO[str] | IO[bytes]) -> pd.DataFrame:
    """Read an earthquake catalogue in the Global CMT Project's NDK format.

    Parameters
    ----------
    source : path or open file
        Plain or compressed with gzip.

    Returns
    -------
    pandas.DataFrame
        One row for each earthquake, in the file's order, indexed by ``time`` (UTC, without a
        time zone). As in the bundled catalogues, ``time``, ``lat``, ``lon`` and ``depth_km``
        belong to the reference hypocentre and ``moment_dyne_cm`` is the scalar moment. Then come
        ``centroid_lat``, ``centroid_lon``, ``centroid_depth_km``, ``region`` and ``event``.

    Raises
    ------
    TailError
        If the file is empty, malformed or cut short. The message gives the line number.

    Examples
    --------
    An invented event:

    >>> import io
    >>> from tailkit import seismic
    >>> text = '''
    ... PDE  2001/02/03 04:05:06.7  10.50  125.25  33.0 5.5 5.8 LEYTE, PHILIPPINES
    ... C200102030405A   B: 10   20  40 S: 30   60  50 M:  0    0   0 CMT: 1 TRIHD:  2.0
    ... CENTROID:      2.0 0.1  10.60 0.01  125.40 0.01  25.0  0.5 FREE S-20010501000000
    ... 25  1.500 0.010 -1.500 0.010  0.000 0.010  0.000 0.010  0.000 0.010  0.000 0.010
    ... V10   1.500 90   0   0.000  0  90  -1.500  0   0   1.500  90 45   90 270 45   90
    ... '''
    >>> seismic.read_ndk(io.StringIO(text))[["depth_km", "moment_dyne_cm"]]
                             depth_km  moment_dyne_cm
    time
    2001-02-03 04:05:06.700      33.0    1.500000e+25
    """
    text = _read_text(source)
    for stray, meant in _STRAYS.items():
        text = text.replace(stray, meant)
    lines = _LINE_END.split(text)
    numbered = [(number, line.strip()) for number, line in enumerate(lines, 1) if line.strip()]
    if not numbered:
        raise TailError("The NDK file holds no events. Check that the download finished.")

    events: list[_Event] = []
    for position, (number, line) in enumerate(numbered):
        if position % len(_LINES) == 0:
            events.append({})
        role, read = _LINES[position % len(_LINES)]
        try:
            read(line, events[-1])
        except ValueError as error:
            raise TailError(
                f"Line {number} should be the {role} line of an NDK event, but {error}: "
                f"{line[:80]!r}. Repair or remove that event's five lines, or download the file "
                "again in NDK format."
            ) from None
    if partial := len(numbered) % len(_LINES):
        raise TailError(
            f"Line {numbered[-1][0]} ends the file after {partial} of an event's five lines. "
            "Remove that event, or download the file again."
        )
    times = pd.DatetimeIndex([event["time"] for event in events], name="time").as_unit("ns")
    return pd.DataFrame(events, index=times, columns=_COLUMNS)
