"""The DataArray subclass under every result."""

import math
from collections.abc import Hashable, Mapping
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError
from tailkit._foreign import KeepsOrigin, unchecked_array, unchecked_variable
from tailkit.inputs import arguments
from tailkit.results import frames
from tailkit.results.findings.review import Review
from tailkit.results.intervals import Select
from tailkit.results.noted import notes_in
from tailkit.results.origin import Origin, require_unchanged
from tailkit.results.summary import Summary
from tailkit.results.tabled import Saveable, tabled


class Labelled(KeepsOrigin, Saveable):
    """A DataArray that knows its origin. Once changed, it looks and acts like any other."""

    __slots__ = ()
    _origin: Origin | None

    @classmethod
    def _make(
        cls,
        values: xr.Variable,
        coords: xr.Coordinates,
        name: Hashable,
        attrs: Mapping[str, Any],
        **origin: Any,
    ) -> Self:
        variable = unchecked_variable(values.dims, values.data, dict(attrs))
        result = unchecked_array(cls, variable, coords, name)
        indexes = {dim: result.get_index(dim) for dim in result.dims}
        result._origin = Origin(values.copy(), indexes, **origin)
        return result

    def isel(
        self,
        indexers: Mapping[Any, Any] | None = None,
        drop: bool = False,
        missing_dims: Any = "raise",
        **indexers_kwargs: Any,
    ) -> Self:
        part = super().isel(indexers, drop, missing_dims, **indexers_kwargs)
        if (origin := getattr(part, "_origin", None)) is not None:
            part._origin = origin.sliced(self, indexers or indexers_kwargs)
        return part

    def where(self, *args: Any, **kwargs: Any) -> Self:
        """xarray's `where`. It is a way of selecting, so the origin is kept."""
        masked = self._plain().where(*args, **kwargs)
        if not isinstance(masked, xr.DataArray):
            return masked
        result = unchecked_array(type(self), masked.variable, masked.coords, masked.name)
        result._origin = getattr(self, "_origin", None)
        return result

    @property
    def notes(self) -> Any:
        """What to know before using the result: the sentences of its findings.

        For one sample, a list. For many, a DataArray that holds a list for each member, as in
        `result.notes.sel(column="a").item()`.
        """
        if self._chunk_results is not None:
            notes = self._read_lazily("notes")
            return notes if notes.ndim else notes.compute().item()
        if self._known_origin(".notes").review is None:  # it joins the samples of a network
            return notes_in(self.attrs)
        review, rows = self._reviewed(".notes")
        return review.notes(lambda: self._by_member(rows))

    @property
    def caution(self) -> Any:
        """A few words on why the result is probably wrong, or "" if nothing was warned of.

        For many samples or a lazy result, a DataArray with the words for each member.
        """
        if self._chunk_results is not None:
            return self._read_lazily("caution")
        if self._known_origin(".caution").review is None:
            return str(self.attrs.get("caution", ""))
        review, rows = self._reviewed(".caution")
        return review.caution(lambda: self._by_member(rows))

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """The result as a tidy table.

        Parameters
        ----------
        level : float
            The confidence level.

        Returns
        -------
        pandas.DataFrame
            A row for each value: `estimate`, `lower` and `upper` (NaN where there is no interval),
            what it rests on, and `caution`.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> losses.tail.hill(k=[50, 100]).summary()["lower"].round(2).tolist()
        [0.39, 0.5]
        """
        self._locate(".summary()")
        columns = self._summary_columns(arguments.confidence_level(level))
        return frames.tidy(self._plain(), columns, self.caution)

    def _summary_columns(self, confidence: float) -> dict[Hashable, Any]:
        return {}

    def _reviewed(self, action: str = "") -> tuple[Review, xr.Variable]:
        """The findings of the members that are left, and where those stood at first."""
        origin = self._known_origin(action)
        review = origin.review or Review((), np.zeros((1, 1), dtype=np.intp))
        dims = origin.values.dims[: len(review.shape)]
        every = xr.Variable(dims, np.arange(math.prod(review.shape)).reshape(review.shape))
        rows = origin.finder(self, action, dims)(every)
        return review if rows.equals(every) else review.take(rows.to_numpy()), rows

    def _remarks(self) -> list[str]:
        """The notes, as a repr shows them."""
        return [*self._reviewed()[0].shown(), *notes_in(self.attrs), *self._known_origin("").notes]

    def _figure(self, finding: str, name: str) -> xr.Variable | None:
        """A figure of a finding for each member, if it was seen in any."""
        review, rows = self._reviewed()
        seen = (found for found in review.everything if found.name == finding)
        return next((rows.copy(data=f.figures[name].reshape(rows.shape)) for f in seen), None)

    def _by_member(self, values: xr.Variable) -> xr.DataArray:
        others = [dim for dim in self.dims if dim not in values.dims]
        return xr.DataArray(
            values, self.coords.to_dataset().drop_dims(others, errors="ignore").coords
        )

    def _read_lazily(self, name: str) -> xr.DataArray:
        whole = self._chunk_results.read(name)
        part = self._known_origin("").finder(self, f".{name}", whole.dims)(whole.variable)
        ours = self._by_member(part).rename(name)
        return ours if self.chunks is not None else ours.compute()

    def _locate(self, action: str) -> tuple[Origin, Select]:
        origin = self._known_origin(action)
        return origin, origin.selector(self, action)

    def _known_origin(self, action: str) -> Origin:
        origin: Origin | None = getattr(self, "_origin", None)
        if origin is None:
            raise TailError(
                f"{action} needs the result as tailkit returned it, or a selection from it, and "
                "this array was built anew. Call it first, and combine what it returns."
            )
        return origin

    @property
    def _chunk_results(self) -> Any:
        return getattr(getattr(self, "_origin", None), "chunks", None)

    def _from_chunks(self, action: str, whole: Any) -> Any:
        """Our part of an answer for every point of a lazy result. Lazy if we still are."""
        origin, select = self._locate(action)

        def checked(current: np.ndarray, original: np.ndarray, answer: np.ndarray) -> np.ndarray:
            require_unchanged(current, original, action)
            return np.where(np.isnan(current), np.nan, answer)

        def part(array: xr.DataArray) -> xr.Variable:
            inputs = self.variable, select(origin.values), select(array.variable)
            found = xr.apply_ufunc(checked, *inputs, dask="parallelized", output_dtypes=[float])
            return xr.Variable(self.dims, found.transpose(*self.dims).data, array.attrs)

        if isinstance(whole, xr.Dataset):
            variables = {name: part(array) for name, array in whole.data_vars.items()}
            ours: Any = xr.Dataset(variables, self.coords, whole.attrs)
        else:
            ours = xr.DataArray(part(whole), self.coords, name=whole.name)
        return tabled(ours if self.chunks is not None else ours.compute(), self)

    def _estimated_anew(self) -> Self:
        """For a picture that needs more than a lazy result's values: estimate our part anew."""
        if self._chunk_results is None:
            return self
        ours = self.compute()
        try:
            ours._locate("")
            whole = self._chunk_results.in_memory(ours)
            ours._origin = whole._origin
            ours._locate("")
        except TailError:  # changed values, or too many data
            ours._origin = None
        return ours

    def _is_intact(self) -> bool:
        """Whether to speak for the values. Finding that out for a lazy result would compute it."""
        try:
            self._locate("")
        except TailError:
            return False
        return self.size > 0 and self._chunk_results is None

    def _summary(self, *, picture: bool) -> Summary:
        raise NotImplementedError

    def __repr__(self) -> str:
        if not self._is_intact():
            return repr(self._plain())
        return self._summary(picture=False).text()

    def _repr_html_(self) -> str:
        if not self._is_intact() or xr.get_options()["display_style"] == "text":
            return self._plain()._repr_html_()  # type: ignore[no-any-return]
        return self._summary(picture=True).html()
