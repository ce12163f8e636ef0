"""What every group of methods starts from: the user's data and a view of it."""

from typing import Any

from tailkit.inputs.containers import read
from tailkit.inputs.sample import Sample
from tailkit.inputs.view import View


class TailBase:
    def __init__(self, data: Any, view: View) -> None:
        self._data = data
        self._view = view

    def _sample(self) -> Sample:
        """Read anew at each call, so that a result never comes from stale data."""
        if isinstance(self._data, Sample):  # a panel's own copy, already seen through the view
            return self._data
        return read(self._data, self._view)
