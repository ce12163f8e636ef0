"""The simulated samples, which do not depend on how they are batched.

Replicates come in blocks whose size follows from n alone. Each block has its own random stream
and its own sums, so any batch of whole blocks can be worked on by itself, anywhere.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from tailkit.accessor.namespace import Tail
from tailkit.inputs.view import View
from tailkit.models import Model

REPLICATE, OBSERVATION = "replicate", "observation"
_BLOCK_VALUES, _LARGEST_BLOCK = 2**15, 32
_BATCH_VALUES = 2**18


class Batch(xr.DataArray):
    """Samples whose `.tail` knows the dimension that they run along."""

    __slots__ = ("_drawn",)
    _drawn: xr.DataArray

    @property
    def tail(self) -> Tail:  # type: ignore[override]
        # Only the samples as drawn bear the model's name, and pass it on to their results.
        # Anything computed from them lacks `_drawn`, so the model's truth is not applied to it.
        drawn = getattr(self, "_drawn", self)
        return Tail(drawn if drawn.data is self.data else self, View(dim=OBSERVATION))


@dataclass(frozen=True)
class Samples:
    model: Model
    n: int
    replicates: int
    entropy: tuple[int, ...]

    @property
    def block(self) -> int:
        return min(max(_BLOCK_VALUES // self.n, 1), _LARGEST_BLOCK)

    def batches(self, size: int | None) -> list[range]:
        """The replicates of each batch: `size` rounded down to whole blocks, at least one."""
        size = _BATCH_VALUES // self.n if size is None else size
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
        batch = Batch(values, coords, (REPLICATE, OBSERVATION))
        batch._drawn = xr.DataArray(batch, name=repr(self.model))
        return batch

    def _stream(self, block: range) -> np.random.SeedSequence:
        return np.random.SeedSequence(self.entropy, spawn_key=(block.start // self.block,))


def _cut(whole: range, size: int) -> list[range]:
    return [whole[start : start + size] for start in range(0, len(whole), size)]
