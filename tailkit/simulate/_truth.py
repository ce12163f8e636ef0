"""What a statistic estimates under the model."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from tailkit._errors import TailError
from tailkit.models import Model
from tailkit.results.estimate import Estimate
from tailkit.simulate._samples import PEAKS_OF

_ANOTHER_DISTRIBUTION = {"side", "above", "below"}


def _beta(model: Model) -> float:
    """The estimators count only positive values as n, which rescales t in beta t^rho."""
    share = model.probability(0)
    return model.beta * share**-model.rho if model.beta else 0.0


# For each name of a result, its true value and the coordinates which that takes.
_TRUTHS: dict[str, tuple[Callable[..., Any], tuple[str, ...]]] = {
    "gamma": (lambda model: model.gamma, ()),
    "rho": (lambda model: model.rho, ()),
    "beta": (_beta, ()),
    "quantile": (Model.quantile, ("p",)),
    "probability": (Model.probability, ("x",)),
    "shortfall": (Model._shortfall, ("p",)),
    "endpoint": (lambda model: model.quantile(0), ()),
    "tail_constant": (Model._tail_constant, ()),
}
# A fit to blocks answers for the maximum of m observations, whose distribution function is F^m.
_PER_BLOCK: dict[str, Callable[..., Any]] = {
    "quantile": lambda m, model, p: model.quantile(-np.expm1(np.log1p(-p) / m)),
    "probability": lambda m, model, x: 1 - (1 - model.probability(x)) ** m,
}
_SAME_FOR_PEAKS = ("gamma", "endpoint")


def named_truth(model: Model, result: xr.DataArray) -> xr.Variable | None:
    """The model's value of the quantity that `result` is named after, if there is one."""
    formula, needs = _TRUTHS.get(str(result.name), (None, ()))
    if formula is None or not all(name in result.coords for name in needs):
        return None
    if "block" in result.attrs and result.name not in _SAME_FOR_PEAKS:
        if result.name not in _PER_BLOCK:
            return None
        formula = partial(_PER_BLOCK[str(result.name)], result.attrs["block"])
    given = [result[name].variable for name in needs]
    return xr.Variable(given[0].dims if given else (), formula(model, *(v.values for v in given)))


def model_truth(model: Model, result: xr.DataArray) -> xr.Variable:
    """The same, but only where nothing can have changed what `result` estimates."""
    truth, view = named_truth(model, result), result.attrs.get("view", "")
    of_peaks = result.attrs.get("sample") == f"{PEAKS_OF}{model!r}"
    if not (isinstance(result, Estimate) and result._is_intact()):
        cause = "it is not an estimate as tailkit returned it, or a selection from one"
    elif of_peaks and result.name not in _SAME_FOR_PEAKS:
        cause = "maxima and peaks do not follow the model's law (fit_gev(block) knows its own)"
    elif not of_peaks and result.attrs.get("sample") != repr(model):
        cause = "the samples were changed before .tail (for a shift, simulate from model + c)"
    elif _ANOTHER_DISTRIBUTION & set(result.attrs) or (
        "port" in result.attrs and result.name in ("rho", "beta")
    ):
        cause = f"{view} changes the distribution under study"
    elif truth is None:
        cause = f"the model knows only {', '.join(_TRUTHS)}, with their coordinates p or x"
    elif not np.isfinite(truth.values).all():
        raise TailError(
            f"The true {result.name} of {model!r} is {truth.values.flat[0]}, so an estimate of it "
            "has no bias or error. Choose another model."
        )
    else:
        return truth
    raise TailError(
        f"Cannot tell the true value of the statistic {str(result.name)!r}: {cause}. "
        "Give it as truth=. To study several statistics together, return a dict of them."
    )


def given_truth(truth: Any, result: xr.DataArray) -> xr.Variable:
    """The user's number, or their DataArray lined up with `result`."""
    if not isinstance(truth, xr.DataArray):
        return xr.Variable((), truth)
    try:
        lined_up = truth.sel({dim: result.indexes[dim] for dim in truth.dims})
        return lined_up.variable.to_base_variable().set_dims(
            {dim: result.sizes[dim] for dim in truth.dims}
        )
    except (KeyError, ValueError, IndexError):
        raise TailError(
            f"truth, with the dimensions {truth.dims}, does not cover the labels of the statistic, "
            f"which has {result.dims}. Give it the same coordinates."
        ) from None
