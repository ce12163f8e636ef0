"""Draw, estimate and tally one batch at a time, then label the totals."""

from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError
from tailkit._options import progress
from tailkit._random import Seed, generator
from tailkit.inputs import arguments
from tailkit.models import Model
from tailkit.results import describe
from tailkit.results.estimate import Estimate
from tailkit.results.simulation import Simulation
from tailkit.simulate import _cluster
from tailkit.simulate._remarks import Remarks
from tailkit.simulate._samples import OBSERVATION, REPLICATE, Batch, Samples
from tailkit.simulate._tally import Tally
from tailkit.simulate._truth import given_truth, model_truth, named_truth

if TYPE_CHECKING:
    from distributed import Client

Statistic = Callable[[Batch], xr.DataArray | Mapping[str, xr.DataArray]]
_Question = tuple[str, tuple[float, ...]]
"""What Hill's estimator is asked: the name of a quantity, and its p."""


def run(
    model: Model,
    statistic: Statistic,
    *,
    n: int,
    replicates: int,
    rng: Seed = None,
    truth: float | xr.DataArray | None = None,
    level: float | None = 0.95,
    batch_size: int | None = None,
    client: "Client | None" = None,
) -> Simulation:
    """Apply a statistic to many samples from a model, and compare it with the truth.

    Parameters
    ----------
    model : a model from `tailkit.models`
    statistic : callable
        Given a DataArray of samples, whose `.tail` needs no `along`, it returns an estimate for
        each, as in `lambda s: s.tail.gt()`. A dict of estimates adds the dimension `statistic`.
    n, replicates : int
        The size of a sample, and the number of samples.
    rng : int or numpy.random.Generator, optional
        The samples depend only on this, the model and n. Without it every call gives the same.
    truth : float or xarray.DataArray, optional
        By default the model's own value. It is needed after `above`, `below` or `lower`, and
        after arithmetic on the samples or the estimates.
    level : float or None
        The confidence level of the intervals. None skips them, which is faster.
    batch_size : int, optional
        About how many samples are held at once. It changes no result.
    client : distributed.Client, optional
        Work on the batches on this Dask cluster, whose workers need tailkit. It changes no result.

    Returns
    -------
    xarray.Dataset
        Over the statistic's dimensions: `mean`, `bias`, `rmse`, `relative_rmse`, and the
        intervals' `coverage` and mean `width`. These leave out the replicates counted in
        `n_undefined`, and the last two also those in `n_no_interval`. Without the dimension k:
        `truth`, `optimal_k`, and for an index or a quantile `efficiency`, which is the least RMSE
        of Hill's estimator, or Weissman and Hill's, over the statistic's. `.plot()` draws them.

    Examples
    --------
    >>> import tailkit
    >>> model = tailkit.models.Frechet(0.5)
    >>> study = tailkit.simulate.run(model, lambda s: s.tail.hill(), n=500, replicates=200)
    >>> study["rmse"].dims, float(study["truth"]), float(study["efficiency"])
    (('k',), 0.5, 1.0)
    """
    if not isinstance(model, Model):
        raise TailError(
            f"model must be made from tailkit.models, as in Frechet(0.5), not {model!r:.60}."
        )
    if not callable(statistic):
        raise TailError("statistic must be a function of the samples: lambda s: s.tail.gt().")
    n = arguments.whole_number("n", n, least=2)
    replicates = arguments.whole_number("replicates", replicates)
    size = None if batch_size is None else arguments.whole_number("batch_size", batch_size)
    level = None if level is None else arguments.confidence_level(level)
    entropy = generator(0 if rng is None else rng).integers(2**32, size=4)
    samples = Samples(model, n, replicates, tuple(entropy.tolist()))
    work = partial(_work, samples, statistic, _checked_truth(truth), level)

    if client is None:
        batches = samples.batches(size)
        parts = (work(batch) for batch in batches)
    else:
        batches = samples.batches(size, at_least=_cluster.places(client))
        parts = _cluster.in_order(client, work, batches)
    total = None
    with closing(parts), progress(replicates, "Simulating", "samples") as advance:
        for batch, part in zip(batches, parts, strict=True):
            total = part if total is None else total.absorb(part)
            advance(len(batch))
    assert total is not None
    result = _labelled(total, samples, level)
    total.remarks.issue(replicates)
    return result


def _checked_truth(truth: Any) -> Any:
    if isinstance(truth, xr.DataArray):
        for value in truth.to_numpy().flat:
            arguments.number("Each truth", value)
        return truth.astype(np.float64)
    return None if truth is None else arguments.number("truth", truth)


@dataclass
class _Part:
    """All that is kept of a batch. A lone statistic has the key None."""

    tallies: dict[str | None, Tally]
    hill: dict[_Question, Tally]
    remarks: Remarks

    def absorb(self, later: "_Part") -> "_Part":
        if self.tallies.keys() != later.tallies.keys():
            raise TailError("The statistic must return the same keys for every batch of samples.")
        for key, tally in self.tallies.items():
            tally.absorb(later.tallies[key])
        for question, tally in self.hill.items():
            tally.absorb(later.hill[question])
        self.remarks.absorb(later.remarks)
        return self


