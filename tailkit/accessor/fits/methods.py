"""Methods that fit a distribution to maxima, to excesses or to the largest values."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from tailkit._errors import TailError, quietly, warn
from tailkit.accessor.base import TailBase
from tailkit.accessor.choose_k import ChoosingK
from tailkit.accessor.fits.solve import solve
from tailkit.accessor.lazy import lazy_on_dask
from tailkit.inputs import arguments, extremes, process, weighing
from tailkit.inputs.blocks import DEFAULT_MAX_MISSING, holds_block_minima
from tailkit.inputs.covariates import Covariates, read_covariates
from tailkit.inputs.k_axis import KLike
from tailkit.inputs.sample import Sample
from tailkit.inputs.sifting import block_extremes_only, largest_only
from tailkit.results.fits.fit import Fit
from tailkit.stats.choose_k.quantile_gap import EQD
from tailkit.stats.fits.families import GEV, GPD, Family
from tailkit.stats.fits.solvers import SOLVERS, Solver
from tailkit.stats.fits.solvers.flood_laws import DISTRIBUTIONS
from tailkit.stats.fits.solvers.m_largest import M_LARGEST


class Fits(TailBase):
    @lazy_on_dask("times", block_extremes_only)
    def fit_gev(
        self,
        block: str | int | None = None,
        *,
        method: str = "mle",
        r: int | None = None,
        decluster: Any = None,
        gamma: float | None = None,
        prior: Any = None,
        covariates: Any = None,
        loc: Any = None,
        scale: Any = None,
        proportional: Any = None,
        obs_per_year: float | None = None,
        max_missing: float = DEFAULT_MAX_MISSING,
    ) -> Fit:
        """Fit the generalised extreme value distribution to block maxima.

        Parameters
        ----------
        block : str or int, optional
            As in `block_maxima`, such as "YE". Without it the values are the maxima.
        method : {"mle", "pwm", "gpwm", "pmle"}
            Maximum likelihood, probability-weighted moments, Diebolt et al.'s generalisation of
            those, or likelihood with a penalty on a large gamma.
        r : int, optional
            Use each block's r largest values. Without `block`, a DataFrame's columns are the ranks.
        decluster : int or duration, optional
            With `r`, count only the values that none passes within this distance, such as "3D".
        gamma : float, optional
            Hold the shape fixed: 0 gives the Gumbel distribution.
        prior : "geophysical" or a frozen scipy distribution, optional
            A belief about gamma, which steadies a short record. "geophysical" is Martins and
            Stedinger's, for floods and rain: between -0.5 and 0.5, with mean 0.1.
        covariates : DataFrame or Dataset, optional
            Indexed like the data, like the blocks, or by the year. To differ by member, they have
            the members' dimensions or index levels too, or are a dict of frames like the data.
        loc, scale : list of column names, optional
            The covariates in which the location, and the logarithm of the scale, are linear.
        proportional : list of column names, optional
            In their place: each covariate t multiplies both location and scale, by exp(a t / loc),
            a being its parameter. This is the usual model for rain in a warming climate.
        obs_per_year : float, optional
            Puts periods in years when the data have no time index.
        max_missing : float
            As in `block_maxima`.

        Returns
        -------
        Fit
            With `.params`, `.return_level(period)`, `.plot()` and more.

        Examples
        --------
        >>> import tailkit
        >>> fit = tailkit.datasets.load("portpirie")["sea_level_m"].tail.fit_gev()
        >>> fit.params.to_numpy().round(3)
        array([ 3.875,  0.198, -0.05 ])
        """
        solver = _solver(method, GEV)
        r = None if r is None else arguments.whole_number("r", r)
        sample = self._sample_for(solver)
        terms = read_covariates(covariates, loc, scale, sample, proportional)
        gamma = _check_model(solver, gamma, terms, r or 1)
        self._warn_of_block_minima("fit_gev")
        with np.errstate(all="ignore"):
            maxima = weighing.maxima(sample, block, r, terms, obs_per_year, max_missing, decluster)
            label = GEV.label_at_zero if gamma == 0 else GEV.label
            return solve(
                _holding(maxima, gamma),
                solver,
                terms,
                arguments={
                    "block": block,
                    "r": r,
                    "decluster": decluster,
                    "obs_per_year": obs_per_year,
                },
                estimator_label=label + (f", {r} largest" if r and r > 1 else ""),
                block=_block_label(block),
                prior=prior,
            )

    @lazy_on_dask("times", block_extremes_only)
    def fit_maxima(
        self,
        block: str | int | None = None,
        *,
        distribution: str,
        obs_per_year: float | None = None,
        max_missing: float = DEFAULT_MAX_MISSING,
    ) -> Fit:
        """Fit one of the hydrologists' laws to block maxima, by moments.

        Parameters
        ----------
        block : str or int, optional
            As in `block_maxima`, such as "YE". Without it the values are the maxima.
        distribution : {"gev", "gumbel", "glo", "gno", "pe3", "lp3"}
            The GEV, Gumbel, generalised logistic, generalised normal (lognormal) and Pearson III
            match the sample's L-moments. Log-Pearson III matches the mean, standard deviation and
            skew of log10, with no regional skew or test for low outliers.
        obs_per_year, max_missing
            As in `fit_gev`.

        Returns
        -------
        Fit
            `tailkit.compare_fits` sets several side by side.

        Examples
        --------
        >>> import tailkit
        >>> peaks = tailkit.datasets.load("potomac_peaks")["peak_cfs"]
        >>> print(f"{peaks.tail.fit_maxima(distribution='lp3').return_level(100):,.0f}")
        395,792
        """
        name = arguments.choice("distribution", distribution, DISTRIBUTIONS)
        family, solver, gamma = DISTRIBUTIONS[name]
        self._warn_of_block_minima("fit_maxima")
        sample, none = self._sample("weighted").repeated(), read_covariates(None, None, None)
        fitted = (self._view.lower and family.of_minima) or family.name
        with np.errstate(all="ignore"):
            maxima = extremes.maxima(sample, block, None, none, obs_per_year, max_missing)
            return solve(
                replace(maxima, problem=replace(maxima.problem, family_name=fitted, gamma=gamma)),
                solver,
                none,
                arguments={"block": block, "obs_per_year": obs_per_year},
                block=_block_label(block),
            )

    @lazy_on_dask("times", largest_only)
    def fit_gpd(
        self,
        threshold: Any = None,
        *,
        k: KLike = None,
        method: str = "mle",
        gamma: float | None = None,
        prior: Any = None,
        decluster: Any = None,
        decluster_method: str = "runs",
        covariates: Any = None,
        scale: Any = None,
        obs_per_year: float | None = None,
        years: float | None = None,
    ) -> Fit:
        """Fit the generalised Pareto distribution to the values strictly beyond a threshold.

        Parameters
        ----------
        threshold : float, "auto", or a Series or DataArray with one for each member
            It becomes the fit's `loc`. "auto" is the choice of `select_k("eqd")`, which is made
            with the same declustering and a free shape, but without the covariates.
        k : int or the result of `select_k`, optional
            In its place: the threshold is the (k+1)-th largest value.
        method : {"mle", "pwm"}
        gamma : float, optional
            Hold the shape fixed: 0 gives the exponential distribution.
        prior : "geophysical" or a frozen scipy distribution, optional
            As in `fit_gev`.
        decluster : int or duration, optional
            Fit only the peaks of clusters this far apart, such as 3 or "3D"; see `decluster`.
        decluster_method : {"runs", "cleaning"}
        covariates, scale
            As in `fit_gev`.
        obs_per_year, years : float, optional
            Either gives the rate of events for answers in years, which a time index gives too.

        Returns
        -------
        Fit

        Examples
        --------
        >>> import tailkit
        >>> rain = tailkit.datasets.load("coles_rain")["rain_mm"]
        >>> print(f"{rain.tail.fit_gpd(30).return_level(100):.1f}")
        106.3
        """
        solver = _solver(method, GPD)
        sample = self._sample_for(solver)
        terms = read_covariates(covariates, None, scale, sample)
        gamma = _check_model(solver, gamma, terms, 1)
        exposure = {"obs_per_year": obs_per_year, "years": years}
        given = {"threshold": threshold, "k": k, "decluster": decluster, **exposure}
        if isinstance(threshold, str) and k is None:
            threshold, k = None, _k_by_rule(sample, threshold, decluster, decluster_method)
        with np.errstate(all="ignore"):
            excesses = weighing.excesses(
                sample, threshold, k, decluster, decluster_method, terms, **exposure
            )
            return solve(_holding(excesses, gamma), solver, terms, arguments=given, prior=prior)

    @lazy_on_dask("times")
    def fit_point_process(
        self,
        threshold: Any = None,
        *,
        k: KLike = None,
        gamma: float | None = None,
        decluster: Any = None,
        decluster_method: str = "runs",
        covariates: Any = None,
        loc: Any = None,
        scale: Any = None,
        proportional: Any = None,
        obs_per_year: float | None = None,
        years: float | None = None,
    ) -> Fit:
        """Fit both how often and how far a threshold is passed, by maximum likelihood.

        The parameters are those of the GEV of a year's maximum. Unlike `fit_gpd`, it lets the rate
        of events change with the covariates.

        Parameters
        ----------
        threshold : float, Series, DataFrame or DataArray
            As in `fit_gpd`, or one that moves: labelled like the data, or by the year.
        k, gamma, decluster, decluster_method, obs_per_year, years
            As in `fit_gpd`.
        covariates, loc, scale, proportional
            As in `fit_gev`. They are needed at every time observed, not only at the events.

        Returns
        -------
        Fit
            With seasonal covariates, `.return_level(period, over=days)` is the all-year level.

        Examples
        --------
        >>> import tailkit
        >>> rain = tailkit.datasets.load("coles_rain")["rain_mm"]
        >>> rain.tail.fit_point_process(30).params.to_numpy().round(2)
        array([39.56,  9.2 ,  0.18])
        """
        solver, sample = SOLVERS["mle"], self._sample("weighted").repeated()
        terms = read_covariates(covariates, loc, scale, sample, proportional)
        gamma = _check_model(solver, gamma, terms, 1)
        exposure = {"obs_per_year": obs_per_year, "years": years}
        with np.errstate(all="ignore"):
            events = process.events(
                sample, threshold, k, decluster, decluster_method, terms, **exposure
            )
            given = {"threshold": threshold, "k": k, "decluster": decluster, **exposure}
            return solve(_holding(events, gamma), solver, terms, arguments=given)

    @lazy_on_dask("times")
    def fit_largest(
        self,
        m: int,
        *,
        domain: Literal["gumbel", "frechet", "weibull"],
        endpoint: float | None = None,
        unbiased: bool = False,
        obs_per_year: float | None = None,
        years: float | None = None,
    ) -> Fit:
        """Fit the joint limit of a sample's m largest values, in a domain that you name.

        This is the second approach of Tiago de Oliveira (1997). `.params` describe the maximum of
        the whole sample as a GEV; `.quantile(p)` is per observation.

        Parameters
        ----------
        m : int
        domain : {"gumbel", "frechet", "weibull"}
        endpoint : float, optional
            For "frechet" the origin of the power law, 0 by default. For "weibull" the known end of
            the tail.
        unbiased : bool
            For "gumbel", the unbiased estimators in place of maximum likelihood.
        obs_per_year, years
            As in `fit_gpd`.

        Returns
        -------
        Fit

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> print(f"{losses.tail.fit_largest(101, domain='frechet').params.sel(param='gamma'):.2f}")
        0.62
        """
        m = arguments.whole_number("m", m, least=2)
        arguments.choice("domain", domain, ["gumbel", "frechet", "weibull"])
        if domain == "gumbel" and endpoint is not None:
            raise TailError('The "gumbel" domain has no endpoint. Drop endpoint=.')
        if domain == "weibull" and endpoint is None:
            raise TailError('The "weibull" domain needs endpoint=. To estimate it, use endpoint().')
        unbiased = arguments.flag("unbiased", unbiased)
        if unbiased and domain != "gumbel":
            raise TailError('Only the "gumbel" domain has unbiased estimators. Drop unbiased=.')
        sample = self._sample("weighted")
        if endpoint is not None:
            endpoint = sample.view.sign * arguments.number("endpoint", endpoint)
        options = {"domain": domain, "endpoint": endpoint, "unbiased": unbiased}
        exposure = {"obs_per_year": obs_per_year, "years": years}
        label = f"{domain.title().replace('Fre', 'Fré')} domain"
        method = f"{m} largest" + (", unbiased" if unbiased else "")
        with np.errstate(all="ignore"):
            largest = extremes.largest(sample, m, **exposure)
            none = read_covariates(None, None, None)
            return solve(
                largest, M_LARGEST, none, options, exposure, estimator_label=label, method=method
            )

    def _sample_for(self, solver: Solver) -> Sample:
        sample = self._sample("censored", "weighted")
        if solver.uses_likelihood:
            return sample
        if sample.view.is_censored:
            raise TailError(f'method="{solver.name}" does not work under censored(). Use "mle".')
        return sample.repeated()

    def _warn_of_block_minima(self, method: str) -> None:
        if holds_block_minima(self._data) and not self._view.lower:
            warn(
                "These are block minima, and this fits their upper tail. For how low they can "
                f"fall, repeat the view: .tail.lower().{method}()."
            )


def _k_by_rule(sample: Sample, threshold: str, gap: Any, decluster_method: str) -> KLike:
    if threshold != "auto":
        raise TailError(f'threshold must be a number or "auto", not {threshold!r:.60}.')
    if sample.view.is_censored:
        raise TailError('The threshold "auto" does not work under censored(). Give a number.')
    method = None if gap is None else decluster_method
    with quietly():  # the fit tells of the same failures and findings
        chooser = ChoosingK(sample, sample.view)
        return chooser.select_k(EQD.name, decluster=gap, decluster_method=method)


def _block_label(block: Any) -> str | int | None:
    if block is None:
        return None
    return int(block) if isinstance(block, int | np.integer) else str(block)


def _solver(method: Any, family: Family) -> Solver:
    suited = sorted(name for name, solver in SOLVERS.items() if family.name in solver.kernels)
    return SOLVERS[arguments.choice("method", method, suited)]


def _check_model(solver: Solver, gamma: Any, covariates: Covariates, r: int) -> float | None:
    """Returns the shape to hold fixed."""
    method = f'method="{solver.name}"'
    if not solver.uses_likelihood and (covariates.names or r > 1):
        raise TailError(f'{method} takes neither covariates nor r > 1. Use method="mle".')
    if gamma is None:
        return None
    if solver.fixed_gamma is None:
        raise TailError(f'{method} is for an unknown shape. Use "mle" or "pwm" with gamma=.')
    shape, (least, most) = arguments.exponent("gamma", gamma), solver.fixed_gamma
    if not least < shape < most:
        below = f" and below {most:g}" if most < np.inf else ""
        raise TailError(f"gamma = {shape:g} must be above {least:g}{below} for {method}.")
    return shape


def _holding(given: extremes.Extremes, gamma: float | None) -> extremes.Extremes:
    return replace(given, problem=replace(given.problem, gamma=gamma))
