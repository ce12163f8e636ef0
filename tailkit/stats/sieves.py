"""The few values of each sample that a method needs, found in the data's own layout and dtype.

Arrays are (members, length), often a transposed view. They are read a tile at a time, so that every
pass over a tile finds it in the processor's cache, and only what is kept is converted.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.blocks import largest_by

_TILE = 2**18
_SMALLEST_TILE = 2**11
_FAR_VALUES = 16
Bounds = tuple[FloatArray, FloatArray] | None
"""(members, 1) each: values outside them are removed, but count as observed."""


@dataclass(frozen=True)
class Sifted:
    """Values are oriented, so that the large ones are kept."""

    values: NDArray[Any]
    """(members, blocks, r), largest first; NaN where there is none."""
    rows: NDArray[Any]
    far: NDArray[Any]
    """(members, blocks): the least values."""
    n: NDArray[Any]
    removed: NDArray[Any]
    """(members,): how many values lie within the bounds, and outside them."""
    pattern: NDArray[Any]
    """(members,): a row of `patterns`."""
    patterns: NDArray[np.uint8]
    """Which entries are observed, in packed bits."""
    length: int
    first_block: int = 0

    def take(self, members: IntArray) -> "Sifted":
        return replace(self, **{name: getattr(self, name)[members] for name in _PER_MEMBER})

    def __sizeof__(self) -> int:
        """By this Dask decides when to spill to disk."""
        return int(sum(getattr(self, name).nbytes for name in (*_PER_MEMBER, "patterns")))


_PER_MEMBER = ("values", "rows", "far", "n", "removed", "pattern")


class _Reader:
    """Hands out oriented tiles, and counts what is missing in them or removed from them."""

    def __init__(self, stored: NDArray[Any], sign: int, bounds: Bounds) -> None:
        self.stored, self.sign, self.bounds = stored, sign, bounds
        self.dtype: Any = np.float32 if stored.dtype == np.float32 else np.float64
        self.absent, self.removed = np.zeros((2, len(stored)), dtype=np.int64)

    def lots(self, width: int) -> Iterator[slice]:
        """Members that make a tile with so many entries each."""
        step = max(_TILE // width, 1)
        if abs(self.stored.strides[0]) < abs(self.stored.strides[1]):  # keep long rows of memory
            step = max(step, 2048)
        return (slice(first, first + step) for first in range(0, len(self.stored), step))

    def tile(self, members: slice, entries: slice, *, counted: bool = False) -> NDArray[Any]:
        tile = self.stored[members, entries].astype(self.dtype, copy=False)
        if self.bounds is not None:
            outside = (tile < self.bounds[0][members]) | (tile > self.bounds[1][members])
            if not counted:
                self.removed[members] += _count(outside)
            tile = np.where(outside, np.nan, tile)
        return tile if self.sign > 0 else -tile

    def least(self, members: slice, tile: NDArray[Any]) -> NDArray[Any]:
        """Call this once for each tile: it also finds the missing values, if there are any."""
        least = tile.min(axis=-1)
        if not np.isnan(least).any():
            return np.asarray(least)
        self.absent[members] += _count(tile != tile)
        return np.asarray(np.fmin.reduce(tile, axis=-1))

    def sifted(self, values: NDArray[Any], rows: NDArray[Any], far: NDArray[Any]) -> Sifted:
        length = self.stored.shape[-1]
        missing = self.absent - self.removed
        holed = np.flatnonzero((missing > 0) & (missing < length))
        which = slice(None) if 4 * len(holed) > len(missing) else holed
        bits = np.empty((2 + len(holed), -(-length // 8)), dtype=np.uint8)
        bits[:2] = np.packbits(np.repeat([[True], [False]], length, axis=-1), axis=-1)
        step = 8 * max(_TILE // max(len(holed), 1) // 8, 32)
        for first in range(0, length if holed.size else 0, step):
            tile = self.stored[which, first : first + step]
            packed = np.packbits(tile == tile, axis=-1)
            bits[2:, first // 8 : (first + step) // 8] = packed if which is holed else packed[holed]
        line = (missing > 0).astype(np.intp)
        line[holed] = 2 + np.arange(len(holed))
        patterns, pattern = _distinct(bits)
        small = np.int32 if length < 2**31 else np.int64
        n, removed, pattern = np.array([length - self.absent, self.removed, pattern[line]], small)
        return Sifted(values, rows, far, n, removed, pattern, patterns, length)


def _count(marked: NDArray[np.bool_]) -> NDArray[Any]:
    return np.asarray(
        marked.view(np.uint8).sum(axis=-1, dtype=np.min_scalar_type(marked.shape[-1]))
    )


def _distinct(table: NDArray[Any]) -> tuple[NDArray[Any], IntArray]:
    """The different rows, and which of them each row is."""
    known: dict[bytes, int] = {}
    which = np.array([known.setdefault(row.tobytes(), len(known)) for row in table])
    return table[np.unique(which, return_index=True)[1]], which


def block_tops(stored: NDArray[Any], codes: IntArray, r: int, sign: int, bounds: Bounds) -> Sifted:
    """The r largest of each block, of tied values the earliest. `codes` count the blocks up."""
    reader, first_block = _Reader(stored, sign, bounds), int(codes[0])
    codes = codes - first_block
    starts = np.flatnonzero(np.diff(codes, prepend=-1))
    shape = len(stored), int(codes[-1]) + 1, r
    values, far = np.full(shape, np.nan, reader.dtype), np.full(shape[:2], np.nan, reader.dtype)
    rows = np.full(shape, -1, dtype=np.min_scalar_type(-len(codes) - 1))
    if stored.size < _SMALLEST_TILE * len(starts):  # too little in a block to be worth a turn
        for members in reader.lots(len(codes)):
            tile = reader.tile(members, slice(None))
            reader.least(members, tile)
            far[members, codes[starts]] = np.fmin.reduceat(tile, starts, axis=-1)
            rows[members] = found = largest_by(tile, codes[None], shape[1], r, 1)
            top = np.take_along_axis(tile[:, None], found, -1)
            values[members] = np.where(found < 0, np.nan, top)
        return replace(reader.sifted(values, rows, far), first_block=first_block)
    for start, stop in itertools.pairwise([*starts, len(codes)]):
        countdown = np.arange(stop - start, 0, -1, dtype=np.min_scalar_type(stop - start))
        for members in reader.lots(stop - start):
            tile, block = reader.tile(members, slice(start, stop)), codes[start]
            far[members, block] = reader.least(members, tile)
            tile = tile if r == 1 else tile.copy(order="K")
            for rank in range(r):
                values[members, block, rank] = top = np.fmax.reduce(tile, axis=-1)
                # argmax would first transpose a tile whose members lie side by side.
                left = ((tile == top[:, None]) * countdown).max(axis=-1).astype(np.intp)
                rows[members, block, rank] = np.where(left > 0, stop - left, -1)
                if rank + 1 < r:
                    tile[np.arange(len(tile)), -np.maximum(left, 1)] = np.nan
    return replace(reader.sifted(values, rows, far), first_block=first_block)


def tops(stored: NDArray[Any], keep: int, sign: int, bounds: Bounds) -> Sifted | None:
    """At least the `keep` largest, as one block in the order of the rows; None if too many pass.

    The largest values of several times `keep` classes of rows give a level that `keep` values
    reach. Those that only tie with it have no row.
    """
    reader, length = _Reader(stored, sign, bounds), stored.shape[-1]
    classes = 2 * keep + 1  # a class takes every so-manyth row, so a cluster spreads over many
    level = np.empty(len(stored), reader.dtype)
    far = np.full((len(stored), _FAR_VALUES), np.nan, reader.dtype)
    found = []
    for members in reader.lots(classes):
        best = np.full_like(reader.tile(members, slice(classes), counted=True), np.nan)
        for turn, first in enumerate(range(0, length, classes)):
            tile = reader.tile(members, slice(first, first + classes))
            part, least = best[:, : tile.shape[-1]], far[members, turn % _FAR_VALUES]
            np.fmax(part, tile, out=part)
            np.fmin(least, reader.least(members, tile), out=least)
        best = np.partition(np.negative(best, order="C"), keep - 1, axis=-1)
        level[members] = np.nan_to_num(-best[:, keep - 1], nan=-np.inf, posinf=np.inf)
        for first in range(0, length, classes):
            tile = reader.tile(members, slice(first, first + classes), counted=True)
            passes = tile > level[members, None]
            layout: Any = "F" if passes.flags.f_contiguous else "C"
            member, row = np.unravel_index(np.flatnonzero(passes.ravel(layout)), tile.shape, layout)
            found.append((member + members.start, row + first, tile[member, row]))
    member, row, value = map(np.concatenate, zip(*found, strict=True))
    counts = np.bincount(member, minlength=len(stored))
    if (width := max(counts.max(), keep)) > length // 4:
        return None
    order = np.argsort(member.astype(np.min_scalar_type(len(stored))), kind="stable")
    places = np.arange(width)
    values = np.where((places < keep) & (level > -np.inf)[:, None], level[:, None], np.nan)
    rows, passed = np.full(values.shape, -1), places < counts[:, None]
    values[passed], rows[passed] = value[order], row[order]
    return reader.sifted(values[:, None], rows[:, None], far)


def end_to_end(pieces: Sequence[Sifted]) -> Sifted:
    """`block_tops` of the whole from that of consecutive pieces, which may share a block."""
    last, (size, _, r) = pieces[-1], pieces[0].values.shape
    shape = size, last.first_block + last.far.shape[-1], r
    values, far = np.full(shape, np.nan, last.far.dtype), np.full(shape[:2], np.nan, last.far.dtype)
    rows, length = np.full(shape, -1), 0
    for piece in pieces:
        own = np.s_[:, piece.first_block : piece.first_block + piece.far.shape[-1]]
        both = np.concatenate([values[own], piece.values], axis=-1)
        moved = np.where(piece.rows < 0, -1, piece.rows.astype(np.int64) + length)
        best = np.argsort(-both, axis=-1, kind="stable")[..., :r]
        rows[own] = np.take_along_axis(np.concatenate([rows[own], moved], axis=-1), best, -1)
        values[own], far[own] = np.take_along_axis(both, best, -1), np.fmin(far[own], piece.far)
        length += piece.length
    kinds, pattern = _distinct(np.column_stack([piece.pattern for piece in pieces]))
    patterns = []
    for lot in np.array_split(kinds, -(-len(kinds) // 256)):
        seen = [
            np.unpackbits(piece.patterns[lines], axis=-1, count=piece.length)
            for piece, lines in zip(pieces, lot.T, strict=True)
        ]
        patterns.append(np.packbits(np.hstack(seen), axis=-1))
    n, removed = np.array([(piece.n, piece.removed) for piece in pieces], np.int64).sum(axis=0)
    return Sifted(values, rows, far, n, removed, pattern, np.vstack(patterns), length)


def side_by_side(parts: Sequence[Sifted]) -> Sifted:
    """The members of one part after those of another."""
    offsets = np.cumsum([0, *(len(part.patterns) for part in parts)])
    parts = [
        replace(p, pattern=p.pattern + offset) for p, offset in zip(parts, offsets, strict=False)
    ]
    names = (*_PER_MEMBER, "patterns")
    joined: dict[str, Any] = {n: np.concatenate([getattr(p, n) for p in parts]) for n in names}
    return replace(parts[0], **joined)
