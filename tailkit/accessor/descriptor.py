"""Share the name `tail` with the method that pandas and xarray already have.

A registered accessor would warn, and would break `s.pipe(pd.Series.tail)`. A plain `s.tail(1)` runs
only this file, which needs only the standard library. The rest loads with the first attribute.
"""

from collections.abc import Callable, Iterable
from inspect import getdoc
from types import FunctionType, MethodType
from typing import Any


class TailAttribute:
    """Its attributes are tailkit's methods for the data."""

    def __init__(self, data: Any) -> None:
        self.__self__ = data

    def _methods(self) -> Any:
        from tailkit.accessor.namespace import tail  # and with it most of the package

        return tail(self.__self__)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(self._methods(), name)

    def __dir__(self) -> list[str]:
        ours = (name for name in dir(self._methods()) if not name.startswith("_"))
        return [*(name for name in super().__dir__() if name != "getdoc"), *ours]

    def getdoc(self) -> str:
        """What IPython's `?` shows. `__doc__` stays the container's own."""
        from tailkit.accessor.signposts import signposts

        usual = getattr(self, "__wrapped__", None)
        called = f"\n\nCalled, it is the usual method.\n{getdoc(usual)}" if usual else ""
        return f"Extreme value analysis by tailkit.\n\n{signposts()}{called}"

    def __repr__(self) -> str:
        return repr(self._methods())


class TailMethod(TailAttribute):
    """Called, it is the container's own `tail`; its attributes are tailkit's methods."""

    def __init__(self, method: MethodType) -> None:
        self.__wrapped__ = method
        self.__self__, self.__func__ = method.__self__, method.__func__
        self.__doc__, self.__module__ = method.__doc__, method.__module__

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.__wrapped__(*args, **kwargs)

    def __getattr__(self, name: str) -> Any:
        # Special names are what `inspect` and pandas probe for, on the way to a plain call.
        return getattr(self.__wrapped__ if name.startswith("__") else self._methods(), name)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """So that `inspect` and `mock` take it for the method that it was."""
        return MethodType

    def __get__(self, instance: Any, owner: type | None = None) -> "TailMethod":
        """Stay bound, as a method does."""
        return self

    def __eq__(self, other: object) -> bool:
        return self.__wrapped__.__eq__(
            other.__wrapped__ if isinstance(other, TailMethod) else other
        )

    def __hash__(self) -> int:
        return hash(self.__wrapped__)

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr, (self.__self__, "tail")


class TailDescriptor:
    """Stands in a container's class, and passes there for the function that it hides."""

    def __init__(self, container: type[Any]) -> None:
        own = vars(container).get("tail")
        self._container = container
        self._own: Any = getattr(own, "_own", own)  # an earlier descriptor is replaced, not wrapped
        self.__doc__ = container.tail.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        if self._own is not None:
            found = self._own.__get__(instance, owner)
        else:  # looked up each time, so that a patch of the base class is seen
            found = super(self._container, owner if instance is None else instance).tail  # type: ignore[misc]
        return TailMethod(found) if type(found) is MethodType else found

    @property
    def __wrapped__(self) -> Callable[..., Any]:
        return self.__get__(None, self._container)  # type: ignore[no-any-return]

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """`mock` reads the class's `__dict__`, and takes only a function there for a method."""
        return FunctionType

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.__wrapped__(*args, **kwargs)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.__wrapped__, name)


def _tail_of_windows(windows: Any) -> Any:
    """Extreme value analysis of each window or group, by tailkit."""
    if "tail" in getattr(getattr(windows, "obj", None), "columns", ()):
        return windows["tail"]  # as before the import
    return TailAttribute(windows)


def install(containers: Iterable[type[Any]], windowed: Iterable[type[Any]]) -> None:
    """Safe to repeat: on the class, `tail` is always the original function."""
    for container in containers:
        container.tail = TailDescriptor(container)
    for kind in windowed:
        if isinstance(getattr(kind, "tail", property()), property):
            kind.tail = property(_tail_of_windows)
        elif "tail" in vars(kind):  # a later release has a method of that name
            kind.tail = TailDescriptor(kind)
