"""Print pip requirements that pin every run-time dependency to its lower bound."""

import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = project["optional-dependencies"]
optional = [requirement for extra in ("spatial", "dask", "all") for requirement in extras[extra]]
# pyarrow serves only the tests, but its recent releases refuse the oldest NumPy.
arrow = [requirement for requirement in extras["test"] if requirement.startswith("pyarrow")]
for requirement in project["dependencies"] + optional + arrow:
    if not requirement.startswith("tailkit["):
        name, bound = requirement.split(">=")
        print(f"{name}=={bound}")
# Later releases warn at each formula that the oldest matplotlib sets.
print("pyparsing<3.3")
