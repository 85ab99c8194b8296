"""How a frame loop reaches the arithmetic of one model or the other."""

from functools import cache
from importlib import import_module
from types import ModuleType

from vqforge.spec.errors import check_choice

PACKAGES = {"fixed": "vqforge.fixedpoint", "golden": "vqforge.golden"}


@cache
def block(model: str, name: str) -> ModuleType:
    """A model's file, such as `pvq.search`. Its twin in the other offers the same functions."""
    check_choice("model", model, PACKAGES)
    return import_module(f"{PACKAGES[model]}.{name}")
