"""Labels of any kind as JSON and back, so that a saved fit is selected from as it was before."""

import datetime
import json
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_CFTIME_FIELDS = ("year", "month", "day", "hour", "minute", "second", "microsecond")


def encoded(label: Any) -> Any:
    """Numbers, text and None stand for themselves. What is of no known kind becomes text."""
    if isinstance(label, np.datetime64 | datetime.datetime):
        if pd.isna(label):
            return {"time": None}
        time = pd.Timestamp(label)
        utc = time.to_datetime64()
        return {"time": str(utc), "unit": time.unit, "zone": time.tz and str(time.tz)}
    if isinstance(label, np.timedelta64 | datetime.timedelta):
        return {"duration": pd.Timedelta(label).isoformat()}
    if isinstance(label, np.generic):
        return encoded(label.item())
    if label is None or isinstance(label, str | int | float):
        return label
    if isinstance(label, tuple | list):
        return {"tuple": list(map(encoded, label))}
    if isinstance(label, datetime.date):
        return {"date": label.isoformat()}
    if isinstance(label, pd.Period):
        return {"period": label.ordinal, "frequency": label.freqstr}
    if isinstance(label, pd.Interval):
        return {"interval": [encoded(label.left), encoded(label.right)], "closed": label.closed}
    if hasattr(label, "calendar"):
        fields = [getattr(label, name) for name in _CFTIME_FIELDS]
        return {"cftime": fields, "calendar": label.calendar}
    return str(label)


def decoded(plain: Any) -> Any:
    match plain:
        case {"time": None}:
            return pd.NaT
        case {"time": utc, "unit": unit, "zone": zone}:
            time = pd.Timestamp(np.datetime64(utc, unit))
            return time.tz_localize("UTC").tz_convert(zone) if zone else time
        case {"duration": text}:
            return pd.Timedelta(text)
        case {"tuple": parts}:
            return tuple(map(decoded, parts))
        case {"date": text}:
            return datetime.date.fromisoformat(text)
        case {"period": ordinal, "frequency": frequency}:
            return pd.Period(ordinal=ordinal, freq=frequency)
        case {"interval": ends, "closed": closed}:
            return pd.Interval(*map(decoded, ends), closed=closed)
        case {"cftime": fields, "calendar": calendar}:
            import cftime

            return cftime.num2date(0, "days since 2000-01-01", calendar).replace(
                **dict(zip(_CFTIME_FIELDS, fields, strict=True))
            )
    return plain


def to_texts(labels: Iterable[Any]) -> NDArray[Any]:
    return np.array([json.dumps(encoded(label)) for label in labels], dtype=object)


def from_texts(texts: NDArray[Any]) -> pd.Index:
    labels = [decoded(json.loads(text)) for text in texts.ravel().tolist()]
    return pd.Index(labels, tupleize_cols=False)
