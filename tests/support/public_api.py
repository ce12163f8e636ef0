"""The public names and signatures as they are, and as tests/public_api.txt records them.

Run this file to record what was added. It refuses to record a break.
"""

import importlib
import inspect
import sys
import warnings
from functools import cache, cached_property
from inspect import Parameter, Signature
from pathlib import Path

import tailkit

RECORD = Path(__file__).parents[1] / "public_api.txt"
COMMAND = "python tests/support/public_api.py"
MODULES = ["datasets", "models", "seismic", "simulate", "spatial", "widgets"]
BY_PLACE = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
BY_NAME = (Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY)
STARRED = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)


@cache
def results():
    """One of each kind of object that users get. A new kind of result needs a line here."""
    load, spatial = tailkit.datasets.load, tailkit.spatial
    losses, rain = load("danish_fire")["loss_mdkk"], load("coles_rain")["rain_mm"]
    wind, sites = load("irish_wind_daily"), load("irish_wind_stations")
    annual, model = wind.resample("YE").max(), tailkit.models.Pareto(0.5)
    with warnings.catch_warnings(action="ignore"), tailkit.set_options(progress=False):
        joint = spatial.fit_max_stable(wind.iloc[:1000, :3], sites, k=50)
        return {
            "tail": tailkit.tail(losses),
            "path": losses.tail.hill(),
            "interval": losses.tail.hill(k=50).ci(),
            "second_order": losses.tail.second_order(),
            "chosen_k": losses.tail.select_k(),
            "test": losses.tail.test("greenwood", k=50),
            "answer": losses.tail.estimate(0.01),
            "lazy_answer": losses.to_xarray().chunk().tail.estimate(0.01),
            "fit": rain.tail.fit_gev("YE"),
            "lazy_fit": rain.to_xarray().chunk().tail.fit_gev("YE"),
            "backtest": losses.tail.backtest(30, p=0.01, shortfall=60),
            "panel": losses.tail.explore(),
            "report": losses.iloc[:300].tail.report(),
            "threshold_panel": rain.tail.explore_threshold(),
            "model": model,
            "study": tailkit.simulate.run(model, lambda s: s.tail.hill(), n=50, replicates=4),
            "homogeneity": spatial.homogeneity(annual),
            "region": spatial.regional_fit(annual, simulations=20),
            "compared_fits": tailkit.compare_fits({"a": rain.tail.fit_gev("YE")}, resamples=20),
            "trend": spatial.regional_trend(annual),
            "variogram": spatial.variogram(annual, sites),
            "maps": spatial.krige(annual, sites, grid=2),
            "validation": spatial.cross_validate(annual, sites),
            "max_stable": joint,
            "process": joint.process,
            "total": joint.areal_quantile(0.01),
        }


def is_ours(thing):
    return getattr(thing, "__module__", "").startswith("tailkit")


def members(prefix, thing):
    """What tailkit gives an object, by name: a method, or None for anything that is only read."""
    bases = type(thing).__mro__[:-1]
    foreign = {name for base in bases if not is_ours(base) for name in vars(base)} - {"plot"}
    names = {name for base in filter(is_ours, bases) for name in vars(base)}
    if all(map(is_ours, bases)):
        names = set(dir(thing))
    for label in (*getattr(thing, "coords", ()), *getattr(thing, "data_vars", ())):
        yield f"{prefix}[{label}]", None
    for name in sorted(name for name in names - foreign if not name.startswith("_")):
        declared = inspect.getattr_static(thing, name, None)
        if name != "plot" and isinstance(declared, property | cached_property):
            yield f"{prefix}.{name}", None
            continue
        member = getattr(thing, name)
        if name == "plot" and not inspect.isroutine(member) and is_ours(type(member)):
            yield from members(f"{prefix}.plot", member)
            # A Dataset's `plot` hands its arguments on.
            member = thing._draw if hasattr(thing, "data_vars") else member.__call__
        yield f"{prefix}.{name}", member if callable(member) else None


def _signature(thing):
    made_by_us = Exception, tailkit.widgets.Panel, getattr(tailkit, "Fit", Exception)
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, made_by_us)):
        return None
    return inspect.signature(thing)


@cache
def current():
    found = {}
    for module in [tailkit, *(importlib.import_module(f"tailkit.{name}") for name in MODULES)]:
        found |= {f"{module.__name__}.{name}": getattr(module, name) for name in module.__all__}
    for prefix, thing in results().items():
        found |= members(prefix, thing)
    return {name: _signature(thing) for name, thing in found.items()}


def spelled(signature):
    """As in a `def`, without annotations, and with `...` for a default."""
    if signature is None:
        return ""
    bare = [
        Parameter(p.name, p.kind, default=p.empty if p.default is p.empty else ...)
        for p in signature.parameters.values()
    ]
    return str(Signature(bare)).replace("Ellipsis", "...")


def recorded():
    """Each line's name and signature. After a merge a name may have several, and all must hold."""
    for line in RECORD.read_text(encoding="utf-8").splitlines():
        name, called, parameters = line.partition("(")
        yield name, inspect.signature(eval(f"lambda {parameters[:-1]}: 0")) if called else None


def breaks(old, new):
    """Each way in which a call that suited the signature `old` fails on `new`."""
    if old is None or new is None:
        if old is not new:
            yield "changed between an attribute and a method"
        return
    places = [p.name for p in new.parameters.values() if p.kind in BY_PLACE]
    names = {p.name for p in new.parameters.values() if p.kind in BY_NAME}
    kinds, given = {p.kind for p in new.parameters.values()}, set()
    for place, p in enumerate(old.parameters.values()):
        there = places[place] if p.kind in BY_PLACE and place < len(places) else None
        if p.kind in STARRED and p.kind not in kinds:
            yield f"no longer takes *{p.name}"
        if p.kind in BY_PLACE and (there is None or (p.kind in BY_NAME and there != p.name)):
            yield f"{p.name} is no longer argument {place + 1}"
        if p.kind in BY_NAME and p.name not in names and Parameter.VAR_KEYWORD not in kinds:
            yield f"no longer takes {p.name}="
        if p.default is p.empty:
            given.add(there or p.name)
    for p in new.parameters.values():
        if p.default is p.empty and p.kind not in STARRED and p.name not in given:
            yield f"{p.name} is now required"


def record():
    now = current()
    for name, old in recorded():
        for why in breaks(old, now[name]) if name in now else ["is gone"]:
            sys.exit(f"Nothing was recorded, because programs would break. {name}: {why}.")
    lines = sorted(name + spelled(signature) for name, signature in now.items())
    RECORD.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")


if __name__ == "__main__":
    record()
