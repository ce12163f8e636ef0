"""Are these measurements?"""

import numpy as np

from tailkit._format import figure
from tailkit.results.findings.cases import AutomaticCase
from tailkit.results.findings.declaration import Grade, Seen, finding

_MANY_TIES = 0.05


def _cap(count: int, limit: float) -> str:
    return (
        f"{count:,} values pile up at {figure(limit, 6)}, which looks like a cap, such as a policy "
        "limit or the end of a gauge. They were treated as censored, so the answer describes the "
        "values as they would be without the cap; a recorded value cannot pass it."
    )


@finding("a cap", Grade.WARNING, on=AutomaticCase, sentence=_cap)
def cap(case: AutomaticCase) -> Seen:
    """The most extreme value is far commoner than its neighbours."""
    found = case.judgement.found
    return Seen(found.capped > 0, warned=False, count=found.capped, limit=found.largest)


def _pile(level: float) -> str:
    return (
        f"Many values are tied at {figure(level, 6)}, though others lie beyond. If that is a cap "
        "on some of the records, the answer understates the tail: analyse the records that share "
        "a limit together."
    )


@finding("a pile of equal values", Grade.NOTE, on=AutomaticCase, sentence=_pile)
def pile(case: AutomaticCase) -> Seen:
    """A value short of the most extreme is far commoner than its neighbours."""
    level = case.judgement.found.pile
    return Seen(~np.isnan(level), level=level)


@finding(
    "rounding or ties",
    Grade.NOTE,
    on=AutomaticCase,
    sentence="The values look rounded: {share:.0%} of the more extreme half are tied with another. "
    "The ties were spread over the rounding step, so the answer describes the values before "
    "rounding.",
)
def rounding(case: AutomaticCase) -> Seen:
    """Over 5% of the more extreme half are tied, and were spread over the rounding step."""
    share = case.judgement.found.tied_share
    return Seen(share > _MANY_TIES, share=share)
