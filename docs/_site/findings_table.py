"""Run this to rewrite the tables of docs/findings.md from the declarations."""

from pathlib import Path

from tailkit.results.findings import SUBJECTS
from tailkit.results.findings.declaration import FINDINGS

PAGE = Path(__file__).parents[1] / "findings.md"
HEADING = "## Every finding\n"


def tables():
    lines = [HEADING]
    for subject in SUBJECTS:
        own = [each for each in FINDINGS.values() if each.detect.__module__ == subject.__name__]
        if own:
            lines += [f"### {subject.__doc__.splitlines()[0].removesuffix('.')}", ""]
            lines += ["| Finding | Grade | Concerns | Seen when |", "| --- | --- | --- | --- |"]
            lines += [*map(row, own), ""]
    return "\n".join(lines)


def row(finding):
    cases = finding.on if isinstance(finding.on, tuple) else (finding.on,)
    calls = ", ".join(case.calls for case in cases)
    seen = finding.description.replace("|", r"\|")
    return f"| {finding.name} | {finding.grade.value} | {calls} | {seen} |"


if __name__ == "__main__":
    prose = PAGE.read_text(encoding="utf-8").partition(HEADING)[0]
    PAGE.write_text(prose + tables(), encoding="utf-8")
