"""Whether two calls gave the same outcome, number by number."""

import numpy as np
import pandas as pd
import xarray as xr

from support.outcomes import attempt, estimates, refused
from tailkit.results.estimate import Estimate
from tailkit.results.significance import Significance


def numbers(result):
    """The arrays in a result, with their bounds and p-values, by name."""
    found = {}
    for name, array in estimates(result).items():
        found[name] = array
        if isinstance(array, Estimate) and not refused(interval := attempt(array.ci)):
            found |= {f"{name} {side}": interval[side] for side in ("lower", "upper")}
        elif isinstance(array, Significance):
            found["pvalue"] = attempt(getattr, array, "pvalue")
    if isinstance(result, pd.Series):
        found[""] = xr.DataArray(result.to_numpy())
    elif isinstance(result, pd.DataFrame):
        found["table"] = xr.DataArray(result.select_dtypes("number").to_numpy(dtype=float))
    return found


def assert_equal(found, expected, name="", rtol=1e-9):
    """A path may run on with NaN, as in a batch or for a DataArray."""
    if "k" in found.dims and found.sizes["k"] > expected.sizes["k"]:
        rest = found.isel(k=slice(expected.sizes["k"], None))
        assert rest.isnull().all(), f"{name} has numbers at a k beyond the sample"
        found = found.isel(k=slice(expected.sizes["k"]))
    if expected.dtype.kind != "f":
        np.testing.assert_array_equal(found.to_numpy(), expected.to_numpy(), err_msg=name)
    else:
        with np.errstate(all="ignore"):
            np.testing.assert_allclose(
                found.data.astype(float), expected.data, rtol=rtol, err_msg=name
            )


def assert_same(found, expected):
    assert refused(found) == refused(expected), f"{found!r} against {expected!r}"
    found, expected = numbers(found), numbers(expected)
    assert len(found) == len(expected)
    for (name, ours), theirs in zip(found.items(), expected.values(), strict=True):
        assert_equal(ours, theirs, name)


def assert_members_equal(batch, singles):
    """Each member is the single call, or else has a status where that is refused."""
    if refused(batch):
        assert all(map(refused, singles)), f"only the batch is refused: {batch}"
        return
    together = numbers(batch)
    for position, single in enumerate(singles):
        alone = numbers(single)
        for name, array in together.items():
            dims = array["status"].dims
            places = np.unravel_index(position, array["status"].shape)
            member = array.isel(dict(zip(dims, places, strict=True)))
            if name in alone:
                assert member["status"] == "ok", f"{name}: only the member fails"
                assert_equal(member, alone[name], name, rtol=1e-6)
            elif refused(single):
                unnamed = member.dtype.kind == "U" and (member == "").all()  # of `domain`
                some_k = "k" in member.dims and member.isnull().any()
                assert member["status"] != "ok" or unnamed or some_k, f"only alone: {single}"


def assert_scaled(found, expected, factor):
    """Levels follow the unit of the data, and nothing else does."""
    assert refused(found) == refused(expected), f"{found!r} against {expected!r}"
    found = numbers(found)
    for name, array in numbers(expected).items():
        of_a_fixed_x = name.startswith(("return_period", "risk", "probability", "layer"))
        if name in ("loglik", "aic", "table") or of_a_fixed_x or array.dtype.kind != "f":
            continue
        unit = factor if array.attrs.get("is_level") or array.name is None else 1
        unit = np.array([factor, factor, 1]) if "param" in array.dims else unit
        with np.errstate(all="ignore"):
            ours, theirs = found[name].to_numpy() / unit, array.to_numpy()
            held = ~(np.abs(theirs * unit) > 1e305) & ~(np.abs(theirs * unit) < 1e-305)
            np.testing.assert_allclose(ours[held], theirs[held], 1e-5, 1e-7, err_msg=name)
