"""Solve a fit, say why if that fails, and label the result."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from tailkit._errors import TailError
from tailkit.accessor.labelling import provenance, sample_attrs
from tailkit.accessor.report import explain, report
from tailkit.inputs.covariates import Covariates
from tailkit.inputs.extremes import Extremes
from tailkit.inputs.priors import read_prior
from tailkit.results.findings.cases import FitCase
from tailkit.results.findings.review import Review
from tailkit.results.fits.fit import Fit
from tailkit.results.fits.state import FitState
from tailkit.stats.fits import process
from tailkit.stats.fits.solvers import Solution, Solver
from tailkit.stats.status import Status, first_failure


def solve(
    extremes: Extremes,
    solver: Solver,
    covariates: Covariates,
    options: dict[str, Any] | None = None,
    arguments: dict[str, Any] | None = None,
    prior: Any = None,
    **attrs: Any,
) -> Fit:
    """`options` go to the solver's kernel, and the user's `arguments` to the findings.

    `attrs` add to the usual labels, or replace them.
    """
    if prior is not None:
        if not solver.maximises_likelihood:
            raise TailError(f'method="{solver.name}" takes no prior. Use method="mle".')
        table, attrs["prior"] = read_prior(prior, extremes.problem.gamma)
        options = {**(options or {}), "prior": table}
    return labelled(
        extremes, solved(extremes, solver, options or {}), covariates, arguments, **attrs
    )


def solved(extremes: Extremes, solver: Solver, options: dict[str, Any]) -> Solution:
    problem = extremes.problem
    if extremes.stretches is not None:
        problem = process.joined(problem, extremes.stretches)
    failed = np.broadcast_to(extremes.status != Status.OK, (len(problem.values), 1))
    if failed.any():
        problem = replace(problem, values=np.where(failed[..., None], np.nan, problem.values))
    return Solution.of(problem, solver, options)


def labelled(
    extremes: Extremes,
    solution: Solution,
    covariates: Covariates,
    arguments: dict[str, Any] | None,
    **attrs: Any,
) -> Fit:
    sample, members = extremes.sample, extremes.sample.members
    problem, solver = solution.problem, solution.solver
    status = first_failure(extremes.status, solution.fitted.status[:, None])
    coords = {name: members.variable(count) for name, count in extremes.counts.items()}
    label = problem.family.label_at_zero if problem.gamma == 0 else problem.family.label
    usual = {"estimator_label": label, "method": solver.name, "period_unit": extremes.period_unit}
    n = sample.n
    state = FitState(
        solution,
        extremes.rate,
        covariates,
        sample.view.sign,
        extremes.offset + np.zeros(members.size),
        members,
        provenance(sample, n, status) | coords,
        sample_attrs(sample, **usual | attrs),
        Review(members.shape, status),
    )
    case = FitCase(sample, extremes, state, arguments or {})
    review = report(case, status, why=partial(_explain, extremes))
    return Fit(
        replace(
            state,
            solution=replace(solution, fitted=solution.fitted.failing(review.status.ravel())),
            provenance=provenance(sample, n, review.status) | coords,
            review=review,
        )
    )


def _explain(extremes: Extremes, status: Status) -> str:
    sample, more = extremes.sample, extremes.problem.family.more_values
    subject, n = sample.subject, sample.n.item()
    count = int(extremes.problem.counts.sum())
    if left_out := np.sum(extremes.counts.get("n_incomplete", 0)):
        more = f"{left_out} incomplete blocks were left out; max_missing= sets how many gaps pass"
    match status:
        case Status.NO_VALUES if n == 0:
            return explain(status, sample, logarithms=False)
        case Status.NOT_WHOLE_NUMBERS:
            fraction = sample.values[sample.values % 1 > 0][0]
            return (
                f"fit_power_law is for whole numbers, and {subject} holds fractions, such as "
                f"{fraction:.15g}. For sizes use hill or fit_gpd; round counts that are inexact."
            )
        case Status.TOO_FEW_VALUES if extremes.problem.family.whole_numbers:
            return f"{subject} has too few values for a power law. {more}."
        case Status.TOO_FEW_VALUES if np.sum(extremes.counts.get("k", 0)) > n:
            return f"m is out of range: {subject} has {n} values."
        case Status.TOO_FEW_VALUES | Status.NO_VALUES if sample.view.is_censored:
            return f"{subject} leaves too few exact values to fit, of {count} in all. {more}."
        case Status.TOO_FEW_VALUES | Status.NO_VALUES:
            return f"{subject} leaves too few values to fit: {count}. {more}."
        case Status.THRESHOLD_BEYOND_THE_DATA:
            low, high = np.nanmin(sample.values), np.nanmax(sample.values)
            return (
                f"No value of {subject} is beyond the threshold "
                f"{extremes.counts['threshold'].item():g}: the data range from {low:g} to "
                f"{high:g}. Check its units, or give k= instead."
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
        case Status.VALUES_NOT_POSITIVE:
            outside = np.count_nonzero(sample.view.sign * extremes.problem.values <= 0)
            return (
                f"{extremes.problem.family.label} takes logarithms, and {outside} of the {count} "
                f"values to fit from {subject} are zero or negative. If they are codes, set them "
                'missing. If they are dry years, use distribution="pe3" or "gev", which keep them.'
            )
        case Status.COLLINEAR_COVARIATES:
            return "A covariate is constant, or a combination of the others. Drop it."
        case Status.VALUES_OUTSIDE_THE_DOMAIN:
            ends = sample.view.sign * extremes.problem.values[0, 0, [-1, 0]]
            return (
                f"The m most extreme values of {subject} run from {ends[0]:g} to {ends[1]:g}, and "
                "must all lie inside the endpoint. Move it, or use a smaller m."
            )
    return explain(status, sample, logarithms=False)
