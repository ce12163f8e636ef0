"""Run the detectors on a case, and keep what they saw as plain data, to be worded when read."""

import json
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from tailkit._errors import is_simulating, warn
from tailkit.inputs.members import Members
from tailkit.results.findings import SUBJECTS
from tailkit.results.findings.declaration import FINDINGS, Deferred, Finding, Grade, Seen
from tailkit.stats.arrays import BoolArray, IntArray
from tailkit.stats.status import Status, first_failure

_MOST_NAMED = 3
_HELD: ContextVar[list[tuple["Review", bool]] | None] = ContextVar("held", default=None)
_PLACES = {subject.__name__: place for place, subject in enumerate(SUBJECTS)}


@dataclass(frozen=True)
class Found:
    """One finding in a batch. Each array has an entry for each member."""

    name: str
    where: BoolArray
    warned: BoolArray
    figures: Mapping[str, NDArray[Any]]

    def sentence(self, member: int) -> str:
        return FINDINGS[self.name].worded(**self.plain(member)["figures"])

    def plain(self, member: int) -> dict[str, Any]:
        figures = {name: values.item(member) for name, values in self.figures.items()}
        return {"warned": bool(self.warned[member]), "figures": figures}

    @classmethod
    def from_plain(cls, name: str, members: list[Any]) -> "Found":
        """From what `plain` gave for each member, or None where this was not seen."""
        where = np.array([member is not None for member in members])
        filled = [member or members[where.argmax()] for member in members]
        figures = {
            key: np.array([member["figures"][key] for member in filled])
            for key in filled[0]["figures"]
        }
        return cls(name, where, where & [member["warned"] for member in filled], figures)

    def take(self, rows: IntArray) -> "Found":
        figures = {name: values[rows] for name, values in self.figures.items()}
        return Found(self.name, self.where[rows], self.warned[rows], figures)

    @property
    def is_shared(self) -> bool:
        """Whether one sentence holds for every member."""
        same = (len(set(values.tolist())) == 1 for values in self.figures.values())
        return bool(self.where.all()) and all(same)


