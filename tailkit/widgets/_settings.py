"""What the settings of every panel share: they are checked and observable, and show one member."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, ClassVar, TypeVar

import numpy as np
import traitlets

from tailkit._errors import TailError
from tailkit.inputs import arguments
from tailkit.inputs.members import free_names
from tailkit.inputs.sample import Sample
from tailkit.widgets._source import Source

T = TypeVar("T")


class SettingTrait(traitlets.TraitType[Any, Any]):
    """Checked by the owner's `_check_<name>`, which may also resolve a value such as "auto"."""

    def set(self, obj: Any, value: Any) -> None:
        if self.name not in ("k", "member") and arguments.is_many(value):
            raise TailError(
                f"A panel shows one {self.name} at a time. Give one value, or pass the list to "
                "the plain call."
            )
        super().set(obj, getattr(obj, f"_check_{self.name}")(value))


class Latest:
    """Each slot keeps only its latest result, so dragging a slider gathers no memory."""

    def __init__(self) -> None:
        self._latest: dict[Hashable, tuple[Hashable, Any]] = {}

    def _recall(self, slot: Hashable, key: Hashable, compute: Callable[[], T]) -> T:
        if slot not in self._latest or self._latest[slot][0] != key:
            with np.errstate(all="ignore"):
                self._latest[slot] = key, compute()
        return self._latest[slot][1]  # type: ignore[no-any-return]


class Settings(traitlets.HasTraits):
    member = SettingTrait(None, allow_none=True, help="The label of the sample shown, among many.")
    _NAMES: ClassVar[tuple[str, ...]]
    """Of the settings beside `member`."""

    def _start(self, source: Source, **given: Any) -> None:
        self._source, sample = source, source.sample
        count = 0 if sample.is_single else sample.members.size
        labels = [sample.members.label(position) for position in range(count)]
        self._labels = labels if len(set(labels)) == count else free_names(labels, ())
        self._select(0)
        self.member = self._labels[0] if count else None
        self._begin(**given)
        self.observe(self._changed, ("member", *self._NAMES))

    def _select(self, position: int) -> None:
        whole = self._source.sample
        self._position = position
        self._sample: Sample = replace(whole.member(position), fixed_k_axis=whole.fixed_k_axis)
        self._read()

    def _changed(self, change: Any) -> None:
        if change["name"] == "member":
            self._select(self._labels.index(self.member))
        self._link(change["name"])

    def _read(self) -> None:
        """Prepare whatever belongs to the member, `_sample`."""
        raise NotImplementedError

    def _begin(self, *given: Any, **named: Any) -> None:
        """Give each setting its first value."""
        raise NotImplementedError

    def _link(self, name: str) -> None:
        """Bring the other settings into line with the one that changed."""
        raise NotImplementedError

    def _call(self, method: str, *values: Any, **options: Any) -> str:
        """The code of a plain call on the member."""
        given = [*map(repr, values), *(f"{name}={value!r}" for name, value in options.items())]
        return f"{self._source.code(self._position)}.{method}({', '.join(given)})"

    def _check_member(self, value: Any) -> str | None:
        if not self._labels:
            if value is not None:
                raise TailError("This panel shows a single sample, so it has no member to choose.")
            return None
        label = ", ".join(map(str, value)) if isinstance(value, tuple) else str(value)
        if label not in self._labels:
            listed = ", ".join(map(repr, self._labels[:8])) + ", …" * (len(self._labels) > 8)
            raise TailError(f"Unknown member {label!r:.60}. Choose one of {listed}.")
        return label
