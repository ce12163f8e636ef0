"""The outcomes that tailkit allows itself: an answer, a NaN with its reason, or a TailError."""

import os
import pickle
import signal
import warnings
import zlib
from contextlib import contextmanager

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tailkit import TailError, TailWarning
from tailkit.results.automatic.answer import Answer
from tailkit.results.chosen_k import ChosenK
from tailkit.results.estimate import Estimate
from tailkit.results.fits.fit import Fit
from tailkit.results.significance import Significance
from tailkit.widgets import Panel

_MOST_CPU_SECONDS = 20
ANSWER_QUESTIONS = {
    "return_level": {"period": 50},
    "probability": {"x": 3},
    "shortfall": {"p": 0.01},
}
FIT_QUESTIONS = {
    "return_level": {"period": [2, 100]},
    "quantile": {"p": 0.01},
    "design_level": {"risk": 0.1, "life": 50},
    "return_period": {"x": 3},
    "risk": {"x": 3, "life": 50},
    "probability": {"x": 3},
    "shortfall": {"p": 0.01},
    "layer": {"retention": 3, "limit": 5},
}
_QUESTIONS_IN_A_TEST = 4


def _questions_in_turn():
    """Intervals are dear, so each test asks a fit only some questions, chosen by its own name."""
    start = zlib.crc32(os.environ.get("PYTEST_CURRENT_TEST", "").partition("::")[2].encode())
    questions = list(FIT_QUESTIONS.items())
    return [questions[(start + i) % len(questions)] for i in range(_QUESTIONS_IN_A_TEST)]


@contextmanager
def _no_hang():
    def stop(*_):
        raise TimeoutError(f"no answer within {_MOST_CPU_SECONDS} s of CPU")

    if not hasattr(signal, "setitimer"):  # Windows
        yield
        return
    before = signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, _MOST_CPU_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)


def attempt(function, /, *args, **kwargs):
    """The result, or the TailError. Any other exception escapes, and so does any other warning."""
    with warnings.catch_warnings(), _no_hang():
        warnings.simplefilter("ignore", TailWarning)
        try:
            return function(*args, **kwargs)
        except TailError as error:
            return error


def refused(outcome):
    return isinstance(outcome, TailError)


@contextmanager
def unchanged(data):
    held = getattr(data, "obj", data) if "GroupBy" in type(data).__name__ else data

    def state():
        if isinstance(held, xr.DataArray | xr.Dataset):
            return repr(held.to_dict())
        if isinstance(held, pd.Series | pd.DataFrame | pd.Index | pd.api.extensions.ExtensionArray):
            axes = [
                (axis.names, axis.dtype, axis[:3].tolist()) for axis in getattr(held, "axes", [])
            ]
            return repr(
                [axes, getattr(held, "name", None), np.asarray(held, dtype=object).tolist()]
            )
        return pickle.dumps(held)

    before = state()
    yield
    assert state() == before, "the input was changed"


def estimates(result):
    """Every labelled array that a result holds or answers with, by name."""
    if isinstance(result, Fit):
        asked = {name: attempt(getattr(result, name), **how) for name, how in _questions_in_turn()}
        found = {"params": result.params, "loglik": result.loglik, "aic": result.aic, **asked}
    elif isinstance(result, Answer):
        found = {"gamma": result.gamma, "quantile": result.quantile, "k": result.k}
        for name, how in ANSWER_QUESTIONS.items():
            found[name] = attempt(getattr(result, name), **how)
    elif isinstance(result, xr.Dataset):
        found = dict(result.data_vars)
    else:
        found = {"": result}
    return {name: array for name, array in found.items() if isinstance(array, xr.DataArray)}


def examine(result):
    """Use all of a result but its pictures, and check what holds for any right answer."""
    if refused(result):
        return
    assert isinstance(attempt(repr, result), str)
    if isinstance(result, Fit):
        attempt(result.to_scipy)
        assert refused(attempt(result.lr_test, result))
    elif isinstance(result, Answer):
        assert not refused(attempt(getattr, result, "notes"))
        assert not refused(attempt(result.summary))
    elif isinstance(result, pd.DataFrame) and "status" in result:
        assert result["gamma"][result["status"] == "ok"].notna().all()
    elif isinstance(result, Panel):
        attempt(getattr, result, "path")
    if not isinstance(result, xr.Dataset) or "status" in result.coords:
        for array in estimates(result).values():
            _examine_array(array)


def _examine_array(array):
    values = array.to_numpy()
    if values.dtype.kind != "f" or "status" not in array.coords:
        return
    failed = (array["status"].variable != "ok").set_dims(dict(array.sizes)).to_numpy()
    assert array.name == "tau" or np.isnan(values[failed]).all(), "a failed member has numbers"
    unexplained = np.isnan(values) & ~failed
    if unexplained.any() and isinstance(array, Estimate | Significance):
        point = array[tuple(slice(i, i + 1) for i in np.argwhere(unexplained)[0])]
        assert "NaN" in repr(point).partition("note:")[2], f"{array.name} is NaN with no reason"
    elif "block" not in array.attrs and array.name in ("loglik", "aic", "rho", "beta"):
        assert not unexplained.any(), f"{array.name} is NaN with no reason"
    if array.name in ("probability", "risk", "extremal_index"):
        assert not ((values < 0) | (values > 1)).any(), f"{array.name} is outside [0, 1]"
    if isinstance(array, Estimate):
        check_bounds(attempt(array.ci))
    elif isinstance(array, Significance):
        pvalue = attempt(getattr, array, "pvalue").to_numpy()
        assert (np.isnan(pvalue) == np.isnan(values)).all(), "a statistic has no p-value"
        assert not ((pvalue < 0) | (pvalue > 1)).any()
        critical = attempt(array.critical)
        assert not (critical["lower"] > critical["upper"]).any()


def check_bounds(interval):
    if refused(interval):
        return
    value, lower, upper = (interval[name].to_numpy() for name in ("estimate", "lower", "upper"))
    slack = 1e-9 * np.abs(np.where(np.isfinite(value), value, 0))
    with np.errstate(over="ignore"):
        assert not ((lower > value + slack) | (upper < value - slack)).any(), "bounds miss"
    assert np.isnan([lower[np.isnan(value)], upper[np.isnan(value)]]).all()


def draw(result, *, html=True):
    """Render every picture of a result, since matplotlib meets most trouble only then."""
    try:
        if isinstance(result, Panel):
            assert "image/png" in attempt(result._repr_mimebundle_)
            result.close()
        elif isinstance(result, Estimate | Significance | ChosenK | Fit | Answer):
            assert not html or isinstance(attempt(result._repr_html_), str)
            result = attempt(result.plot)
        if isinstance(result, Axes | Figure | np.ndarray):
            attempt(np.ravel(result)[0].figure.draw_without_rendering)
    finally:
        plt.close("all")
