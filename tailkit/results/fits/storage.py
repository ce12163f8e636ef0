"""A fit as a Dataset of plain data, and back. docs/storage.md describes the format.

What a released version has written must always open: a change to the format raises FORMAT, and
`_read` goes on reading the earlier ones.
"""

import json
import zlib
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError
from tailkit.inputs.covariates import Covariates
from tailkit.inputs.members import Members, free_names, with_saveable_labels
from tailkit.results.findings.review import Review
from tailkit.results.fits import answers, labels
from tailkit.results.fits.state import FitState
from tailkit.stats.arrays import FloatArray
from tailkit.stats.fits.families import FAMILIES
from tailkit.stats.fits.problem import Fitted, Layout, Problem, Weights
from tailkit.stats.fits.rate import Rate
from tailkit.stats.fits.solvers import SOLVERS, Solution
from tailkit.stats.status import Status

FORMAT = 1
_VALUES, _THETA = ("fit_block", "fit_rank"), ("fit_entry",)
_DIMS: dict[str, tuple[str, ...]] = {
    "fit_values": _VALUES,
    **{f"fit_{name}": _VALUES for name in Weights._fields},
    "fit_covariates": ("fit_block", "fit_slope"),
    "fit_theta": _THETA,
    "fit_covariance": ("fit_entry", "fit_entry_2"),
    **{f"fit_{name}": () for name in ("unit", "loglik", "offset")},
    **{f"fit_{name}": () for name in ("per_period", "per_trial", "period_sd", "trial_sd")},
}
"""The numbers kept of each member, with their further dimensions."""
_ROWS = ("fit_row", "fit_slope")


def to_dataset(state: FitState) -> xr.Dataset:
    model, numbers = json.dumps(_model(state), sort_keys=True), _numbers(state)
    members = _renamed(state.members, _file_names(state.members))
    params = answers.params(state)
    variables: dict[Hashable, Any] = {
        "params": members.variable(params.to_numpy().reshape(members.size, -1), "param"),
        **{name: members.variable(each.copy(), *_DIMS[name]) for name, each in numbers.items()},
        "fit_findings": members.variable(np.array(state.review.to_strings(), dtype=object)),
        "fit_checksum": members.variable(_checksums(model, numbers)),
    }
    if (table := state.covariates.table).size:
        by_member = table.ndim > len(_ROWS)
        variables["fit_table"] = members.variable(table, *_ROWS) if by_member else (_ROWS, table)
    if (index := state.covariates.index) is not None:
        variables["fit_row_label"] = ("fit_row", labels.to_texts(index))
    for place, coord in enumerate(_labels(members).values()):
        if coord.dtype.kind not in "iuf":
            each = coord.to_index() if coord.ndim == 1 else coord.to_numpy().ravel()
            variables[f"fit_label_{place}"] = (
                coord.dims,
                labels.to_texts(each).reshape(coord.shape),
            )
    names = params["param"].to_numpy().astype(object)
    provenance = {
        name: _storable(members.variable(each.to_numpy().ravel()))
        for name, each in state.provenance.items()
    }
    readable = with_saveable_labels(xr.Dataset(coords=members.coords)).coords
    dataset = xr.Dataset(
        variables,
        {
            **{n: _storable(each) for n, each in readable.variables.items()},
            **provenance,
            "param": names,
        },
        {"tailkit_format": FORMAT, "tailkit_fit": model},
    )
    return dataset.copy(deep=True)


def concatenated(parts: list[xr.Dataset], dim: str) -> xr.Dataset:
    """Saved fits of consecutive members as one. Missing values pad the shorter ones."""
    longest = max(part.sizes["fit_block"] for part in parts)
    padded = [part.pad(fit_block=(0, longest - part.sizes["fit_block"])) for part in parts]
    return xr.concat(padded, dim, "minimal", "minimal", "override", join="exact")


