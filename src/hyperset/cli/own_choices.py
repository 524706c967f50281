"""Hydra prefers a shipped file to a user's file of the same name. For names that we ship only since 0.3.0,
that would silently change what a user's command runs, so there the user's file wins.
"""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

from hydra._internal.utils import create_config_search_path, get_args_parser
from hydra.core.override_parser.overrides_parser import OverridesParser

from hyperset.cli import CONF

_GROUPS = ("model", "layer", "readout", "split")
_RELEASED = {
    *(f"model/{name}.yaml" for name in ("hybrid", "familyset", "gcn", "sage", "rgcn")),
    *(f"split/{name}.yaml" for name in ("auto", "folds", "time", "replay", "all", "cover")),
    "layer/familyset_conv.yaml",
}


@contextmanager
def shipped_choices(arguments: list[str]) -> Iterator[str]:
    """`conf/`, or a copy of it without the files that the user's own replace."""
    shipped = {f"{group}/{path.name}" for group in _GROUPS for path in Path(CONF, group).glob("*.yaml")}
    places = list(_users_places(arguments))
    replaced = [name for name in shipped - _RELEASED if any(_holds(place, name) for place in places)]
    if not replaced:
        yield CONF
        return
    with TemporaryDirectory() as folder:
        copy = Path(shutil.copytree(CONF, Path(folder, "conf"), copy_function=shutil.copyfile))
        for name in replaced:
            (copy / name).parent.chmod(0o700)  # an install may be read-only
            (copy / name).unlink()
        yield str(copy)


def _users_places(arguments: list[str]) -> Iterator[str]:
    """From `--config-dir`, from `hydra.searchpath`, and from installed plug-ins of Hydra's."""
    parsed, _ = get_args_parser().parse_known_args([a for a in arguments if a not in ("--help", "-h")])
    if parsed.config_dir is not None:
        yield parsed.config_dir
    for argument in arguments:
        if argument.lstrip("+").startswith("hydra.searchpath=["):
            listed = OverridesParser.create().parse_override(argument).value()
            yield from map(str, listed if isinstance(listed, list) else [])
    yield from (element.path for element in create_config_search_path(None).get_path())


def _holds(place: str, name: str) -> bool:
    scheme, _, path = place.rpartition("://")
    if scheme != "pkg":
        folder = Path(path)
    else:
        try:
            folder = Path(str(files(path.replace("/", "."))))
        except (ImportError, TypeError, ValueError):
            return False
    return bool(path) and (folder / name).is_file() and folder.resolve() != Path(CONF)
