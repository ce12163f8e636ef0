"""What the tests of chunked data share."""

import numpy as np
import xarray as xr


def never(*args, **kwargs):
    raise AssertionError("something was computed")


def assert_same(ours, theirs):
    assert type(ours) is type(theirs)
    assert ours.attrs == theirs.attrs
    ours, theirs = (
        x if isinstance(x, xr.Dataset) else x.to_dataset(name="it") for x in (ours, theirs)
    )
    assert set(ours.variables) == set(theirs.variables)
    for name, variable in theirs.variables.items():
        assert ours[name].dims == variable.dims
        if variable.dtype.kind == "f":
            np.testing.assert_allclose(ours[name], variable, rtol=1e-7)
        else:
            np.testing.assert_array_equal(ours[name], variable)
