"""Every public method, on awkward samples and with awkward arguments.

The tables in awkward.py are too large to cross in full. Each test walks two of them side by side,
or draws from them with a fixed seed, so that every entry is used. TAILKIT_MISUSE=20 in the
environment does twenty times as much.
"""

import inspect
import os
import re
from operator import attrgetter

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from support.agreement import assert_members_equal, assert_same, assert_scaled
from support.awkward import (
    ARGUMENTS,
    BATCHES,
    GAPPED,
    HEAVY,
    INDEXES,
    NOT_NUMBERS,
    ORDERLY_INDEXES,
    SAMPLES,
    VIEWS,
    WHOLE,
    WITH_GAPS,
    WITHOUT_GAPS,
    N,
    samples,
)
from support.calls import CALLS, IN_TIME, OF_TWO_SERIES, PICTURES, VIEW_CALLS, call, sound_values
from support.outcomes import (
    ANSWER_QUESTIONS,
    FIT_QUESTIONS,
    attempt,
    draw,
    examine,
    refused,
    unchanged,
)

import tailkit
from tailkit.results.automatic.answer import Answer
from tailkit.results.fits.fit import Fit

EFFORT = int(os.environ.get("TAILKIT_MISUSE", "1"))
EVERY_CALL = [(name, options) for name, each in CALLS.items() for options in each]
PLAIN_CALLS = [(name, each[0]) for name, each in CALLS.items()]
DAYS = INDEXES["days"]


def daily(values):
    return pd.Series(values, DAYS[: len(values)])


def outcome(data, name, options, *, view="whole", dim=None):
    with unchanged(data):
        return attempt(lambda: call(VIEWS[view](tailkit.tail(data, dim)), name, options))


def turn(items, key, table, count=1):
    """The share of `items` that falls to one key of a table. Neighbours get the next ones."""
    items, count = list(items), count * EFFORT
    start = list(table).index(key) * count
    return [items[(start + step) % len(items)] for step in range(min(count, len(items)))]


def public(thing):
    return {name for name in dir(thing) if not name.startswith("_")}


def test_every_public_method_is_listed():
    tail = tailkit.tail(HEAVY)
    pictures = {f"plot.{name}" for name in public(tail.plot)}
    assert public(tail) | pictures == {*CALLS, *PICTURES, *VIEW_CALLS, *OF_TWO_SERIES}
    others = {"params", "loglik", "aic", "status", "lr_test", "to_scipy", "sel", "plot"}
    others |= {"gamma", "notes", "caution", "summary", "goodness_of_fit"}
    others |= {"to_dataframe", "to_dataset", "from_dataset"}
    others |= {"probability_ratio", "intensity_change"}  # need covariates: see test_climates.py
    assert public(Fit) == {*FIT_QUESTIONS, *others}
    shown = {"notes", "caution", "plot", "sel", "summary", "to_dataframe"}
    assert public(Answer) == {*ANSWER_QUESTIONS, *shown}


@pytest.mark.parametrize("name", CALLS)
def test_the_listed_calls_are_sound(name):
    """Or the other tests would pass on refusals alone."""
    for options in CALLS[name]:
        data = HEAVY if (name, options) == ("fit_gev", {}) else daily(sound_values(name))
        assert not refused(outcome(data, name, options)), options


@pytest.mark.parametrize("sample", SAMPLES)
def test_an_awkward_sample(sample):
    for name, options in turn(EVERY_CALL, sample, SAMPLES, 5):
        examine(outcome(daily(SAMPLES[sample]), name, options))


@settings(max_examples=100 * EFFORT)
@given(samples(), st.sampled_from(EVERY_CALL), st.sampled_from(list(VIEWS)))
def test_any_sample_through_any_view(values, how, view):
    examine(outcome(daily(values), *how, view=view))


@pytest.mark.parametrize("name", PICTURES)
def test_a_picture_of_an_awkward_sample(name):
    for sample in turn(reversed(SAMPLES), name, PICTURES):
        draw(outcome(daily(SAMPLES[sample]), name, PICTURES[name][-1]))


DRAWN = ["quantile", "test", "select_k", "estimate", "fit_largest"]


