"""Were the data read as they were meant?"""

import math

import numpy as np

from tailkit._format import figure, literal
from tailkit.results.findings.cases import SampleCase
from tailkit.results.findings.declaration import Grade, Seen, finding
from tailkit.stats.measurements.codes import code_at_top, may_be_code
from tailkit.stats.measurements.totals import ends_with_total

_DECODE = (
    "Open the file without mask_and_scale=False or decode_cf=False, or call xr.decode_cf on the "
    "Dataset."
)
_GLIMPSE = 50
_HARMLESS_SHARE = 0.01


@finding(
    "a row of totals",
    Grade.WARNING,
    on=SampleCase,
    sentence="The last value, {last:g}, is the sum of all the others, and would pass for the "
    "largest. If it is a row of totals, drop it with data.iloc[:-1].",
)
def row_of_totals(case: SampleCase) -> Seen | None:
    """The last value is the sum of all the others, as at the foot of a spreadsheet."""
    values = case.sample.values
    totalled = ends_with_total(values)
    return Seen(totalled, last=values[:, -1]) if np.any(totalled) else None


@finding(
    "packed values",
    Grade.WARNING,
    on=SampleCase,
    sentence="The data still have the attribute {name} = {value:g}, so they were not decoded and "
    f"every level is in the file's packed units. {_DECODE}",
)
def packed(case: SampleCase) -> Seen | None:
    """`scale_factor` or `add_offset` is among the attributes, and the values are whole numbers."""
    if not case.sample.packing.scaling:
        return None
    name, value = case.sample.packing.scaling[0]
    # Arithmetic keeps attributes, so the user may have unpacked the values by hand.
    some = np.hstack([*case.ends, case.sample.values[:, :_GLIMPSE]])
    return Seen(~(some % 1 > 0).any(axis=-1), name=name, value=value)


@finding(
    "an undecoded fill value",
    Grade.WARNING,
    on=SampleCase,
    sentence="The value {value:g} occurs, which the attribute {name} gives as the code for a "
    f"missing value. It was taken for a measurement. {_DECODE}",
    explains_failure=True,
)
def undecoded_fill(case: SampleCase) -> Seen | None:
    """The least or greatest value is the `_FillValue` or `missing_value` in the attributes."""
    if not case.sample.packing.fills:
        return None
    names, fills = (np.array(each) for each in zip(*case.sample.packing.fills, strict=True))
    ends = case.sample.view.sign * np.hstack(case.ends)
    occurs = np.isclose(ends[..., None], fills, rtol=1e-6, atol=0).any(axis=1)
    which = occurs.argmax(axis=-1)
    return Seen(occurs.any(axis=-1), name=names[which], value=fills[which])


def _code(code: float, nearest: float, count: int, studied: bool) -> str:
    if math.isnan(nearest):
        return f"Every value is {code:.8g}, which looks like a missing-value code."
    often = "" if not count else " once" if count == 1 else f" {count:,} times"
    effect = (
        "rules the tail, and so the answer"
        if studied
        else "counts as observed, so extremes seem rarer or more varied than they are"
    )
    return (
        f"The value {code:.8g} occurs{often}, far from all others (the nearest is "
        f"{figure(nearest)}), and looks like a missing-value code or a fill value. Taken for a "
        f"measurement it {effect}. Mask it with data.where(data != {literal(code)})."
    )


def _codes(case: SampleCase, *, studied: bool) -> Seen | None:
    """Only a member whose last value has a code's digits is read through."""
    sample, (far, near) = case.sample, case.ends
    end, sign = (near, sample.view.sign) if studied else (-far, -sample.view.sign)
    suspects = np.flatnonzero(may_be_code(end))
    if not suspects.size:
        return None
    code, nearest, count, share = np.full((4, len(end)), np.nan)
    for i in suspects:
        values = sign * sample.values[i]
        others = [] if sample.far_end is None or studied else sign * sample.far_end[i]
        whole = np.append(values, others)
        found = code_at_top(np.append(whole, end[i]) if end[i] not in whole else whole)
        if found is not None:
            coded = ~(values <= found.nearest) & ~np.isnan(values)
            weights = np.ones(len(values)) if sample.counts is None else sample.counts[i]
            code[i], nearest[i] = sign * found.value, sign * found.nearest
            count[i], share[i] = weights[values == found.value].sum(), coded.mean()
    seen = ~np.isnan(code) & ~case.is_censored_at(np.arange(len(code)), code[:, None])[:, 0]
    # A share of 0 is unknown: the sample was cut down to its most extreme values.
    harmless = (share > 0) & (share < _HARMLESS_SHARE) & ~case.uses_far_end[:, 0]
    return Seen(
        seen,
        warned=studied | ~harmless,
        code=code,
        nearest=nearest,
        count=np.nan_to_num(count).astype(int),
        studied=studied,
    )


@finding(
    "a missing-value code",
    Grade.WARNING,
    on=SampleCase,
    sentence=_code,
    unless=("an undecoded fill value",),
    explains_failure=True,
)
def code(case: SampleCase) -> Seen | None:
    """The most extreme value is such as 999.9, -9999, 32767 or 1e20, and far from the rest."""
    return _codes(case, studied=True)


@finding(
    "a code in the other tail",
    Grade.WARNING,
    on=SampleCase,
    sentence=_code,
    unless=("an undecoded fill value",),
    explains_failure=True,
)
def code_in_other_tail(case: SampleCase) -> Seen | None:
    """Likewise at the other end. Only a note if it is under 1% of the values and not fitted."""
    return _codes(case, studied=False)