def from_dataset(dataset: Any) -> FitState:
    if not isinstance(dataset, xr.Dataset):
        raise TailError(
            f"from_dataset takes a Dataset, not a {type(dataset).__name__}. Open a file with "
            "xr.load_dataset(path) or xr.open_zarr(path)."
        )
    version = dataset.attrs.get("tailkit_format")
    if not isinstance(version, int | np.integer) or version < 1:
        raise TailError(
            "This Dataset is not a saved fit, or has lost its attributes. Save one with "
            "fit.to_dataset().to_netcdf(path)."
        )
    if version > FORMAT:
        raise TailError(
            f"This fit was saved in format {version} by a later tailkit, and this one reads up to "
            f"format {FORMAT}. Upgrade tailkit."
        )
    try:
        return _read(dataset.compute())
    except (LookupError, TypeError, ValueError, AttributeError, OSError, RuntimeError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise TailError(
            f"The saved fit is damaged or was edited ({cause[:200]}). "
            "Open another copy, or fit again."
        ) from None


def _numbers(state: FitState) -> dict[str, FloatArray]:
    problem, shape = state.problem, state.problem.values.shape
    weights = {} if problem.weights is None else problem.weights._asdict()
    arrays = {
        **vars(state.fitted),
        **vars(state.rate),
        **{
            name: np.broadcast_to(each, shape)
            for name, each in weights.items()
            if np.ndim(each) or each
        },
        **{"values": problem.values, "covariates": problem.covariates, "offset": state.offset},
    }
    kept = {name: arrays.get(name.removeprefix("fit_")) for name in _DIMS}
    return {
        n: np.asarray(each, float) for n, each in kept.items() if each is not None and each.size
    }


def _model(state: FitState) -> dict[str, Any]:
    problem, covariates, members = state.problem, state.covariates, state.members
    stacked = {dim: members.coords.indexes[dim] for dim in members.dims}
    index = covariates.index
    return {
        "family": problem.family_name,
        "solver": state.solution.solver_name,
        "options": {
            name: np.asarray(each).tolist() for name, each in state.solution.options.items()
        },
        "gamma": problem.gamma,
        "sign": state.sign,
        "of_maxima": bool(state.rate.of_maxima),
        "least_variate": state.rate.least_variate,
        "loc": list(map(labels.encoded, covariates.loc)),
        "scale": list(map(labels.encoded, covariates.scale)),
        "proportional": covariates.proportional,
        "by_run": covariates.by_run,
        "row_names": None if index is None else list(map(labels.encoded, index.names)),
        "dims": members.dims,
        "labels": list(_labels(members)),
        "stacked": {dim: list(each.names) for dim, each in stacked.items() if each.nlevels > 1},
        "file_names": _file_names(members),
        "counts": [[name, each.dtype.kind] for name, each in state.provenance.items()],
        "attrs": [[name, labels.encoded(each)] for name, each in state.attrs.items()],
    }


def _labels(members: Members) -> dict[str, xr.DataArray]:
    """A stacked dimension is stood for by its levels."""
    stacked = [dim for dim in members.dims if members.coords.indexes[dim].nlevels > 1]
    return {str(name): each for name, each in members.coords.items() if name not in stacked}


def _file_names(members: Members) -> dict[str, str]:
    """For the names that netCDF or Zarr would refuse, or that are ours."""
    names = list(map(str, members.coords))
    odd = [name for name in names if not name.isidentifier() or name.startswith(("fit_", "_"))]
    return dict(zip(odd, free_names((f"label_{i}" for i in range(len(odd))), names), strict=True))


def _renamed(members: Members, names: dict[str, str]) -> Members:
    present = {old: new for old, new in names.items() if old in members.coords}
    dims = tuple(names.get(dim, dim) for dim in members.dims)
    return Members(dims, members.coords.to_dataset().rename(present).coords)


def _storable(variable: xr.Variable) -> xr.Variable:
    """Text as objects, which Zarr has a standard for, and without another file's encoding."""
    values = variable.to_numpy()
    values = values.astype(object) if values.dtype.kind == "U" else values
    attrs = {k: each for k, each in variable.attrs.items() if isinstance(each, str | float)}
    return xr.Variable(variable.dims, values, attrs)


def _checksums(model: str, numbers: dict[str, FloatArray]) -> FloatArray:
    """For each member, so that a selection of them still opens. Missing values do not count."""
    start = zlib.crc32(model.encode())
    table = np.hstack([each.reshape(len(each), -1) for each in numbers.values()]).astype("<f8")
    return np.array([zlib.crc32(row[row == row].tobytes(), start) for row in table], dtype=float)


def _read(dataset: xr.Dataset) -> FitState:
    model = json.loads(dataset.attrs["tailkit_fit"])
    members = _members(dataset, model)

    def each(name: str, *dims: str) -> Any:
        array = dataset.variables[name].set_dims(
            {**_sizes(members), **{d: dataset.sizes[d] for d in dims}}
        )
        return np.array(array.to_numpy()).reshape(members.size, *array.shape[len(members.dims) :])

    numbers = {name: each(name, *dims) for name, dims in _DIMS.items() if name in dataset}
    if (_checksums(dataset.attrs["tailkit_fit"], numbers) != each("fit_checksum")).any():
        raise ValueError("its numbers do not match their checksum")
    if model["family"] not in FAMILIES or model["solver"] not in SOLVERS:
        raise ValueError(f"{model['family']} by {model['solver']} is not known here")
    kept = {name.removeprefix("fit_"): array for name, array in numbers.items()}
    counts = {
        name: each(name).astype({"O": object, "U": str, "i": np.int64}.get(kind, float))
        for name, kind in model["counts"]
    }
    codes = {status.text: status.value for status in Status}
    status = np.array([codes[text] for text in counts["status"].tolist()])

    loc, scale = (tuple(map(labels.decoded, model[name])) for name in ("loc", "scale"))
    table, index = np.empty((dataset.sizes.get("fit_row", 1), 0)), None
    if loc or scale:
        by_member = dataset["fit_table"].ndim > len(_ROWS)
        table = (
            each("fit_table", *_ROWS)
            if by_member
            else dataset["fit_table"].transpose(*_ROWS).to_numpy()
        )
    if (names := model["row_names"]) is not None:
        index = labels.from_texts(dataset["fit_row_label"].to_numpy())
        index = pd.MultiIndex.from_tuples(index) if len(names) > 1 else index
        index = index.set_names(list(map(labels.decoded, names)))
    values = kept.get("values", np.empty((members.size, 0, 1)))
    problem = Problem(
        model["family"],
        values,
        kept.get("covariates", np.empty((*values.shape[:2], len(loc) + len(scale)))),
        Layout(len(loc), len(scale), model["proportional"]),
        model["gamma"],
        Weights(*(kept.get(name, 0.0) for name in Weights._fields)) if "exact" in kept else None,
    )
    options = {n: np.array(o) if isinstance(o, list) else o for n, o in model["options"].items()}
    fitted = Fitted(kept["theta"], kept["unit"], kept["covariance"], kept["loglik"], status)
    spreads = kept["per_trial"], kept["period_sd"], kept["trial_sd"]
    findings = each("fit_findings").tolist()
    members = _renamed(members, {new: old for old, new in model["file_names"].items()})
    return FitState(
        Solution(problem, model["solver"], options, fitted),
        Rate(model["of_maxima"], kept.get("per_period"), *spreads, model["least_variate"]),
        Covariates(loc, scale, table, index, None, model["by_run"], model["proportional"]),
        model["sign"],
        kept["offset"],
        members,
        {name: members.variable(count) for name, count in counts.items()},
        {name: labels.decoded(plain) for name, plain in model["attrs"]},
        Review.from_strings(findings, members.shape, status),
    )


def _sizes(members: Members) -> dict[str, int]:
    return dict(zip(members.dims, members.shape, strict=True))


def _members(dataset: xr.Dataset, model: dict[str, Any]) -> Members:
    """Under the names that they have in the file."""

    def in_file(names: list[str]) -> list[str]:
        return [model["file_names"].get(name, name) for name in names]

    coords = {}
    for place, name in enumerate(in_file(model["labels"])):
        coord = dataset.variables[name]
        values: Any = coord.to_numpy()
        if (exact := dataset.variables.get(f"fit_label_{place}")) is not None:
            values = labels.from_texts(exact.to_numpy())
            if coord.ndim != 1 or not isinstance(values.dtype, np.dtype | pd.DatetimeTZDtype):
                values = np.asarray(values).reshape(coord.shape)
                values = pd.Index(values, dtype=object) if coord.dims == (name,) else values
        coords[name] = xr.Variable(coord.dims, values, coord.attrs)
    stacked = dict(
        zip(in_file(model["stacked"]), map(in_file, model["stacked"].values()), strict=True)
    )
    stacked = {dim: levels for dim, levels in stacked.items() if dim in dataset.dims}
    whole = xr.Dataset(coords=coords).set_index(stacked)
    return Members(
        tuple(dim for dim in in_file(model["dims"]) if dim in dataset.dims), whole.coords
    )
