"""The simulated samples, which do not depend on how they are batched.

Replicates come in blocks whose size follows from n alone. Each block has its own random stream
and its own sums, so any batch of whole blocks can be worked on by itself, anywhere.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from tailkit.accessor.namespace import Tail
from tailkit.inputs.sample import Sample
from tailkit.inputs.view import View
from tailkit.models import Model
from tailkit.stats.ranked import Ranked

REPLICATE, OBSERVATION = "replicate", "observation"
PEAKS_OF = "peaks of "
_BLOCK_VALUES, _LARGEST_BLOCK = 2**15, 32
_BATCH_VALUES = 2**20


class _SortedOnce(Sample):
    @cached_property
    def _whole(self) -> Ranked:
        return super().ranked()

    def ranked(self, depth: int | None = None) -> Ranked:
        return self._whole


class _DrawnTail(Tail):
    """The samples as drawn are read-only, so their estimates can share one sort and its sums."""

    @cached_property
    def _sorted_once(self) -> Sample:
        sample = super()._read()
        return _SortedOnce(**{field.name: getattr(sample, field.name) for field in fields(sample)})

    def _read(self) -> Sample:
        return self._sorted_once

    def block_maxima(self, *args: Any, **kwargs: Any) -> Any:
        return self._as_peaks(super().block_maxima(*args, **kwargs))

    def decluster(self, *args: Any, **kwargs: Any) -> Any:
        return self._as_peaks(super().decluster(*args, **kwargs))

    def _as_peaks(self, peaks: xr.DataArray) -> xr.DataArray:
        """Peaks have another law than the model's, so they must not go by its name."""
        return peaks.rename(f"{PEAKS_OF}{self._data.name}{self._view.chain()}")


class Batch(xr.DataArray):
    """Samples whose `.tail` knows the dimension that they run along."""

    __slots__ = ("_drawn",)
    _drawn: _DrawnTail

    @property
    def tail(self) -> Tail:  # type: ignore[override]
        # Only the samples as drawn bear the model's name, and pass it on to their results.
        # Anything computed from them lacks `_drawn`, so the model's truth is not applied to it.
        drawn = getattr(self, "_drawn", None)
        if drawn is not None and drawn._data.data is self.data:
            return drawn
        return Tail(self, View(dim=OBSERVATION))


@dataclass(frozen=True)
class Samples:
    model: Model
    n: int
    replicates: int
    entropy: tuple[int, ...]

    @property
    def block(self) -> int:
        return min(max(_BLOCK_VALUES // self.n, 1), _LARGEST_BLOCK)

    def batches(self, size: int | None, at_least: int = 1) -> list[range]:
        """The replicates of each batch: `size` rounded down to whole blocks, at least one.

        Without a `size` there are `at_least` so many batches, if there are as many blocks.
        """
        if size is None:
            size = min(_BATCH_VALUES // self.n, -(-self.replicates // at_least))
        return _cut(range(self.replicates), max(size // self.block, 1) * self.block)

    def draw(self, replicates: range) -> Batch:
        values = np.concatenate(
            [
                self.model.sample((len(block), self.n), rng=self._stream(block))
                for block in _cut(replicates, self.block)
            ]
        )
        values.flags.writeable = False
        coords = {REPLICATE: np.asarray(replicates)}
        # The sample's dimension comes first, since that is the one `along`'s error suggests.
        batch = Batch(values.T, coords, (OBSERVATION, REPLICATE))
        named = xr.DataArray(batch, name=repr(self.model))
        batch._drawn = _DrawnTail(named, View(dim=OBSERVATION))
        return batch

    def _stream(self, block: range) -> np.random.SeedSequence:
        return np.random.SeedSequence(self.entropy, spawn_key=(block.start // self.block,))


def _cut(whole: range, size: int) -> list[range]:
    return [whole[start : start + size] for start in range(0, len(whole), size)]
