"""An argument is checked even where the others leave it nothing to do."""

import inspect

import numpy as np
import pandas as pd
import pytest
from support.calls import CALLS, call

from tailkit import TailError, TailWarning

DATA = pd.Series(np.random.default_rng(0).pareto(3, 300) + 1)


def arguments():
    for name, calls in CALLS.items():
        for parameter in inspect.signature(getattr(DATA.tail, name)).parameters.values():
            if parameter.kind in (parameter.KEYWORD_ONLY, parameter.POSITIONAL_OR_KEYWORD):
                yield pytest.param(name, calls[0], parameter.name, id=f"{name}-{parameter.name}")


@pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
@pytest.mark.parametrize(("name", "sound", "argument"), list(arguments()))
def test_nonsense_is_refused_in_every_argument(name, sound, argument):
    data = DATA.round() if name == "fit_power_law" else DATA
    with pytest.raises(TailError):
        call(data.tail, name, sound | {argument: "banana"})


@pytest.mark.parametrize("argument", ["level", "method", "resamples", "rng"])
def test_nonsense_is_refused_by_an_interval(argument):
    for answer in (DATA.tail.hill(k=50), DATA.tail.fit_gpd(k=50).quantile(0.01)):
        with pytest.raises(TailError):
            answer.ci(**{argument: "banana"})


def test_a_sound_argument_with_no_effect_is_pointed_out():
    with pytest.warns(TailWarning, match="decluster_method= has no effect"):
        DATA.tail.fit_gpd(k=50, decluster_method="cleaning")
    with pytest.warns(TailWarning, match="max_missing= has no effect"):
        DATA.tail.fit_gev(max_missing=0.5)
