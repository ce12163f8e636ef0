"""Give any plot method matplotlib's usual options, without loading matplotlib until it draws."""

import inspect
from collections.abc import Callable, Collection
from functools import wraps
from typing import Any

from tailkit._errors import TailError

FRAME: tuple[str, ...] = (
    "figsize",
    "title",
    "xlabel",
    "ylabel",
    "xlim",
    "ylim",
    "xscale",
    "yscale",
)
FRAME += ("logx", "logy", "grid", "legend")
LINE = ("color", "label", "alpha", "linewidth", "linestyle", "marker", "markersize", "zorder")
_SHORT = {"c": "color", "lw": "linewidth", "ls": "linestyle", "ms": "markersize"}
_EXPLAINED = """**options
    matplotlib's usual ones, such as `figsize`, `title`, `xlim`, `yscale`, `color` and `label`.
"""


def styled(
    draw: Callable[..., Any], names: Collection[str] = (*FRAME, *LINE, *_SHORT)
) -> Callable[..., Any]:
    """Apply the options in `names` to what `draw` returns, unless they are its own parameters."""
    signature = inspect.signature(draw)
    takes_any = any(each.kind is each.VAR_KEYWORD for each in signature.parameters.values())

    @wraps(draw)
    def call(*args: Any, **given: Any) -> Any:
        others = [name for name in given if name not in signature.parameters]
        usual = {_SHORT.get(name, name): given.pop(name) for name in others if name in names}
        if not takes_any and (unknown := [name for name in others if name in given]):
            offered = ", ".join(name for name in names if name not in _SHORT)
            raise TailError(
                f"This plot has no option {unknown[0]!r}. The usual ones are {offered}."
            )
        if not usual:
            return draw(*args, **given)
        from tailkit.plots.options import with_options

        return with_options(lambda: draw(*args, **given), given.get("ax"), usual)

    if not takes_any:
        options = inspect.Parameter("options", inspect.Parameter.VAR_KEYWORD)
        parameters = [*signature.parameters.values(), options]
        call.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        call.__doc__ = draw.__doc__ and _with_options_explained(inspect.cleandoc(draw.__doc__))
    return call


def with_labels(draw: Callable[..., Any]) -> Callable[..., Any]:
    """`styled`, for a plot that reads the other options itself."""
    return styled(draw, ("xlabel", "ylabel", "grid", "legend"))


def _with_options_explained(text: str) -> str:
    before, heading, after = text.partition("\nReturns\n---")
    if "Parameters\n---" not in before:
        before = f"{before.rstrip()}\n\nParameters\n----------\n"
    return f"{before.rstrip()}\n{_EXPLAINED}{heading}{after}"
