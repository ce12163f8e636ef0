"""The tuning panel's settings: checked as the plain call checks them, linked, and observable."""

import warnings
from typing import Any, NamedTuple

import xarray as xr

from tailkit._errors import TailError, TailWarning
from tailkit.inputs import arguments
from tailkit.inputs.k_axis import k_axis
from tailkit.stats.choose_k import RULES
from tailkit.stats.estimators import ESTIMATORS
from tailkit.stats.index import CORRECTIONS, IndexRule
from tailkit.stats.second_order import DEFAULT_EPS, LEAST_K_H, Tuning
from tailkit.stats.status import Status
from tailkit.widgets._settings import Settings, SettingTrait
from tailkit.widgets._tuning.readings import Readings


class Jump(NamedTuple):
    """A rule's choice of k, and the settings that it was made for."""

    rule: str
    k: int
    settings: tuple[Any, ...]
    cautions: list[str]


class TuningState(Settings):
    _NAMES = ("estimator", "correction", "p", "tau", "eps", "k_h", "k")
    estimator = SettingTrait("gt", help="The name of the index estimator.")
    correction = SettingTrait("linear", allow_none=True, help="None, 'linear' or 'exp'.")
    p = SettingTrait(0.001, help="The probability of exceeding.")
    tau = SettingTrait(0.0, help="The tuning of rho. Setting 'auto' stores the automatic choice.")
    eps = SettingTrait(DEFAULT_EPS, help="k_h = floor(n^(1 - eps)).")
    k_h = SettingTrait(LEAST_K_H, help="The level at which rho and beta are estimated.")
    k = SettingTrait(1, help="The number of observations beyond the threshold.")
    _asked_k: int | None = None
    _last_jump: Jump | None = None

    def _read(self) -> None:
        self._readings = Readings(self._sample, self._source.explain)

    def _begin(self, p: float) -> None:
        readings = self._readings
        if not self._labels and (status := Status(readings.ranked.status.item())):
            raise TailError(*readings.reason(status))
        self.p, self.tau, self.k = p, "auto", None
        self.k_h = max(readings.k_h_at(self.eps), LEAST_K_H)

    def _link(self, name: str) -> None:
        readings, asked = self._readings, self._asked_k
        level = max(readings.k_h_at(self.eps), LEAST_K_H)
        with self.hold_trait_notifications():
            if name in ("member", "eps"):
                self.k_h = level
            elif name == "k_h" and level != self.k_h:
                self.eps = readings.eps_at(self.k_h)
            if name in ("member", "estimator"):
                # The user's k comes back after a visit to a sample that is too short for it.
                self.k = asked if asked is not None and asked <= self._last_k else None
        self._asked_k = asked

    @property
    def _last_k(self) -> int:
        return self._readings.last_k(ESTIMATORS[self.estimator])

    @property
    def _tuning(self) -> Tuning:
        return Tuning(tau=self.tau, k_h=self.k_h)

    @property
    def _rules(self) -> list[IndexRule]:
        """The plain rule, then the corrected one if it is asked for and exists."""
        estimator = ESTIMATORS[self.estimator]
        corrections = [self.correction] if self.correction and estimator.bias is not None else []
        return [IndexRule(estimator, each, self._tuning) for each in (None, *corrections)]

    @property
    def settings(self) -> dict[str, Any]:
        """The keyword arguments with which the estimator's method gives `path`."""
        if ESTIMATORS[self.estimator].bias is None:
            return {}
        return {"correction": self.correction, "tau": self.tau, "k_h": self.k_h}

    @property
    def path(self) -> xr.DataArray:
        """The index over every k: the plain call's result, or its error, for `settings`."""
        methods = self._source.methods(self._sample)
        return getattr(methods, self.estimator)(**self.settings)  # type: ignore[no-any-return]

    def _rule_options(self, rule: str) -> dict[str, Any]:
        shared = {"estimator": self.estimator, "tau": self.tau, "k_h": self.k_h}
        shared["correction"] = self.correction
        return {name: value for name, value in shared.items() if name in RULES[rule].options}

    @property
    def _jump(self) -> Jump | None:
        """The last rule's choice, for as long as k is still that rule's answer."""
        jump = self._last_jump
        if jump is None or jump.k != self.k:
            return None
        return jump if jump.settings == (self._position, self._rule_options(jump.rule)) else None

    @property
    def _rule(self) -> str | None:
        return self._jump.rule if self._jump else None

    def _chosen_by(self, name: str) -> int:
        """The plain call's k. A warning would go unseen in a callback, so its notes are kept."""
        options = self._rule_options(arguments.choice("rule for k", name, RULES))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", TailWarning)
            chosen = self._source.methods(self._sample).select_k(name, **options)
        self._last_jump = Jump(name, int(chosen), (self._position, options), chosen.notes)
        return int(chosen)

    def _check_estimator(self, value: Any) -> str:
        return arguments.choice("estimator", value, ESTIMATORS)

    def _check_correction(self, value: Any) -> str | None:
        return None if value is None else arguments.choice("correction", value, CORRECTIONS)

    def _check_p(self, value: Any) -> float:
        return arguments.exceedance_probability(value)

    def _check_tau(self, value: Any) -> Any:
        tau = arguments.tau(value)
        return self._readings.automatic_tau() if tau is None else tau

    def _check_eps(self, value: Any) -> float:
        eps = arguments.tuning(value, None).eps
        if self._readings.k_h_at(eps) < LEAST_K_H < self._readings.n_positive:
            raise TailError(*self._readings.reason(Status.K_H_OUT_OF_RANGE))
        return eps

    def _check_k_h(self, value: Any) -> int:
        k_h = arguments.tuning(None, value).k_h
        if k_h is None:
            return max(self._readings.k_h_at(DEFAULT_EPS), LEAST_K_H)
        if k_h > self._readings.last_k_h:
            raise TailError(*self._readings.reason(Status.K_H_OUT_OF_RANGE))
        return k_h

    def _check_k(self, value: Any) -> int:
        last = self._last_k
        if value is None:  # only a place to start from, beyond np if there is room
            self._asked_k = None
            return min(round(max(last ** (2 / 3), 2 * self._readings.n * self.p)), last)
        if isinstance(value, str):
            value = self._chosen_by(value)
        axis = k_axis(value, self._source.sample.members)
        if axis.is_dimension:
            raise TailError("A panel marks one k at a time. Give one whole number.")
        k = int(axis.k[self._position if axis.per_member else 0, 0])
        if not 1 <= k <= last:
            raise TailError(f"k = {k} is out of range. Choose k from 1 to {last}.")
        self._asked_k = k
        return k
