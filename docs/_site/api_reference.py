"""Fill the API pages from the docstrings, under the names that users type.

A line `<!-- api: NAME = MODULE:CLASS -->` in a page becomes an entry `NAME.member` for each member
of the class, and `<!-- api: MODULE -->` one for each name in the module's `__all__`.
autodoc would show the private classes behind `data.tail` and its results instead.
"""

import inspect
import pkgutil
import re
import textwrap
from functools import cached_property

from sphinx.ext.napoleon import NumpyDocstring
from sphinx.util import logging

from tailkit.accessor.signposts import BY_QUESTION
from tailkit.results.drawable import Drawable

MARKER = re.compile(r"^<!-- api: (\S+)(?: = (\S+))? -->$", re.MULTILINE)


def is_ours(thing):
    return getattr(thing, "__module__", "").startswith("tailkit")


def members(owner):
    if inspect.ismodule(owner):
        found = {name: getattr(owner, name) for name in owner.__all__}
        return {name: thing for name, thing in found.items() if not inspect.ismodule(thing)}
    # A result overrides xarray's other methods only to keep their behaviour.
    foreign = {name for base in owner.__mro__ if not is_ours(base) for name in vars(base)}
    hidden = foreign - {"plot"}
    found = {
        name: thing
        for base in filter(is_ours, reversed(owner.__mro__))
        for name, thing in vars(base).items()
        if not name.startswith("_") and name not in hidden
        if inspect.isfunction(thing) or isinstance(thing, property | cached_property)
    }
    # A result that is a Dataset hands `plot` on to its `_draw`.
    return found | ({"plot": owner._draw} if issubclass(owner, Drawable) else {})


def signature(function):
    """Without `self`, and without annotations, whose aliases are private."""
    parameters = inspect.signature(function).parameters.values()
    plain = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return str(inspect.Signature(plain))


def described(thing, config):
    return str(NumpyDocstring(inspect.getdoc(thing) or "", config))


def entry(kind, name, body):
    return f".. py:{kind}:: {name}\n\n{textwrap.indent(body, '   ')}\n\n"


def entries(name, thing, config):
    if not inspect.getdoc(thing):
        logging.getLogger(__name__).warning("%s has no docstring", name)
    if isinstance(thing, property | cached_property):
        getter = thing.fget if isinstance(thing, property) else thing.func
        returned = getter.__annotations__.get("return")
        returned = getter.__globals__.get(returned) if isinstance(returned, str) else returned
        if not (is_ours(returned) and "__call__" in dir(returned)):
            return entry("attribute", name, described(thing, config))
        # `plot` is both a call and a namespace.
        call = returned.__call__ if returned.__call__.__doc__ else thing
        text = entry("method", name + signature(returned.__call__), described(call, config))
        return text + listing(name, returned, config)
    if not inspect.isclass(thing):
        kind = "function" if name.startswith("tailkit.") else "method"
        return entry(kind, name + signature(thing), described(thing, config))
    if issubclass(thing, Exception):
        return entry("exception", name, described(thing, config))
    # A model's members are those of its public base class, which has them once.
    is_model = any(base.__name__ == "Model" for base in thing.__mro__[1:])
    own = {} if is_model else members(thing)
    inside = "".join(entries(key, member, config) for key, member in own.items())
    arguments = "" if thing.__name__ in ("Model", "Panel") else signature(thing)
    return entry("class", name + arguments, f"{described(thing, config)}\n\n{inside}")


def listing(name, owner, config):
    found = sorted(members(owner).items(), key=lambda item: item[0].lower())
    return "".join(entries(f"{name}.{key}", thing, config) for key, thing in found)


def embedded(text):
    return f"````{{eval-rst}}\n{text}\n````"


def by_question(name, methods, config):
    return "\n\n".join(
        f"## {question}\n\n"
        + embedded("".join(entries(f"{name}.{key}", methods[key], config) for key in keys.split()))
        for question, keys in BY_QUESTION.items()
    )


def fill(app, docname, source):
    def replacement(marker):
        name, owner = marker[1], pkgutil.resolve_name(marker[2] or marker[1])
        if name == "data.tail":
            return by_question(name, members(owner), app.config)
        return embedded(f"{described(owner, app.config)}\n\n{listing(name, owner, app.config)}")

    source[0] = MARKER.sub(replacement, source[0])


def outdated(app, env, added, changed, removed):
    """A docstring can change while its page does not."""
    return [docname for docname in env.found_docs if docname.startswith("docs/api/")]


def setup(app):
    app.connect("source-read", fill)
    app.connect("env-get-outdated", outdated)
