"""The default networks, on NumPy and on torch. `FamilySetConv` is public, and loads on first use."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hyperset.paper.conv import FamilySetConv

__all__ = ["FamilySetConv"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'hyperset.nn' has no attribute {name!r}")
    return getattr(import_module("hyperset.paper.conv"), name)
