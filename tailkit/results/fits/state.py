"""All that a fit keeps, as names and arrays: its data, its solution, and its answers' labels."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import xarray as xr

from tailkit.inputs.covariates import Covariates
from tailkit.inputs.members import Members
from tailkit.results.coordinates import coordinates, selection
from tailkit.results.findings.review import Review
from tailkit.results.labelled import Labelled
from tailkit.results.tabled import tabled
from tailkit.stats.arrays import FloatArray
from tailkit.stats.fits.problem import Fitted, Problem
from tailkit.stats.fits.rate import Rate
from tailkit.stats.fits.solvers import Solution


@dataclass(frozen=True)
class FitState:
    solution: Solution
    rate: Rate
    covariates: Covariates
    sign: int
    offset: FloatArray
    """What was taken from sign × data before fitting: the threshold of a GPD, else 0."""
    members: Members
    provenance: Mapping[str, xr.Variable]
    attrs: Mapping[str, Any]
    review: Review

    @property
    def problem(self) -> Problem:
        return self.solution.problem

    @property
    def fitted(self) -> Fitted:
        return self.solution.fitted

    def per_member(self, name: str, values: FloatArray) -> xr.DataArray:
        source = self.noted(values)
        return tabled(source._plain().rename(name), source)

    def noted(self, values: FloatArray | None = None) -> Labelled:
        """An array over the members that has their findings."""
        coords = coordinates(self.members, {}, self.provenance)
        variable = self.members.variable((self.offset if values is None else values).copy())
        return Labelled._make(variable, coords, None, {}, review=self.review)

    def part(self, positions: xr.DataArray) -> "FitState":
        """The members at `positions`, an array with the labels that they keep."""
        flat = positions.to_numpy().ravel()
        members, provenance = selection(positions, self.provenance)
        return replace(
            self,
            solution=self.solution.take(flat),
            rate=self.rate.take(flat),
            covariates=self.covariates.take(flat),
            offset=self.offset[flat],
            members=members,
            provenance=provenance,
            review=self.review.take(positions.to_numpy()),
        )
