"""The one checked array that every method starts from."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tailkit._errors import UNNAMED
from tailkit._options import check_size
from tailkit.inputs.members import Members, members_from_indexes
from tailkit.inputs.packing import Packing
from tailkit.inputs.view import View
from tailkit.stats.arrays import BoolArray, FloatArray, IntArray
from tailkit.stats.frequency_table import FrequencyTable, repeat_rows
from tailkit.stats.ranked import Ranked, rank

# A field says by its metadata that it has a row for each member, and `select` then cuts it.
_PER_MEMBER = {"per": "member"}
_PER_VALUE = {"per": "value"}
_PER_RUN = {"per": "run"}  # as per member, but pooling sets those of the runs side by side
_COPIES_AT_WORK = 8
"""A short table can ask for any memory, so the limit on its expansion allows for the work too."""


@dataclass(frozen=True)
class Sample:
    """One or many samples, in their original order, units and sign."""

    values: FloatArray = field(metadata=_PER_VALUE)
    """(members, length), NaN where missing, filtered out or padded. Read-only."""
    sizes: IntArray = field(metadata=_PER_MEMBER)
    """(members, 1): the entries that belong to each member, its missing ones included."""
    index: pd.Index
    """The labels of the container's rows, such as times."""
    rows: IntArray | None = field(default=None, metadata=_PER_VALUE)
    """For groups, (members, length) positions in `index`, -1 in the padding."""
    members: Members = field(default_factory=Members)
    name: str | None = None
    units: str | None = None
    left_out: tuple[str, ...] = ()
    fixed_k_axis: bool = False
    """Whether the default k axis follows the length alone, as for xarray data."""
    has_columns: bool = False
    """Whether the members' last dimension is a DataFrame's columns."""
    single_precision: BoolArray | bool = field(default=False, metadata=_PER_MEMBER)
    """(members, 1), or one for all: whether the values were stored as float32."""
    view: View = field(default_factory=View)
    removed: BoolArray | None = field(default=None, metadata=_PER_VALUE)
    """(members, length): the values that above or below turned to NaN."""
    at_least: BoolArray | None = field(default=None, metadata=_PER_VALUE)
    at_most: BoolArray | None = field(default=None, metadata=_PER_VALUE)
    """(members, length): the values whose true size is at least, or at most, the recorded one."""
    counts: FloatArray | None = field(default=None, metadata=_PER_VALUE)
    """(members, length): how many observations each entry stands for, 0 in the padding."""
    far_end: FloatArray | None = field(default=None, metadata=_PER_RUN)
    """If `values` holds only the most extreme: some of the other tail's, with its very last."""
    n_whole: IntArray | None = field(default=None, metadata=_PER_RUN)
    pattern: IntArray | None = field(default=None, metadata=_PER_RUN)
    patterns: np.ndarray | None = None
    """If `values` was sifted: the count of all, and which of these lines of bits marks them."""
    packing: Packing = field(default_factory=Packing)
    runs: pd.Index | None = None
    """The labels of pooled runs, which take equal lots of each member's entries in turn."""
    block: str | None = None
    """If the values came from `block_maxima`, its block."""
    blocks_per_year: FloatArray | None = field(default=None, metadata=_PER_MEMBER)
    """(members, 1), if those blocks were counted in rows and so bear no dates."""

    def __post_init__(self) -> None:
        guarded = self.values.view()
        guarded.flags.writeable = False
        object.__setattr__(self, "values", guarded)

    @property
    def is_single(self) -> bool:
        return not self.members.dims

    @property
    def observed(self) -> BoolArray:
        """The values that are not missing, whether or not the view removed them."""
        kept = ~np.isnan(self.values)
        return kept if self.removed is None else kept | self.removed

    @cached_property
    def ends(self) -> tuple[FloatArray, FloatArray]:
        """(members, 1) each: the least and the greatest value, NaN if there is none."""
        least, most = (
            extreme.reduce(self.values, axis=-1, keepdims=True, initial=np.nan)
            for extreme in (np.fmin, np.fmax)
        )
        if self.far_end is None:
            return least, most
        ends = np.hstack([least, most, self.far_end])
        return np.fmin.reduce(ends, -1, keepdims=True), np.fmax.reduce(ends, -1, keepdims=True)

    @property
    def n_watched(self) -> IntArray:
        """(members, 1): the observations, and under gaps("quiet") the empty rows too."""
        if self.pattern is not None and self.patterns is not None:
            seen = np.array([np.unpackbits(line).sum() for line in self.patterns], dtype=np.int64)
            seen = np.full_like(seen, len(self.index)) if self.view.gaps == "quiet" else seen
            return np.asarray(seen[self.pattern].sum(axis=-1, keepdims=True))
        if self.view.gaps != "quiet":
            return self.count(self.observed)
        return self.count(np.broadcast_to(self.rows is None or self.rows >= 0, self.values.shape))

    @property
    def n_runs(self) -> int:
        return 1 if self.runs is None else len(self.runs)

    @property
    def subject(self) -> str:
        """How a message names the sample."""
        return subject(self.name)

    @property
    def n(self) -> IntArray:
        """(members, 1): how many values the view keeps."""
        if self.n_whole is not None:
            return np.asarray(self.n_whole.sum(axis=-1, keepdims=True))
        return self.count(~np.isnan(self.values))

    @property
    def length(self) -> int:
        """The entries of the longest member, were the rows repeated by their counts."""
        return self.values.shape[-1] if self.counts is None else int(self.counts.sum(-1).max())

    def count(self, entries: BoolArray) -> IntArray:
        """(members, 1): how many observations these entries stand for."""
        if self.counts is None:
            return np.count_nonzero(entries, axis=-1, keepdims=True)
        return self.counts.sum(axis=-1, keepdims=True, where=entries).astype(np.int64)

    def table(self) -> FrequencyTable:
        flags = self.at_least, self.at_most
        return FrequencyTable.of(self.values, self.counts, *flags, self.view.sign)

    def repeated(self) -> "Sample":
        """With each row as often as it is counted, for methods that read the rows themselves."""
        if self.counts is None:
            return self
        if self.runs is not None:
            runs = self.apart().repeated()
            rows = np.arange(runs.values.shape[-1]) if runs.rows is None else runs.rows
            runs = replace(runs, rows=np.broadcast_to(rows, runs.values.shape))
            joined = runs.map_arrays(
                per_value=lambda array: array.reshape(len(self.values), -1),
                per_member=lambda array: array[:: self.n_runs],
            )
            return replace(self, **joined, index=runs.index, counts=None)
        times, width = self.counts.astype(np.intp), self.length
        self._check_room(width)
        rows = np.arange(times.shape[-1]) if self.rows is None else self.rows
        found: dict[str, Any] = {}
        for name, array in self._cut(slice(None)).items():
            if self.__dataclass_fields__[name].metadata == _PER_VALUE:
                padding = np.nan if name == "values" else 0
                found[name] = repeat_rows(array, times, width, padding)
        found["rows"] = repeat_rows(np.broadcast_to(rows, times.shape), times, width, -1)
        if self.rows is None and (times == times[:1]).all():
            found |= {"index": self.index[found["rows"][0]], "rows": None}
        found["counts"] = None
        return replace(self, **found)

    def _check_room(self, width: int) -> None:
        if width > self.values.shape[-1]:
            check_size(
                _COPIES_AT_WORK * len(self.values) * width,
                f"Repeating the rows under weighted(), to {width:,} values,",
                'Give a smaller k=, or fit the table as it is by fit_gpd or fit_gev with "mle"',
            )

    def ranked(self, depth: int | None = None) -> Ranked:
        if self.view.is_censored or self.counts is not None:
            width = max(self.length if depth is None else min(self.length, depth + 1), 2)
            self._check_room(width)
            return self.table().ranked(width, self.view.port, censored=self.view.is_censored)
        if self.view.port is not None:
            return rank(self.values, sign=self.view.sign).ported(self.view.port)
        return rank(self.values, sign=self.view.sign, depth=depth)

    def as_excesses(self) -> "Sample":
        """Under `port`, the values less its shift, as a sample in their own right."""
        if self.view.port is None:
            return self
        shift = self.ranked(1).to_data(np.zeros(self.sizes.shape))
        name = f"{self.name or 'value'} − its {self.view.port:g} quantile"
        if self.view.lower:
            name += " from the top"
        with np.errstate(all="ignore"):
            values = self.values - np.nan_to_num(shift)
        view = replace(self.view, least=-np.inf, most=np.inf, port=None)
        return replace(self, values=values, name=name, view=view)

    def seen_through(self, view: View) -> "Sample":
        if not view.filters:
            return replace(self, view=view)
        least, most = view.bounds(self.single_precision)
        outside = (self.values < least) | (self.values > most)
        sizes = self.sizes - self.count(outside)
        values = np.where(outside, np.nan, self.values)
        removed = outside if self.removed is None else outside | self.removed
        return replace(self, values=values, sizes=sizes, view=view, removed=removed)

    def select(self, which: slice | IntArray | BoolArray) -> "Sample":
        """Some members, as a batch that is labelled by their positions in this one."""
        positions = pd.Index(np.arange(len(self.values))[which])
        members = members_from_indexes([("member", positions)])
        return replace(self, **self._cut(which), members=members, has_columns=False)

    def apart(self) -> "Sample":
        """Each pooled run as a member of its own, for work that must not cross runs."""
        if self.runs is None:
            return self
        assert self.rows is not None
        size, length = len(self.values) * self.n_runs, self.values.shape[-1] // self.n_runs
        is_shared = len(self.rows) == 1 or not self.rows.strides[0]
        is_plain = (
            is_shared
            and self.pattern is None
            and (self.rows[0].reshape(self.n_runs, -1) == np.arange(length)).all()
        )
        arrays = replace(self, rows=None if is_plain else self.rows).map_arrays(
            per_value=lambda array: array.reshape(size, length),
            per_member=lambda array: np.repeat(array, self.n_runs, axis=0),
            per_run=lambda array: array.reshape(size, -1),
        )
        members = members_from_indexes([("member", pd.RangeIndex(size))])
        changes: dict[str, Any] = {"rows": None, **arrays}
        return replace(self, **changes, members=members, runs=None)

    def member(self, position: int) -> "Sample":
        """One member as a single sample, named by its label."""
        if self.is_single:
            return self
        index = self.index
        entries: slice | BoolArray = slice(None)
        if self.rows is not None and self.runs is None:
            own = self.rows[position] >= 0
            index, entries = index[self.rows[position][own]], own
        label = self.members.label(position)
        cut = self._cut(slice(position, position + 1), entries)
        if self.runs is None:
            cut["rows"] = None
        return replace(
            self,
            **cut,
            index=index,
            members=Members(),
            name=label if self.name is None else f"{self.name} ({label})",
            left_out=(),
            fixed_k_axis=False,
            has_columns=False,
        )

    def map_arrays(
        self,
        per_value: Callable[..., Any],
        per_member: Callable[..., Any] = lambda array: array,
        per_run: Callable[..., Any] | None = None,
    ) -> dict[str, Any]:
        """By name, a function of each field that has a row for each member."""
        found, how = {}, {"value": per_value, "member": per_member, "run": per_run or per_member}
        for each in fields(self):
            array, per = getattr(self, each.name), each.metadata.get("per")
            if per and isinstance(array, np.ndarray):
                array = np.broadcast_to(array, (len(self.values), *array.shape[1:]))
                found[each.name] = how[per](array)
        return found

    def _cut(self, members: Any, entries: Any = slice(None)) -> dict[str, Any]:
        return self.map_arrays(lambda array: array[members][:, entries], lambda a: a[members])


def subject(name: object) -> str:
    return UNNAMED if name is None else repr(str(name))
