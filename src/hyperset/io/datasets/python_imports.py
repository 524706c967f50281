"""Each module of the running Python's standard library, as the set of modules that it imports."""

import ast
import json
import os
import sys
import sysconfig
import warnings
from collections.abc import Iterator
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from hyperset.core.errors import HypersetError
from hyperset.core.sets import Sets
from hyperset.io.atomic import atomic_write
from hyperset.io.datasets.cache import cache_folder
from hyperset.io.records import Records

_SKIPPED = {"test", "tests", "idle_test", "site-packages", "dist-packages", "__pycache__"}


def read_python_imports() -> Records:
    imports = _cached_imports(Path(sysconfig.get_path("stdlib")))
    names = sorted({name for imported in imports.values() for name in imported})
    numbers = {name: number for number, name in enumerate(names)}
    sets = Sets.from_lists([[numbers[name] for name in imported] for imported in imports.values()])
    note = f"the imports of each module in the standard library of Python {sys.version.split()[0]}"
    return Records("python-imports", [note], names, sets, ("module",), [(module,) for module in imports])


def _cached_imports(root: Path) -> dict[str, list[str]]:
    """Parsing takes seconds. The cache is a convenience, so no fault of it is an error."""
    identity = sha256(f"{sys.version}{root}".encode() + Path(__file__).read_bytes()).hexdigest()[:16]
    cache = cache_folder() / f"python-imports-{identity}.json"
    with suppress(OSError, ValueError):
        return json.loads(cache.read_bytes())
    imports = {module: found for module, path in _modules(root) if (found := _imports_of(path))}
    with suppress(OSError, HypersetError):
        cache.parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(cache) as temporary:
            temporary.write_text(json.dumps(imports))
    return imports


def _modules(root: Path) -> Iterator[tuple[str, Path]]:
    for folder, subfolders, files in os.walk(root):
        subfolders[:] = sorted(name for name in subfolders if name not in _SKIPPED and name.isidentifier())
        for path in sorted(Path(folder, name) for name in files if name.endswith(".py")):
            yield ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__"), path


def _imports_of(path: Path) -> list[str]:
    """Top-level names: `os.path` counts as `os`. Relative imports name no module that users know."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            pending: list[ast.AST] = [ast.parse(path.read_bytes())]
    except (SyntaxError, ValueError, OSError):
        return []
    modules: set[str] = set()
    while pending:
        node = pending.pop()
        if isinstance(node, ast.Import):
            modules.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            modules.add(node.module)
        # An import is a statement, so expressions need no visit.
        for part in ("body", "orelse", "finalbody", "handlers", "cases"):
            pending.extend(getattr(node, part, ()))
    return sorted({module.partition(".")[0] for module in modules})
