"""Solve a fit, say why if that fails, and label the result."""

from dataclasses import replace

import numpy as np
import xarray as xr

from tailkit._errors import TailError
from tailkit._options import progress
from tailkit.accessor.labelling import provenance, sample_attrs
from tailkit.accessor.report import explain, report
from tailkit.inputs.covariates import Covariates
from tailkit.inputs.extremes import Setup
from tailkit.results.fits.fit import Fit
from tailkit.results.fits.state import FitState
from tailkit.stats.arrays import count_present
from tailkit.stats.fits.problem import Fitted, Problem, Solver
from tailkit.stats.status import Status, first_failure

_VALUES_AT_ONCE = 1_000_000


def solve(
    setup: Setup, solver: Solver, covariates: Covariates, free: int, label: str, method: str
) -> Fit:
    sample, problem, members = setup.sample, setup.problem, setup.sample.members
    failed = np.broadcast_to(setup.status != Status.OK, (members.size, 1))
    if failed.any():
        problem = replace(problem, values=np.where(failed[..., None], np.nan, problem.values))
    fitted = _in_chunks(problem, solver)
    status = first_failure(setup.status, fitted.status[:, None])
    if sample.is_single and status.item() != Status.OK:
        raise TailError(_explain(Status(status.item()), setup))
    report(sample, status)
    coords: dict[str, xr.Variable] = provenance(sample, count_present(sample.values), status)
    coords |= {name: members.variable(count) for name, count in setup.counts.items()}
    attrs = sample_attrs(
        sample, estimator_label=label, method=method, period_unit=setup.period_unit
    )
    offset = setup.offset + np.zeros(members.size)
    fitted = replace(fitted, status=status.ravel())
    return Fit(
        FitState(
            problem, solver, fitted, setup.frequency, covariates, sample.view.sign, offset, free,
            members, coords, attrs,
        )
    )  # fmt: skip


def _in_chunks(problem: Problem, solver: Solver) -> Fitted:
    size, parts = len(problem.values), []
    step = max(1, _VALUES_AT_ONCE // max(problem.values[0].size, 1))
    with progress(size, "Fitting", "samples") as advance:
        for start in range(0, size, step):
            parts.append(solver(problem.take(slice(start, start + step))))
            advance(len(parts[-1].status))
    return Fitted(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


def _explain(status: Status, setup: Setup) -> str:
    sample, is_gpd = setup.sample, setup.problem.family == "gpd"
    subject, n = sample.subject, count_present(sample.values).item()
    count = np.count_nonzero(~np.isnan(setup.problem.values))
    more = "Use a less extreme threshold" if is_gpd else "Give it more data"
    if left_out := np.sum(setup.counts.get("n_incomplete", 0)):
        more = f"{left_out} incomplete blocks were left out; max_missing= sets how many gaps pass"
    match status:
        case Status.NO_VALUES if n == 0:
            return explain(status, sample, logarithms=False)
        case Status.TOO_FEW_VALUES if not is_gpd and np.sum(setup.counts.get("k", 0)) > n:
            return f"m is out of range: {subject} has {n} values."
        case Status.TOO_FEW_VALUES | Status.NO_VALUES:
            return f"{subject} leaves too few values to fit: {count}. {more}."
        case Status.THRESHOLD_BEYOND_THE_DATA:
            low, high = np.nanmin(sample.values), np.nanmax(sample.values)
            return (
                f"No value of {subject} is beyond the threshold "
                f"{setup.counts['threshold'].item():g}: the data range from {low:g} to {high:g}. "
                "Check its units, or give k= instead."
            )
        case Status.NO_SPREAD if count:
            return f"The {count} values to fit from {subject} are constant: no spread. {more}."
        case Status.NO_INTERIOR_MAXIMUM | Status.NOT_CONVERGED:
            return (
                f"The likelihood of {subject} has no usable maximum with gamma > -1 "
                f"({status.text}), as happens with few, tied or capped values. "
                'Try method="pwm" or a fixed gamma.'
            )
        case Status.NO_MOMENT_SOLUTION:
            return f'The moment equations of {subject} have no solution. Try method="mle".'
        case Status.COLLINEAR_COVARIATES:
            return "A covariate is constant, or a combination of the others. Drop it."
        case Status.VALUES_OUTSIDE_THE_DOMAIN:
            ends = sample.view.sign * setup.problem.values[0, 0, [-1, 0]]
            return (
                f"The m most extreme values of {subject} run from {ends[0]:g} to {ends[1]:g}, and "
                "must all lie inside the endpoint. Move it, or use a smaller m."
            )
    return explain(status, sample, logarithms=False)
