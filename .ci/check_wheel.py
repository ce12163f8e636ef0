"""Check an installed wheel, from outside the checkout whose path is the argument."""

import sys
from pathlib import Path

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
