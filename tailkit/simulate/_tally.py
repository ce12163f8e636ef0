"""Sums over replicates, and the figures that follow from them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from tailkit._errors import TailError
from tailkit.simulate._samples import REPLICATE
from tailkit.stats.arrays import FloatArray


@dataclass
class Tally:
    """One statistic's sums, with errors in units of the truth so that squares do not overflow."""

    truth: xr.DataArray
    """Labelled like one replicate's result, with its name and attributes."""
    sums: dict[str, FloatArray]
    """Each has a first axis over blocks."""

    @classmethod
    def of(
        cls, result: xr.DataArray, truth: xr.Variable, bounds: xr.Dataset | None, block: int
    ) -> "Tally":
        dims = [dim for dim in result.dims if dim != REPLICATE]
        labels = {name: v for name, v in result.coords.variables.items() if REPLICATE not in v.dims}
        whole = truth.set_dims({dim: result.sizes[dim] for dim in dims})
        labelled = xr.DataArray(whole, labels, dims, name=result.name, attrs=result.attrs)
        true = whole.to_numpy()

        def rows(array: xr.DataArray) -> FloatArray:
            return np.asarray(array.variable.transpose(REPLICATE, *dims), np.float64, order="C")

        values = rows(result)
        defined = np.isfinite(values)
        with np.errstate(all="ignore"):
            errors = np.where(defined, values - true, 0)
            errors /= _unit(true)
            terms = {"defined": defined, "error": errors, "square": errors**2}
            if bounds is not None:
                lower, upper = rows(bounds["lower"]), rows(bounds["upper"])
                bounded = defined & (lower <= upper)
                terms["bounded"] = bounded
                terms["covered"] = bounded & (lower <= true) & (true <= upper)
                terms["width"] = np.where(bounded, upper - lower, 0)
            return cls(labelled, {name: _block_sums(term, block) for name, term in terms.items()})

    def absorb(self, later: "Tally") -> None:
        """Add block by block, in order, so that rounding does not depend on the batches."""
        if self.sums.keys() != later.sums.keys() or not self.truth.equals(later.truth):
            raise TailError(
                "The statistic's labels or shape differ from one batch of samples to the next. "
                "Give it the same k, p and x every time."
            )
        for name, blocks in later.sums.items():
            self.sums[name] = _in_order(np.concatenate([self.sums[name], blocks]))[None]

    def figures(self, replicates: int) -> dict[str, xr.Variable]:
        true = self.truth.to_numpy()
        sums = {name: _in_order(blocks) for name, blocks in self.sums.items()}
        bounded = sums.get("bounded", np.zeros_like(true))
        with np.errstate(all="ignore"):
            bias = _unit(true) * (sums["error"] / sums["defined"])
            relative = np.sqrt(sums["square"] / sums["defined"])
            figures = {
                "mean": true + bias,
                "bias": bias,
                "rmse": relative * _unit(true),
                "relative_rmse": np.where(true == 0, np.nan, relative),
                "coverage": sums.get("covered", bounded) / bounded,
                "width": sums.get("width", bounded) / bounded,
                "n_undefined": (replicates - sums["defined"]).astype(np.int64),
                "n_no_interval": (sums["defined"] - bounded).astype(np.int64),
            }
        return {name: xr.Variable(self.truth.dims, values) for name, values in figures.items()}

    def optimum(self, figures: Mapping[str, xr.Variable]) -> tuple[xr.Variable, xr.Variable]:
        """The k of least RMSE, 0 if there is none, and that RMSE.

        Only the k with the fewest undefined replicates compete: elsewhere the RMSE leaves out the
        hard samples.
        """
        dims = [dim for dim in self.truth.dims if dim != "k"]
        undefined, rmse = (figures[x].transpose(*dims, "k").data for x in ("n_undefined", "rmse"))
        fair = (undefined == undefined.min(axis=-1, keepdims=True)) & np.isfinite(rmse)
        rmse, found = np.where(fair, rmse, np.inf), fair.any(axis=-1)
        k = self.truth.get_index("k").to_numpy()[rmse.argmin(axis=-1)]
        least = np.where(found, rmse.min(axis=-1), np.nan)
        return xr.Variable(dims, np.where(found, k, 0)), xr.Variable(dims, least)


def _unit(truth: FloatArray) -> FloatArray:
    return np.where(truth == 0, 1.0, np.abs(truth))


def _block_sums(terms: np.ndarray, block: int) -> FloatArray:
    starts = range(0, len(terms), block)
    return np.stack([terms[i : i + block].sum(axis=0, dtype=np.float64) for i in starts])


def _in_order(blocks: FloatArray) -> FloatArray:
    """`sum` may add in pairs; `cumsum` cannot."""
    with np.errstate(all="ignore"):
        return np.asarray(np.cumsum(blocks, axis=0)[-1])
