"""Does the prior suit the data?"""

from dataclasses import replace

from tailkit.results.findings.cases import FitCase
from tailkit.results.findings.declaration import Grade, Seen, finding
from tailkit.stats.fits.problem import GAMMA

_FALL_AT_ONE_IN_A_THOUSAND = 5.41  # half of that quantile of chi-squared


@finding(
    "a prior at odds with the data",
    Grade.WARNING,
    on=FitCase,
    sentence="The prior holds γ at {held:.2f}, where the data alone give {free:.2f} and reject "
    "that. The levels follow the prior, not the record: widen it, or leave out prior=.",
)
def prior_conflict(case: FitCase) -> Seen | None:
    """The likelihood-ratio test rejects, at 0.1%, the fit that a prior leads to."""
    solution = case.state.solution
    if "prior" not in solution.options:
        return None
    held, free = solution.fitted, replace(solution, options={}).refit(solution.problem)
    rejected = free.loglik - held.loglik > _FALL_AT_ONE_IN_A_THOUSAND
    return Seen(rejected, held=held.theta[:, GAMMA], free=free.theta[:, GAMMA])