@dataclass(frozen=True)
class Review:
    """All that was found of some members."""

    shape: tuple[int, ...]
    status: IntArray
    """(members, 1), refusals included."""
    found: tuple[Found, ...] = ()
    deferred: tuple[Callable[[], tuple[Found, ...]], ...] = ()

    @cached_property
    def everything(self) -> tuple[Found, ...]:
        """The costly notes too. Warnings come first."""
        late = [found for run in self.deferred for found in run()]
        kept = _without_replaced([*self.found, *late])
        return tuple(sorted(kept, key=lambda found: not found.warned.any()))

    def take(self, positions: IntArray) -> "Review":
        """The members at these flat positions, in their shape."""
        rows = positions.ravel()
        found = tuple(each.take(rows) for each in self.found)
        deferred = (partial(_late_notes, self, rows),) if self.deferred else ()
        return Review(positions.shape, self.status[rows], found, deferred)

    @classmethod
    def joined(cls, reviews: Sequence["Review"]) -> "Review":
        """Of consecutive batches, cut along the members' first dimension."""
        shape = (sum(review.shape[0] for review in reviews), *reviews[0].shape[1:])
        status = np.concatenate([review.status for review in reviews])
        sizes = [review.status.size for review in reviews]
        found = _joined([review.found for review in reviews], sizes)
        is_deferred = any(review.deferred for review in reviews)
        return cls(shape, status, found, (partial(_joined_late_notes, reviews),) * is_deferred)

    def followed_by(self, later: "Review") -> "Review":
        deferred = (partial(_late_notes, self, slice(None)),) if self.deferred else ()
        return replace(later, found=self.found + later.found, deferred=deferred + later.deferred)

    def to_strings(self) -> list[str]:
        """For each member, its findings as JSON, which any file can hold."""
        return [
            json.dumps({each.name: each.plain(i) for each in self.everything if each.where[i]})
            for i in range(self.status.size)
        ]

    @classmethod
    def from_strings(
        cls, strings: Iterable[str], shape: tuple[int, ...], status: IntArray
    ) -> "Review":
        members = [json.loads(text) for text in strings]
        found = tuple(
            Found.from_plain(name, [member.get(name) for member in members])
            for name in (each.name for each in _in_order())
            if any(name in member for member in members)
        )
        return cls(shape, status.reshape(-1, 1), found)

    def sentences(self, member: int) -> list[str]:
        said = [found.sentence(member) for found in self.everything if found.where[member]]
        status = Status(self.status.item(member))
        return [f"This sample has no answer: {status.text}."] * (status != Status.OK) + said

    def notes(self, like: Callable[[], xr.DataArray]) -> Any:
        """A list of sentences, or for a batch one for each member, labelled as `like()` is."""
        if not self.shape:
            return self.sentences(0)
        each = np.fromiter(map(self.sentences, range(self.status.size)), dtype=object)
        return self._labelled("notes", each, like())

    def words(self) -> NDArray[Any]:
        """For each member, the names of its warnings."""
        words = np.full(self.status.size, "", dtype=object)
        for found in self.found:
            before = words[found.warned]
            words[found.warned] = np.where(before == "", before, before + "; ") + found.name
        return words

    def caution(self, like: Callable[[], xr.DataArray]) -> Any:
        return self._labelled("caution", self.words(), like()) if self.shape else self.words()[0]

    def shown(self) -> list[str]:
        """For a repr: one sample's sentences, or how many members each finding concerns."""
        if not self.shape:
            return [found.sentence(0) for found in self.everything]
        shared = [found for found in self.everything if found.is_shared]
        counts = "; ".join(
            f"{found.name} in {found.where.sum():,}"
            for found in self.everything
            if not found.is_shared
        )
        tally = f"Of {self.status.size:,} samples: {counts}. `.notes` has the sentences for each."
        return [tally] * bool(counts) + [found.sentence(0) for found in shared]

    def warnings(self, members: Members) -> list[str]:
        return [_told(each, each.warned, members) for each in self.found if each.warned.any()]

    def told(self, members: Members) -> list[str]:
        """Each finding once, with the members that it concerns."""
        return [_told(found, found.where, members) for found in self.everything]

    def warn(self, members: Members, *first: str) -> None:
        """The one warning, if there is anything to warn of."""
        if (held := _HELD.get()) is not None and self.shape:
            held.append((self, bool(first)))
        elif sentences := [*first, *self.warnings(members)]:
            counts: Counter[str] = Counter()
            for found in self.found:
                if FINDINGS[found.name].in_simulations:
                    counts[FINDINGS[found.name].worded()] += int(found.warned.sum())
            warn(" ".join(sentences), +counts)

    def _labelled(self, name: str, values: NDArray[Any], like: xr.DataArray) -> xr.DataArray:
        return xr.DataArray(values.reshape(self.shape), like.coords, like.dims, name=name)


def examine(case: Any, members: Members, status: ArrayLike = Status.OK) -> Review:
    """Look for every finding that concerns the case."""
    status = _for_each(status, members.size).astype(np.intp)
    concerned = [
        each
        for each in _in_order()
        if isinstance(case, each.on) and (each.in_simulations or not is_simulating())
    ]
    found, deferred, refusals = [], [], []
    for each in concerned:
        with np.errstate(all="ignore"):
            seen = each.detect(case)
        if callable(seen):
            deferred.append(partial(_run_late, each.name, seen, status))
            continue
        for one in _recorded(each, seen, status):
            found.append(one)
            if each.grade is Grade.REFUSAL:
                refusals.append(each.status.where(one.where))
    status = first_failure(status, *refusals)[:, None]
    return Review(members.shape, status, tuple(_without_replaced(found)), tuple(deferred))