@pytest.mark.parametrize("name", DRAWN)
def test_the_pictures_of_a_result(name):
    for sample in turn(reversed(SAMPLES), name, DRAWN):
        draw(outcome(daily(SAMPLES[sample]), name, CALLS[name][0]))


@pytest.mark.parametrize("dtype", [*WITHOUT_GAPS, *WITH_GAPS])
def test_a_dtype_gives_what_float64_gives(dtype):
    values, table = WHOLE if dtype in WITHOUT_GAPS else GAPPED, WITHOUT_GAPS | WITH_GAPS
    for how in [("hill", {}), *turn(PLAIN_CALLS, dtype, table)]:
        assert_same(outcome(table[dtype](values), *how), outcome(pd.Series(values), *how))


@pytest.mark.parametrize("dtype", NOT_NUMBERS)
def test_what_is_not_numbers_is_refused_by_every_method(dtype):
    convert, words = NOT_NUMBERS[dtype]
    data = convert(WHOLE)
    for name, each in (CALLS | PICTURES).items():
        found = attempt(lambda: call(tailkit.tail(data), name, each[0]))  # noqa: B023
        assert refused(found), name
        assert re.search(words, str(found)), name


@pytest.mark.parametrize("container", BATCHES)
def test_a_batch_equals_its_members(container):
    awkward = [SAMPLES[name] for name in turn(SAMPLES, container, BATCHES, 3)]
    by_member = [how for how in PLAIN_CALLS if how[0] not in ("decluster", "compare_k")]
    for step, how in enumerate(turn(by_member, container, BATCHES, 2)):
        rows = [sound_values(how[0]), *(awkward[(3 * step + i) % len(awkward)] for i in range(3))]
        table = np.array([np.append(row, np.full(N - len(row), np.nan)) for row in rows])
        data, dim = BATCHES[container](table)
        batch = outcome(data, *how, dim=dim)
        examine(batch)
        assert_members_equal(batch, [outcome(row, *how) for row in table])


@pytest.mark.parametrize("index", INDEXES)
def test_an_awkward_index(index):
    data = pd.Series(HEAVY, INDEXES[index])
    assert_same(outcome(data, "hill", {"k": 20}), outcome(HEAVY, "hill", {"k": 20}))
    for how in turn([how for how in EVERY_CALL if how[0] in IN_TIME], index, INDEXES):
        examine(outcome(pd.Series(sound_values(how[0]), INDEXES[index]), *how))
    if index in ORDERLY_INDEXES:
        for name in ("block_maxima", "decluster", "extremal_index"):
            assert_same(outcome(data, name, CALLS[name][0]), outcome(HEAVY, name, CALLS[name][0]))


@pytest.mark.parametrize("name", [name for name in CALLS if name != "fit_power_law"])
def test_a_change_of_unit_changes_only_the_levels(name):
    """Counts, which the power law is for, have no unit."""
    for options in CALLS[name][:EFFORT]:
        expected = outcome(daily(HEAVY), name, options)
        for factor in (2.0**-990, 2.0**990):
            in_units = {"x", "threshold", "endpoint", "retention", "limit"} & {*options}
            levels = {key: np.multiply(factor, options[key]).tolist() for key in in_units}
            assert_scaled(outcome(daily(factor * HEAVY), name, options | levels), expected, factor)


def drive(function, sound, names=None, *, every=False):
    """Put awkward values in the place of each argument in turn."""
    parameters = inspect.signature(function).parameters
    for place, name in enumerate(names or parameters):
        if name in parameters and parameters[name].kind is inspect.Parameter.VAR_POSITIONAL:
            continue
        options = next((each for each in sound if name in each), sound[0])
        stride = 1 if every or EFFORT > 1 else 3
        for value in ARGUMENTS[place % stride :: stride]:
            yield attempt(function, **options | {name: value})


