"""The likelihood-ratio test, and the checks without which it would mean nothing."""

import numpy as np

from tailkit._errors import TailError
from tailkit.results.fits.state import FitState
from tailkit.stats.arrays import FloatArray


def likelihood_ratio(first: FitState, second: FitState) -> tuple[FloatArray, int, FloatArray]:
    """The statistic, its degrees of freedom and its p-value."""
    from scipy.special import chdtrc

    if not (first.maximises_likelihood and second.maximises_likelihood):
        raise TailError('lr_test needs two fits by fit_gev or fit_gpd with method="mle".')
    small, large = sorted([first, second], key=lambda state: state.free_parameters)
    same_values = np.array_equal(small.problem.values, large.problem.values, equal_nan=True)
    if small.problem.family != large.problem.family or not same_values:
        raise TailError("lr_test needs fits to the same values: the same blocks, r or threshold.")
    df = large.free_parameters - small.free_parameters
    nested = (
        large.problem.gamma in (None, small.problem.gamma)
        and _among(small.problem.loc_covariates, large.problem.loc_covariates)
        and _among(small.problem.scale_covariates, large.problem.scale_covariates)
    )
    if df == 0 or not nested:
        raise TailError(
            "lr_test needs nested models: one must be the other with a fixed gamma or with fewer "
            "covariates. Compare other models by .aic."
        )
    statistic = np.maximum(2 * (large.fitted.loglik - small.fitted.loglik), 0)
    return statistic, df, chdtrc(df, statistic)


def _among(few: FloatArray, many: FloatArray) -> bool:
    return all(
        any(np.array_equal(column, other) for other in np.moveaxis(many, -1, 0))
        for column in np.moveaxis(few, -1, 0)
    )
