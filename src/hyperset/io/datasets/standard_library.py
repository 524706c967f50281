"""The source files of the running Python's standard library, and a cache of what is found in them."""

import ast
import json
import os
import sys
import sysconfig
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

from hyperset.core.errors import HypersetError
from hyperset.core.sets import Sets
from hyperset.io.atomic import atomic_write
from hyperset.io.datasets.cache import cache_folder

LIBRARY = f"the standard library of Python {sys.version.split()[0]}"
_SKIPPED = {"test", "tests", "idle_test", "site-packages", "dist-packages", "__pycache__"}


def scanned(dataset: str, scan: Callable[[str, ast.Module], Any]) -> dict[str, Any]:
    """What `scan` finds in each module. The cache is a convenience, so no fault of it is an error."""
    root = Path(sysconfig.get_path("stdlib"))
    code = Path(__file__).read_bytes() + Path(scan.__code__.co_filename).read_bytes()
    identity = sha256(f"{sys.version}{root}".encode() + code).hexdigest()[:16]
    cache = cache_folder() / f"{dataset}-{identity}.json"
    with suppress(OSError, ValueError):
        return json.loads(cache.read_bytes())
    by_module = {module: found for module, tree in _modules(root) if (found := scan(module, tree))}
    with suppress(OSError, HypersetError):
        cache.parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(cache) as temporary:
            temporary.write_text(json.dumps(by_module))
    return by_module


def numbered(sets: list[list[str]]) -> tuple[list[str], Sets]:
    names = sorted({name for members in sets for name in members})
    numbers = {name: number for number, name in enumerate(names)}
    return names, Sets.from_lists([[numbers[name] for name in members] for members in sets])


def statements(body: list[ast.stmt], stop: tuple[type, ...] = ()) -> Iterator[ast.AST]:
    """Each statement, at any depth, in the source's order. Those of the kinds `stop` are not entered."""
    for node in body:
        yield node
        if not isinstance(node, stop):
            for part in ("body", "handlers", "orelse", "finalbody", "cases"):
                yield from statements(getattr(node, part, []), stop)


def _modules(root: Path) -> Iterator[tuple[str, ast.Module]]:
    for folder, subfolders, files in os.walk(root):
        subfolders[:] = sorted(name for name in subfolders if name not in _SKIPPED and name.isidentifier())
        for path in sorted(Path(folder, name) for name in files if name.endswith(".py")):
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    tree = ast.parse(path.read_bytes())
            except (SyntaxError, ValueError, OSError):
                continue
            yield ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__"), tree