@contextmanager
def held_back() -> Iterator[list[tuple[Review, bool]]]:
    """Collect each review in place of its warning, and whether that told of failures."""
    held: list[tuple[Review, bool]] = []
    token = _HELD.set(held)
    try:
        yield held
    finally:
        _HELD.reset(token)


def named(members: Members, positions: IntArray) -> str:
    names = [repr(members.label(int(i))) for i in positions[:_MOST_NAMED]]
    more = len(positions) - len(names)
    return ", ".join(names) + (f" and {more} more" if more else "")


def _in_order() -> list[Finding]:
    return sorted(FINDINGS.values(), key=lambda each: _PLACES.get(each.detect.__module__, 0))


def _for_each(values: ArrayLike, size: int) -> NDArray[Any]:
    flat = np.array(values).ravel()
    return flat if len(flat) == size else np.broadcast_to(flat, size)


def _recorded(finding: Finding, seen: Seen | None, status: IntArray) -> tuple[Found, ...]:
    if seen is None or not np.any(seen.where):
        return ()
    size = len(status)
    where = _for_each(seen.where, size) & ((status == Status.OK) | finding.explains_failure)
    warned = where & _for_each(seen.warned, size) & (finding.grade is not Grade.NOTE)
    figures = {name: _for_each(value, size) for name, value in seen.figures.items()}
    return (Found(finding.name, where, warned, figures),) if where.any() else ()


def _run_late(name: str, detect: Deferred, status: IntArray) -> tuple[Found, ...]:
    with np.errstate(all="ignore"):
        return _recorded(replace(FINDINGS[name], grade=Grade.NOTE), detect(), status)


def _late_notes(review: Review, rows: Any) -> tuple[Found, ...]:
    """Through `everything`, so that they are found once however many results share them."""
    early = {found.name for found in review.found}
    return tuple(found.take(rows) for found in review.everything if found.name not in early)


def _joined(batches: Sequence[Sequence[Found]], sizes: Sequence[int]) -> tuple[Found, ...]:
    by_name = [{found.name: found for found in batch} for batch in batches]
    every = []
    for name, example in {k: v for batch in by_name for k, v in batch.items()}.items():
        parts = []
        for batch, size in zip(by_name, sizes, strict=True):
            none = np.zeros(size, dtype=bool)
            unseen = replace(example.take(none.astype(np.intp)), where=none, warned=none)
            parts.append(batch.get(name, unseen))
        where = np.concatenate([part.where for part in parts])
        warned = np.concatenate([part.warned for part in parts])
        figures = {
            key: np.concatenate([part.figures[key] for part in parts]) for key in example.figures
        }
        every.append(Found(name, where, warned, figures))
    order = [each.name for each in _in_order()]
    return tuple(sorted(every, key=lambda found: order.index(found.name)))


def _joined_late_notes(reviews: Sequence[Review]) -> tuple[Found, ...]:
    late = [_late_notes(review, slice(None)) for review in reviews]
    return _joined(late, [review.status.size for review in reviews])


def _without_replaced(everything: list[Found]) -> list[Found]:
    kept = []
    for found in everything:
        better = [each.where for each in everything if each.name in FINDINGS[found.name].unless]
        where = found.where & ~np.any(better, axis=0)
        if where.any():
            kept.append(replace(found, where=where, warned=found.warned & where))
    return kept


def _told(found: Found, where: BoolArray, members: Members) -> str:
    positions = np.flatnonzero(where)
    sentence = found.sentence(positions[0])
    if not members.dims or (where.all() and members.size > 1 and found.is_shared):
        return sentence
    example = f" In {members.label(positions[0])!r}:" if len(positions) > 1 else ""
    return (
        f'`.caution` says "{found.name}" for {len(positions)} of {members.size} samples: '
        f"{named(members, positions)}.{example} {sentence}"
    )
