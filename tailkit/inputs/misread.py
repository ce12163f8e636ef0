"""Signs that a file was misread, in a table that pandas built without complaint."""

import pandas as pd

from tailkit._errors import TailError

_SEPARATORS = {";": ("semicolons", '";"'), "\t": ("tabs", r'"\t"')}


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
