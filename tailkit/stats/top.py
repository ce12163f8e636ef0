"""The k largest values of each sample, for many k at once: what every kernel is given."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from tailkit.stats.arrays import FloatArray, IntArray, Numbers, log_ranks, ranks
from tailkit.stats.ranked import Ranked

T = TypeVar("T")


class Top:
    """A ranked batch and the k at which to evaluate it.

    `k` is a range of step 1, or an array of shape (1, K) shared by all members or (members, K).
    Every k lies within 1 ... `ranked.depth`.
    """

    def __init__(self, ranked: Ranked, k: range | IntArray) -> None:
        self.ranked = ranked
        self.depth = k[-1] if isinstance(k, range) else int(k.max())
        self._positions = slice(k.start - 1, k.stop - 1) if isinstance(k, range) else k - 1
        self._remembered: dict[Hashable, Any] = {}

    def at(self, path: FloatArray) -> FloatArray:
        """Pick our k from an array whose last axis runs over k = 1, 2, ... May return a view."""
        path = np.atleast_2d(path)
        if isinstance(self._positions, slice):
            return path[:, self._positions]
        if len(self._positions) == 1:
            return path[:, self._positions[0]]
        return np.take_along_axis(path, self._positions, -1)

    @cached_property
    def k(self) -> FloatArray:
        return self.at(ranks(self.depth))

    @cached_property
    def log_k(self) -> FloatArray:
        return self.at(log_ranks(self.depth))

    @cached_property
    def uncensored(self) -> Numbers:
        """The share of the k largest values that are exact: NaN if none is."""
        censoring = self.ranked.censoring
        return 1.0 if censoring is None else self.at(censoring.uncensored)

    @property
    def share(self) -> FloatArray:
        """The probability of passing the threshold: k/n, or under censoring Kaplan and Meier's."""
        share, censoring = self.k / self.ranked.n, self.ranked.censoring
        return share if censoring is None else share * np.exp(self.at(censoring.log_lift))

    @property
    def log_count(self) -> FloatArray:
        """ln(n × `share`)."""
        censoring = self.ranked.censoring
        return self.log_k if censoring is None else self.log_k + self.at(censoring.log_lift)

    @property
    def threshold(self) -> FloatArray:
        """X(k+1)."""
        return self.at(self.ranked.values[:, 1:])

    @cached_property
    def log_range(self) -> FloatArray:
        """ln X(1) - ln X(k+1)."""
        return self.at(np.cumsum(self.ranked.log_spacings[:, : self.depth], axis=-1))

    @property
    def share_variance(self) -> Numbers:
        """k var ln `share`, but for a term -k/n."""
        censoring = self.ranked.censoring
        return 1.0 if censoring is None else self.at(censoring.share_variance)

    @property
    def data_threshold(self) -> FloatArray:
        """The threshold exactly as it stands in the data."""
        return self.ranked.signed(self.at(self.ranked.unshifted[:, 1:]))

    def order_statistic(self, rank: FloatArray) -> FloatArray:
        """X(rank) for each k, NaN for a rank of 0."""
        positions = rank.astype(np.intp) - 1
        return np.where(rank > 0, np.take_along_axis(self.ranked.values, positions, -1), np.nan)

    def mean(self, terms: FloatArray) -> FloatArray:
        """The mean of the first k terms."""
        return self.at(np.cumsum(terms[..., : self.depth], axis=-1)) / self.k

    def mean_at_one_k(self, terms: FloatArray) -> FloatArray:
        """As `mean` where each member has one k, without the far slower running sum."""
        starts = np.arange(len(terms))[:, None] * terms.shape[-1]
        edges = np.hstack([starts, starts + self.k.astype(np.intp)]).ravel()
        if edges[-1] == terms.size:  # reduceat runs to the end by itself, and cannot be told to
            edges = edges[:-1]
        return np.add.reduceat(terms.ravel(), edges)[::2, None] / self.k

    def moments(self, order: int) -> list[FloatArray]:
        """M1 ... M_order: the means of the powers of the log-excesses ln X(i) - ln X(k+1)."""
        # Highest first, so that the lower sums find the log-spacings already kept.
        sums = [getattr(self.ranked, f"sum{j}") for j in range(order, 0, -1)]
        return [self.at(total) / self.k for total in reversed(sums)]

    def remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Compute once what several results need, such as one index for a list of p."""
        if key not in self._remembered:
            self._remembered[key] = compute()
        return self._remembered[key]  # type: ignore[no-any-return]


def threshold_at(ranked: Ranked, k: IntArray) -> FloatArray:
    """`Top.data_threshold` for any k: NaN where it is 0, as after a failed choice, or too large."""
    threshold = Top(ranked, k.clip(1, ranked.depth)).data_threshold
    return np.where((k > 0) & (k <= ranked.depth), threshold, np.nan)
