"""Learn from a family of sets: is this set a real one, and what is missing from it?

The names in `__all__` and `nn.FamilySetConv` are the public API. They load on first use: torch takes seconds.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hyperset.core.errors import HypersetError

if TYPE_CHECKING:
    from hyperset.core.events import Events
    from hyperset.core.query import Query
    from hyperset.core.sets import Sets
    from hyperset.data.module import SetDataModule
    from hyperset.inference.model import Model, load
    from hyperset.io.long_answers import to_frame
    from hyperset.sources.source import Source
    from hyperset.tasks.classify import ClassifyModule
    from hyperset.tasks.expand import ExpandModule
    from hyperset.training.api import fit

__all__ = [
    "ClassifyModule",
    "Events",
    "ExpandModule",
    "HypersetError",
    "Model",
    "Query",
    "SetDataModule",
    "Sets",
    "Source",
    "fit",
    "load",
    "to_frame",
]

_HOMES = {
    "Model": "inference.model",
    "load": "inference.model",
    "fit": "training.api",
    "to_frame": "io.long_answers",
    "SetDataModule": "data.module",
    "ClassifyModule": "tasks.classify",
    "ExpandModule": "tasks.expand",
    # For writing a source.
    "Source": "sources.source",
    "Events": "core.events",
    "Query": "core.query",
    "Sets": "core.sets",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hyperset' has no attribute {name!r}")
    return getattr(import_module(f"hyperset.{_HOMES[name]}"), name)
