"""What every model offers. A family supplies the formulas of its unshifted form."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from tailkit._errors import TailError
from tailkit._options import check_size
from tailkit._random import Seed, generator
from tailkit.inputs import arguments
from tailkit.inputs.numbers import array_of_floats
from tailkit.models._expansion import Expansion
from tailkit.stats.arrays import FloatArray


class Model(ABC):
    """A distribution with known tail parameters. `model + c` shifts it.

    With U(t) the level exceeded with probability 1/t, the slope of ln U against ln t tends to
    gamma, and is close to gamma (1 + beta t^rho) for large t.
    """

    __array_ufunc__ = None  # so that a NumPy number plus a model reaches __radd__

    def __init__(self, index: float, /, **parameters: float) -> None:
        self._gamma, self._parameters, self._shift = index, parameters, 0.0

    @property
    def gamma(self) -> float:
        """The extreme value index."""
        return self._gamma

    @property
    def rho(self) -> float:
        """The second-order shape: -inf for an exact Pareto tail, NaN unless gamma > 0."""
        return self._from_expansion("rho", otherwise=0.0 if self.gamma > 0 else math.nan)

    @property
    def beta(self) -> float:
        """The second-order scale: 0 for an exact Pareto tail, NaN if rho is 0 or NaN."""
        return self._from_expansion("beta")

    @property
    def tau0(self) -> float:
        """The tau that frees the estimator of rho from its leading bias, or NaN if none does."""
        return self._from_expansion("tau0")

    def quantile(self, p: ArrayLike) -> Any:
        """The level exceeded with probability p, for a number or an array of p in [0, 1].

        Examples
        --------
        >>> from tailkit.models import Pareto
        >>> print(f"{Pareto(0.5).quantile(1e-40):g}")
        1e+20
        """
        p = array_of_floats(p, "p")
        if ((p < 0) | (p > 1)).any():
            raise TailError(
                "p is outside [0, 1]. It is the probability of exceeding: "
                "write 0.001 for the value exceeded once in a thousand."
            )
        return _quietly(lambda p: self._quantile(p) + self._shift, p)

    def probability(self, x: ArrayLike) -> Any:
        """The probability of exceeding x, for a number or an array.

        Examples
        --------
        >>> from tailkit.models import Pareto
        >>> print(f"{Pareto(0.5).probability(10):g}")
        0.01
        """
        return _quietly(lambda x: self._probability(x - self._shift), array_of_floats(x, "x"))

    def sample(self, size: int | Sequence[int], *, rng: Seed = None) -> FloatArray:
        """Independent draws, as an array of that size or shape. Without `rng` they are fresh.

        Examples
        --------
        >>> from tailkit.models import Burr
        >>> Burr(0.5, -1).sample((3, 100), rng=1).shape
        (3, 100)
        """
        lengths: Any = size if arguments.is_many(size) else [size]
        shape = tuple(arguments.whole_number("size", length, least=0) for length in lengths)
        count = math.prod(max(length, 1) for length in shape)
        check_size(count, f"{count:,} draws", "Draw them in several batches")
        with np.errstate(all="ignore"):
            return self._draw(generator(rng), shape) + self._shift

    def shift(self, c: float) -> Self:
        """The distribution of X + c. gamma stays; rho and beta may change.

        Examples
        --------
        >>> from tailkit.models import Pareto
        >>> Pareto(0.5).rho, Pareto(0.5).shift(2).rho
        (-inf, -0.5)
        """
        shifted = copy.copy(self)
        shifted._shift = arguments.number("The shift", self._shift + arguments.number("c", c))
        return shifted

    def to_scipy(self) -> Any:
        """The same distribution as a frozen one of scipy.stats."""
        return self._scipy(self._shift)

    def __add__(self, c: float) -> Self:
        return self.shift(c) if isinstance(c, Real) else NotImplemented

    __radd__ = __add__

    def __sub__(self, c: float) -> Self:
        return self.shift(-arguments.number("c", c)) if isinstance(c, Real) else NotImplemented

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash((type(self), *self._parameters.values(), self._shift))

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={value:.12g}" for name, value in self._parameters.items())
        shift = f" {'-' if self._shift < 0 else '+'} {abs(self._shift):.12g}" if self._shift else ""
        return f"{type(self).__name__}({listed}){shift}"

    def _from_expansion(self, name: str, otherwise: float = math.nan) -> float:
        expansion = self._expansion()
        return otherwise if expansion is None else getattr(expansion.shifted(self._shift), name)

    def _tail_constant(self) -> float:
        return self._from_expansion("constant")

    def _shortfall(self, p: ArrayLike) -> Any:
        """The mean of the values beyond `quantile(p)`."""
        p = array_of_floats(p, "p")
        if self.gamma >= 1:
            return np.full_like(p, np.inf)[()]
        return _quietly(self._tail_mean, p) + self._shift

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> FloatArray:
        return self._quantile(1 - rng.random(shape))

    def _probability(self, x: FloatArray) -> FloatArray:
        return np.asarray(self._scipy(0.0).sf(x))

    @abstractmethod
    def _quantile(self, p: FloatArray) -> FloatArray: ...

    @abstractmethod
    def _tail_mean(self, p: FloatArray) -> FloatArray: ...

    @abstractmethod
    def _scipy(self, loc: float) -> Any: ...

    @abstractmethod
    def _expansion(self) -> Expansion | None:
        """None outside Hall's class."""


def _quietly(formula: Callable[[FloatArray], FloatArray], values: FloatArray) -> Any:
    with np.errstate(all="ignore"):
        # Not left to scipy, whose NaN pyextremes replaces with -inf for the whole process.
        result = np.where(np.isnan(values), np.nan, formula(values))
    return result if result.ndim else float(result)
