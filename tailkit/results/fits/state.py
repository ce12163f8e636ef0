"""All that a fit keeps: its data, its parameters, and the labels for its answers."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import xarray as xr

from tailkit.inputs.covariates import Covariates
from tailkit.inputs.members import Members
from tailkit.stats.arrays import FloatArray
from tailkit.stats.fits.problem import Fitted, Problem, Solver
from tailkit.stats.fits.rate import Rate


@dataclass(frozen=True)
class FitState:
    problem: Problem
    solver: Solver
    fitted: Fitted
    frequency: Rate
    covariates: Covariates
    sign: int
    offset: FloatArray
    """What was taken from sign × data before fitting: the threshold of a GPD, else 0."""
    free_parameters: int
    members: Members
    provenance: Mapping[str, xr.Variable]
    attrs: Mapping[str, Any]

    @property
    def maximises_likelihood(self) -> bool:
        return bool(self.attrs["method"] == "mle")

    def part(self, positions: xr.DataArray) -> "FitState":
        """The members at `positions`, an array with the labels that they keep."""
        flat = positions.to_numpy().ravel()
        members = Members(tuple(map(str, positions.dims)), positions.coords.to_dataset().coords)
        rates = {
            name: rate[flat]
            for name, rate in vars(self.frequency).items()
            if hasattr(rate, "shape")
        }
        provenance = {
            name: members.variable(variable.to_numpy().ravel()[flat])
            for name, variable in self.provenance.items()
        }
        return replace(
            self,
            problem=self.problem.take(flat),
            fitted=self.fitted.take(flat),
            frequency=replace(self.frequency, **rates),
            offset=self.offset[flat],
            members=members,
            provenance=provenance,
        )
