"""The method that holds forecasts against what happened."""

from typing import Any

import numpy as np
import xarray as xr

from tailkit._errors import TailError, warn
from tailkit.accessor.base import TailBase
from tailkit.accessor.labelling import sample_attrs
from tailkit.accessor.report import report
from tailkit.inputs import arguments
from tailkit.inputs.chunked import is_chunked
from tailkit.inputs.companions import ROW
from tailkit.inputs.forecasts import in_force, in_order_of_time
from tailkit.inputs.windows.layout import WINDOW_END
from tailkit.results.backtest import Backtest
from tailkit.stats.status import Status


class Backtesting(TailBase):
    def backtest(self, forecast: Any, *, p: float | None = None, shortfall: Any = None) -> Backtest:
        """Test a forecast quantile, such as a rolling value at risk, against these values.

        Each value meets the latest forecast whose window ended strictly before it, whatever the
        window's label, so do not shift the forecast. A breach is a value strictly beyond it.

        Parameters
        ----------
        forecast : DataArray, Series, DataFrame or float
            The `quantile` of `rolling`, `expanding` or `resample`, under the same `lower()`.
            A plain Series or DataFrame is taken to be labelled by the end of each window.
        p : float, optional
            The probability of a breach. By default the forecast's own.
        shortfall : as `forecast`, optional
            The forecast mean of a breach, to test that too.

        Returns
        -------
        xarray.Dataset
            `n` values tested, their `breaches` and the number `expected`, with `.plot()`. A small
            p-value speaks against the forecast. `kupiec_pvalue` tests the number of breaches, and
            `binomial_pvalue` does so exactly, for a short record. `independence_pvalue` tests
            whether one breach brings another, and `christoffersen_pvalue` both things at once.
            `shortfall_pvalue` is small if the shortfall is too mild, and near 1 if too severe.

        Examples
        --------
        >>> import tailkit
        >>> losses = -tailkit.datasets.load("bmw_returns")["log_return"]
        >>> test = losses.tail.backtest(losses.rolling(1000).tail.quantile(0.01, "moment", k=100))
        >>> print(f"{test.breaches:d} for {test.expected:.1f}, p = {test.kupiec_pvalue:.2f}")
        53 for 51.5, p = 0.83
        """
        from tailkit.stats.backtest import backtest  # and with it scipy.special

        if is_chunked(self._data):
            raise TailError(
                "backtest() does not work on data in Dask chunks. Call .compute() first."
            )
        sample = self._sample()
        n = sample.n
        infinite = np.isinf(sample.values).any(axis=-1, keepdims=True)
        status = np.where(infinite, Status.INFINITE_VALUES.value, Status.NO_VALUES.where(n == 0))
        status = report(sample, status, logarithms=False).status
        line = in_order_of_time(sample)
        observed = line.values.where(sample.members.variable(status == Status.OK))
        level, chance = _with_probability(
            "forecast", in_force("forecast", forecast, sample, line), p
        )
        series = {"observed": observed.drop_vars(WINDOW_END, errors="ignore"), "forecast": level}
        if shortfall is not None:
            series["shortfall"] = _at_the_same_p(
                in_force("shortfall", shortfall, sample, line), chance
            )
        try:
            lined_up = xr.broadcast(*xr.align(*series.values(), join="exact"))
        except ValueError:
            raise TailError(
                "shortfall and forecast differ in their labels. Make them alike."
            ) from None
        series = {
            name: each.transpose(..., ROW) for name, each in zip(series, lined_up, strict=True)
        }
        like = series["observed"].isel({ROW: 0}).assign_coords(level.coords).assign_coords(p=chance)
        signed = {name: sample.view.sign * each.to_numpy() for name, each in series.items()}
        chances = chance.set_dims(dict(like.sizes)).to_numpy()
        with np.errstate(all="ignore"):
            found = backtest(
                signed["observed"], signed["forecast"], chances, signed.get("shortfall")
            )
        _check_tested(found["n"], is_expected=sample.rows is not None or bool(status.any()))
        return Backtest._make(
            {name: (like.dims, values) for name, values in found.items()},
            like.coords,
            sample_attrs(sample),
            {name: each.variable for name, each in series.items()} | {"row": line.rows},
            line.times,
        )


def _with_probability(role: str, level: xr.DataArray, p: Any) -> tuple[xr.DataArray, xr.Variable]:
    """The forecast and its p. A given p picks among the forecast's own."""
    if p is None:
        if "p" not in level.coords:
            raise TailError("Give p=, the probability of a breach: 0.01 for a 99% value at risk.")
        return level, level["p"].variable.to_base_variable()
    p = arguments.exceedance_probability(p)
    if "p" in level.coords:
        own = np.atleast_1d(level["p"])
        if not (same := np.isclose(own, p, rtol=1e-9, atol=0)).any():
            listed = ", ".join(f"{each:g}" for each in own)
            raise TailError(f"{role} is for p = {listed}, not {p:g}. Use one p throughout.")
        level = level.isel(p=same.argmax(), missing_dims="ignore")
    return level, xr.Variable((), p)


def _at_the_same_p(shortfall: xr.DataArray, chance: xr.Variable) -> xr.DataArray:
    if not chance.ndim:
        return _with_probability("shortfall", shortfall, float(chance))[0]
    if "p" not in shortfall.dims:
        raise TailError("The forecast has several p, and shortfall has one. Choose it with p=.")
    return shortfall


def _check_tested(n: np.ndarray, *, is_expected: bool) -> None:
    if not n.any():
        raise TailError(
            "No value comes after a forecast: those before the data's end are all NaN. Use a "
            "shorter window, min_periods= where values are missing, or a k above n × p."
        )
    if not n.all() and not is_expected:
        warn(f"{n.size - np.count_nonzero(n)} of {n.size} forecasts meet no value: their n is 0.")
