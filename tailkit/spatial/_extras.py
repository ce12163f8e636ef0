"""The libraries of the extra `spatial`, loaded when first needed."""

import importlib
from typing import Any


def require(module: str) -> Any:
    """The module, or an error that says how to install it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        package = module.partition(".")[0]
        raise ModuleNotFoundError(
            f"This needs {package}, which comes with tailkit's extra 'spatial'. In the folder "
            'that holds tailkit\'s pyproject.toml, run: pip install ".[spatial]"',
            name=package,
        ) from error