def _work(
    samples: Samples, statistic: Statistic, truth: Any, level: float | None, replicates: range
) -> _Part:
    """A function of its arguments alone, so batches may be worked on in any order or place."""
    batch, part = samples.draw(replicates), _Part({}, {}, Remarks())
    with part.remarks.collecting():
        results = _checked_results(statistic(batch), len(replicates))
    for key, result in results.items():
        true = model_truth(samples.model, result) if truth is None else given_truth(truth, result)
        intact = isinstance(result, Estimate) and (truth is None or result._is_intact())
        bounds = result._ci_if_known(level) if intact else None
        tally = part.tallies[key] = Tally.of(result, true, bounds, samples.block)
        part.remarks.count_failures(result)
        question = _question(samples.model, tally.truth)
        if question is not None and question not in part.hill:
            part.hill[question] = _hill(samples, batch, *question)
    return part


def _checked_results(returned: Any, size: int) -> dict[str | None, xr.DataArray]:
    results: dict[str | None, Any] = {None: returned}
    if isinstance(returned, Mapping) and not isinstance(returned, xr.Dataset) and returned:
        results = {str(key): result for key, result in returned.items()}
    for result in results.values():
        if not isinstance(result, xr.DataArray) or result.dtype.kind not in "biuf":
            raise TailError(
                "The statistic must return a DataArray of numbers, as s.tail.gt() does, or a dict "
                f"of them, not a {type(result).__name__}. Leave out .ci(): coverage is measured."
            )
        if result.sizes.get(REPLICATE) != size or OBSERVATION in result.dims or not result.size:
            raise TailError(
                f"The statistic must keep every {REPLICATE!r} and reduce {OBSERVATION!r}, but its "
                f"sizes are {dict(result.sizes)} for {size} samples."
            )
    if len({frozenset(result.dims) for result in results.values()}) > 1:
        raise TailError("The statistics in a dict must share their dimensions. Run them apart.")
    return results


def _question(model: Model, truth: xr.DataArray) -> _Question | None:
    """None unless Hill's estimator, on the samples as drawn, aims at this same truth."""
    if truth.name not in ("gamma", "quantile") or model.gamma <= 0:
        return None
    own = named_truth(model, truth.drop_attrs())  # without them it is per observation
    if own is None or not np.allclose(own.set_dims(dict(truth.sizes)), truth, rtol=1e-9, atol=0):
        return None
    return str(truth.name), tuple(truth["p"].to_numpy().flat) if truth.name == "quantile" else ()


def _hill(samples: Samples, batch: Batch, name: str, p: tuple[float, ...]) -> Tally:
    with Remarks().collecting():  # the user asked for no estimate of Hill's
        path = batch.tail.hill() if name == "gamma" else batch.tail.quantile(list(p), "hill")
    truth = named_truth(samples.model, path)
    assert truth is not None
    return Tally.of(path, truth, None, samples.block)


def _summary(tally: Tally, total: _Part, samples: Samples) -> xr.Dataset:
    figures, truth = tally.figures(samples.replicates), tally.truth.variable
    least = figures["rmse"]
    if "k" in truth.dims:
        figures["optimal_k"], least = tally.optimum(figures)
        if truth.broadcast_equals(truth.isel(k=0)):
            truth = truth.isel(k=0)
    figures["truth"] = xr.Variable(truth.dims, np.array(truth))
    if (question := _question(samples.model, tally.truth)) is not None:
        baseline = total.hill[question]
        _, hill = baseline.optimum(baseline.figures(samples.replicates))
        if "p" in hill.dims:
            hill = xr.DataArray(hill, {"p": baseline.truth["p"]}).sel(p=tally.truth["p"]).variable
        figures["efficiency"] = (hill / least).transpose(*least.dims)
    return xr.Dataset(figures, tally.truth.coords)


def _labelled(total: _Part, samples: Samples, level: float | None) -> Simulation:
    summaries = [_summary(tally, total, samples) for tally in total.tallies.values()]
    truths = [tally.truth for tally in total.tallies.values()]
    if None in total.tallies:
        (figures,) = summaries
    else:
        labels = pd.Index(list(total.tallies), name="statistic", dtype=object)
        shared = set.intersection(*(set(summary.coords) for summary in summaries))
        summaries = [s.drop_vars(set(s.coords) - shared) for s in summaries]
        # A k that one statistic lacks is undefined in each of its replicates.
        missing = {"n_undefined": samples.replicates, "n_no_interval": 0, "optimal_k": 0}
        figures = xr.concat(
            summaries, labels, "all", "different", "equals", fill_value=missing, join="outer"
        )
    quantities = (str(truth.attrs.get("long_name", truth.name or "statistic")) for truth in truths)
    attrs = {
        "model": repr(samples.model),
        "n": samples.n,
        "replicates": samples.replicates,
        "quantity": ", ".join(dict.fromkeys(quantities)),
        "method": describe.method_name(truths[0]) if None in total.tallies else "",
        "level": level,
    }
    attrs = {name: value for name, value in attrs.items() if value}
    return Simulation(figures.data_vars, figures.coords, attrs)
