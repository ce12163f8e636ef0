"""What `block_maxima` returns."""

from tailkit._errors import TailError
from tailkit.results.labelled import Labelled
from tailkit.results.summary import Summary


class BlockMaxima(Labelled):
    """Data, shown as xarray shows them, with `.notes` and `.caution` on how they were taken."""

    __slots__ = ()

    def _noted(self) -> Summary:
        try:
            return Summary("", notes=self._remarks())
        except TailError:  # its members can no longer be found
            return Summary("")

    def __repr__(self) -> str:
        return "\n".join([repr(self._plain()), *self._noted().text().splitlines()[1:]])

    def _repr_html_(self) -> str:
        noted = self._noted()
        return str(self._plain()._repr_html_()) + (noted.html() if noted.notes else "")
