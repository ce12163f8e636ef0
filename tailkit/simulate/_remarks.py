"""The warnings of every batch, summed up in one."""

from collections import Counter
from contextlib import AbstractContextManager
from dataclasses import dataclass, field

import xarray as xr

from tailkit._errors import counting_warnings, warn


@dataclass
class Remarks:
    failures: Counter[str] = field(default_factory=Counter)
    """How many estimates have each status."""
    cautions: Counter[str] = field(default_factory=Counter)
    """How many estimates each caution is about, 0 if it does not say."""

    def collecting(self) -> AbstractContextManager[None]:
        """Keep tailkit's warnings. Any other warning is shown as usual."""
        return counting_warnings(self.cautions)

    def count_failures(self, result: xr.DataArray) -> None:
        if "status" in result.coords:
            statuses = result["status"].to_numpy()
            self.failures.update(statuses[statuses != "ok"].tolist())

    def absorb(self, later: "Remarks") -> None:
        self.failures.update(later.failures)
        self.cautions.update(later.cautions)

    def issue(self, replicates: int) -> None:
        parts = [
            text.replace(".", f" ({_times(count)}).", 1) if count else text
            for text, count in sorted(self.cautions.items())
        ]
        if self.failures:
            causes = "; ".join(f"{why}, {_times(n)}" for why, n in sorted(self.failures.items()))
            parts.insert(0, f"The statistic had no answer ({causes}); see `n_undefined`.")
        if parts:
            warn(" ".join([f"In {replicates} replicates:", *parts]))


def _times(count: int) -> str:
    return "once" if count == 1 else f"{count} times"
