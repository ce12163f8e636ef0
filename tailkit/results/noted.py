"""Findings of a result that joins many samples, and so has them as a whole."""

from collections.abc import Mapping
from typing import Any

from tailkit.inputs.members import Members
from tailkit.results.findings.review import Review
from tailkit.results.tabled import ShownDataset


def finding_attrs(review: Review, members: Members) -> dict[str, str]:
    """As text, which a selection keeps and netCDF can hold. Nothing if nothing was found."""
    attrs = {
        "findings": "\n".join(review.told(members)),
        "caution": "; ".join(found.name for found in review.found if found.warned.any()),
    }
    return {name: text for name, text in attrs.items() if text}


def notes_in(attrs: Mapping[Any, Any]) -> list[str]:
    return str(attrs.get("findings", "")).splitlines()


class NotedDataset(ShownDataset):
    """A Dataset with the findings of the data that it was made from."""

    __slots__ = ()

    @property
    def notes(self) -> list[str]:
        """What to know before using the result, in sentences."""
        return notes_in(self.attrs)

    @property
    def caution(self) -> str:
        """A few words on why the result is probably wrong, or "" if nothing was warned of."""
        return str(self.attrs.get("caution", ""))

    def _known_caution(self) -> str:
        return self.caution

    def _remarks(self) -> list[str]:
        return self.notes
