"""What the accessor hands to a panel, so that no import points upwards."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from tailkit.inputs.containers import as_container
from tailkit.inputs.sample import Sample


@dataclass(frozen=True)
class Source:
    sample: Sample
    """A copy, which later changes to the user's data do not reach."""
    methods: Callable[[Sample], Any]
    """The `.tail` methods of one member."""
    explain: Callable[..., str]
    """The cause and the fix for a member's status."""
    code: Callable[[int], str]
    """How a user gets those methods for the member at a position: `data['a'].tail.lower()`."""


def source_of(data: Any) -> Source:
    """Ask the data's own `.tail`, or the view that was passed in its place."""
    is_view = hasattr(data if inspect.ismethod(data) else type(data), "_source")
    methods = data if is_view else as_container(data).tail
    return methods._source()  # type: ignore[no-any-return]
