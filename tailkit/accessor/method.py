"""What `data.tail` is: the container's own method, with tailkit's as its attributes."""

import inspect
from collections.abc import Callable
from types import MethodType
from typing import Any

from tailkit.accessor.namespace import Tail
from tailkit.inputs.view import View


class TailMethod(Tail):
    """Called, it is the container's own `tail`; its attributes are tailkit's methods."""

    def __init__(self, data: Any, original: Callable[..., Any]) -> None:
        super().__init__(data, View())
        self.__self__ = data
        self.__func__ = original
        self.__wrapped__ = MethodType(original, data)
        self.__doc__ = original.__doc__
        self.__module__ = original.__module__
        self.__name__ = original.__name__
        self.__qualname__ = original.__qualname__

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.__wrapped__(*args, **kwargs)

    def __get__(self, instance: Any, owner: type | None = None) -> "TailMethod":
        """Stay bound, as a method does. Having this makes `help` show the signature."""
        return self

    @property
    def __signature__(self) -> inspect.Signature:
        return inspect.signature(self.__wrapped__)

    def __eq__(self, other: object) -> bool:
        return self.__wrapped__.__eq__(
            other.__wrapped__ if isinstance(other, TailMethod) else other
        )

    def __hash__(self) -> int:
        return hash(self.__wrapped__)

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr, (self._data, "tail")