@pytest.mark.parametrize("name", [*CALLS, *(name for name in PICTURES if "." in name)])
@pytest.mark.parametrize("examined", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_awkward_arguments(name, examined):
    method = attrgetter(name)(daily(sound_values(name)).tail)
    for found in drive(method, (CALLS | PICTURES)[name], every=examined):
        if examined:
            examine(found)
        if name in PICTURES:
            plt.close("all")


@pytest.mark.parametrize("name", ["censored", "weighted"])
def test_a_duration_is_no_limit_or_count(name):
    with pytest.raises(tailkit.TailError, match="holds durations"):
        getattr(daily(HEAVY).tail, name)(np.timedelta64(1, "D")).hill(k=4)


@pytest.mark.parametrize("name", VIEW_CALLS)
def test_awkward_views(name):
    for data in (daily(HEAVY), xr.DataArray(HEAVY, dims="index")):
        view = getattr(data.tail, name)
        for found in [view(**VIEW_CALLS[name]), *drive(view, [VIEW_CALLS[name]])]:
            if not refused(found):
                assert repr(found).startswith("<")
                attempt(found.hill, k=4)


def test_awkward_data():
    for data in ARGUMENTS:
        examine(attempt(lambda: tailkit.tail(data).hill()))  # noqa: B023


def test_awkward_arguments_to_results():
    tail = daily(HEAVY).tail
    trend = {"block": 4, "covariates": pd.DataFrame({"t": np.arange(N)}, DAYS), "loc": "t"}
    fit, with_trend = tail.fit_gpd(k=40), tail.fit_gev(**trend)
    batch = pd.DataFrame({"a": HEAVY}).tail.fit_gev(method="pwm")
    for function, sound, *names in [
        *((getattr(fit, name), sound) for name, sound in FIT_QUESTIONS.items()),
        (tail.quantile(0.01, k=20).ci, {}),
        (tail.estimate().gamma.ci, {}),
        (fit.return_level(10).ci, {}),
        (batch.params.ci, {"method": "bootstrap", "resamples": 20}),
        (tail.test("greenwood").critical, {}),
        (fit.lr_test, {}),
        (with_trend.to_scipy, {}),
        (lambda t: with_trend.quantile(0.01, covariates={"t": t}), {}),
        (tail.fit_gev, trend, "covariates", "loc", "scale"),
        (lambda column: repr(batch.sel(column=column)), {}),
    ]:
        assert any(map(refused, list(drive(function, [sound], names))))


@pytest.mark.slow
def test_awkward_arguments_to_summaries_trends_and_regions():
    tail, frame = daily(HEAVY).tail, pd.DataFrame(HEAVY.reshape(20, 6) + 1, range(1990, 2010))
    times = pd.DataFrame({"t": np.linspace(0, 1, N)}, DAYS)
    fit, answer, trend = tail.fit_gpd(k=40), tail.estimate(), {"covariates": times, "loc": "t"}
    with_trend = attempt(tail.fit_gev, **trend, obs_per_year=1)
    climates = {"x": 3, "covariates": {"t": 1}, "baseline": {"t": 0}}
    region = attempt(tailkit.spatial.regional_fit, frame, simulations=50)
    for function, sound, *names in [
        *((getattr(answer, name), sound) for name, sound in ANSWER_QUESTIONS.items()),
        *((result.summary, {}) for result in (fit, answer, tail.hill(k=20))),
        (tail.hill(k=20).ci, {"method": "blocks", "resamples": 50}),
        (fit.gamma.ci, {"method": "posterior"}, "level"),
        (fit.goodness_of_fit, {"resamples": 50}),
        (Fit.from_dataset, {}),
        (with_trend.probability_ratio, climates),
        (with_trend.intensity_change, climates),
        (with_trend.risk, {"x": 3, "over": times[:5]}, "over"),
        (with_trend.design_level, {"risk": 0.1, "over": times[:5]}, "risk", "over"),
        (tail.fit_point_process, {"threshold": 1, **trend}, "threshold", "proportional"),
        (tailkit.compare_fits, {"fits": {"a": fit}, "resamples": 50}),
        (tailkit.spatial.regional_fit, {"maxima": frame, "simulations": 50}),
        (region.growth, {}),
        (region.return_level, {}),
    ]:
        assert any(map(refused, list(drive(function, [sound], names, every=True)))), function


def test_awkward_settings_of_a_panel():
    panel = daily(HEAVY).tail.explore()
    for name in ("member", "estimator", "correction", "p", "tau", "eps", "k_h", "k"):
        before = getattr(panel, name)
        for value in ARGUMENTS[:: 1 if EFFORT > 1 else 7]:
            if refused(attempt(setattr, panel, name, value)):
                assert getattr(panel, name) == before
            before = getattr(panel, name)
    panel.close()
