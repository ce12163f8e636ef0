"""Share the name `tail` with the method that pandas and xarray already have.

A registered accessor would warn, and would break `s.pipe(pd.Series.tail)`.
"""

from collections.abc import Callable
from typing import Any

from tailkit.inputs.containers import CONTAINERS


class TailDescriptor:
    def __init__(self, original: Callable[..., Any]) -> None:
        self.original = original
        self.__doc__ = original.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        if instance is None:
            return self.original
        from tailkit.accessor.method import TailMethod  # and with it most of the package

        return TailMethod(instance, self.original)


def install() -> None:
    """Safe to repeat: on the class, `tail` is always the original function."""
    for container in CONTAINERS:
        container.tail = TailDescriptor(container.tail)  # type: ignore[method-assign,assignment,union-attr,unused-ignore]
