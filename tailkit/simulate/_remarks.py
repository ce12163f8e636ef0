"""The warnings of every batch, summed up in one."""

import re
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import xarray as xr

from tailkit._errors import TailWarning, warn

# The parts of a batch's warning that count and name its members.
_FAILURES = re.compile(r"\d+ of \d+ samples have no answer \(.*?to see the fix\.")
_MEMBERS = re.compile(r" \(for (\d+) of \d+ samples[^)]*\)")
_SENTENCE_END = re.compile(r"(?<=\.)\s+(?=[A-Z])")


@dataclass
class Remarks:
    failures: Counter[str] = field(default_factory=Counter)
    """How many estimates have each status."""
    sentences: Counter[str] = field(default_factory=Counter)
    """How many estimates each sentence is about, 0 if it does not say."""

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep TailWarnings. Any other warning is shown as usual."""
        with warnings.catch_warnings():
            warnings.simplefilter("always", TailWarning)
            show = warnings.showwarning

            def keep(message: Warning | str, category: type[Warning], *where: object) -> None:
                if issubclass(category, TailWarning):
                    self._read(str(message))
                else:
                    show(message, category, *where)  # type: ignore[arg-type]

            warnings.showwarning = keep  # type: ignore[assignment]
            yield

    def count_failures(self, result: xr.DataArray) -> None:
        if "status" in result.coords:
            statuses = result["status"].to_numpy()
            self.failures.update(statuses[statuses != "ok"].tolist())

    def absorb(self, later: "Remarks") -> None:
        self.failures.update(later.failures)
        self.sentences.update(later.sentences)

    def issue(self, replicates: int) -> None:
        parts = [
            f"{sentence.removesuffix('.')} ({_times(count)})." if count else sentence
            for sentence, count in self.sentences.items()
        ]
        if self.failures:
            causes = "; ".join(f"{why}, {_times(n)}" for why, n in sorted(self.failures.items()))
            parts.insert(0, f"The statistic had no answer ({causes}); see `n_undefined`.")
        if parts:
            warn(" ".join([f"In {replicates} replicates:", *parts]))

    def _read(self, message: str) -> None:
        for sentence in filter(None, _SENTENCE_END.split(_FAILURES.sub("", message).strip())):
            counted = _MEMBERS.search(sentence)
            self.sentences[_MEMBERS.sub("", sentence)] += int(counted[1]) if counted else 0


def _times(count: int) -> str:
    return "once" if count == 1 else f"{count} times"
