"""Every public name and signature is recorded in public_api.txt, and none of them breaks."""

import inspect

import pytest
from support.public_api import COMMAND, breaks, current, recorded, spelled


def test_every_recorded_call_still_works():
    now = current()
    found = [
        f"{name}: {why}"
        for name, old in recorded()
        for why in (breaks(old, now[name]) if name in now else ["is gone"])
    ]
    assert found == [], "programs written for these would fail"


def test_everything_public_is_recorded():
    """A name there is a promise to keep it, so it is added on purpose."""
    lines = {name + spelled(signature) for name, signature in recorded()}
    new = {name + spelled(signature) for name, signature in current().items()} - lines
    assert new == set(), f"make these private, or record them with `{COMMAND}`"


@pytest.mark.parametrize(
    ("new", "count"),
    [
        (lambda p, how="gt", *, k=None: 0, 0),
        (lambda p=1, how="gt", k=None, *, more=2: 0, 0),
        (lambda p, how="gt", **options: 0, 0),
        (lambda q, how="gt", *, k=None: 0, 2),
        (lambda p, *, how="gt", k=None: 0, 1),
        (lambda p, new=1, how="gt", *, k=None: 0, 1),
        (lambda p, how="gt": 0, 1),
        (lambda p, how="gt", *, k: 0, 1),
        (lambda p, how="gt", *, k=None, more: 0, 1),
        (lambda p, /, how="gt", *, k=None: 0, 1),
        (None, 1),
    ],
)
def test_what_counts_as_a_break(new, count):
    old = inspect.signature(lambda p, how="gt", *, k=None: 0)
    assert len(list(breaks(old, new and inspect.signature(new)))) == count
