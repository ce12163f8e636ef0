"""Check an installed wheel, from outside the checkout whose path is the argument."""

import re
import sys
from pathlib import Path

import matplotlib.pyplot as plt

import tailkit

checkout = Path(sys.argv[1]).resolve()
package = Path(tailkit.__file__).resolve().parent
assert checkout not in package.parents, f"imported the checkout, not the wheel: {package}"
assert (package / "py.typed").is_file(), "the wheel lacks py.typed"
for source in (checkout / "data").iterdir():
    assert (package / "_data" / source.name).read_bytes() == source.read_bytes(), source.name
catalog = tailkit.datasets.catalog()
for name, rows in catalog["rows"].items():
    assert len(tailkit.datasets.load(name)) == rows, name
print(f"The wheel holds py.typed, the credits and {len(catalog)} data sets.")

# A guide's first example runs, or the guide and the error both name the extra that it needs.
for guide in sorted((checkout / "docs" / "guides").glob("*.md")):
    opening, _, rest = guide.read_text(encoding="utf-8").partition("```python\n")
    extra = re.search(r"the `(\w+)` extra", opening)
    try:
        exec(rest.partition("```")[0], {})
        print(f"{guide.name} runs.")
    except Exception as error:
        if not (extra and extra[1] in str(error)):
            raise
        print(f"{guide.name} needs the extra {extra[1]}.")
    plt.close("all")
