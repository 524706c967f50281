"""Two datasets from the source files of the running Python's standard library: imports, and calls."""

import ast
import builtins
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
from hyperset.io.datasets import cache_folder
from hyperset.io.records import Records

Function = ast.FunctionDef | ast.AsyncFunctionDef
_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)
# `site` and some shells add names, such as `exit` and `_`, that would make the data depend on the process.
_BUILT_INS = {
    name: name
    for name, value in vars(builtins).items()
    if getattr(value, "__module__", None) in ("builtins", "io", "_io") and name != "_"
}
_LIBRARY = f"the standard library of Python {sys.version.split()[0]}"
_SKIPPED = {"test", "tests", "idle_test", "site-packages", "dist-packages", "__pycache__"}


def read_python_imports() -> Records:
    """Each module, as the set of modules that it imports."""
    imports = _scanned("python-imports", _imports_of)
    names, sets = _numbered(list(imports.values()))
    notes = [f"the imports of each module in {_LIBRARY}"]
    return Records("python-imports", notes, names, sets, ("module",), list(imports))


def _imports_of(tree: ast.Module) -> list[str]:
    """Top-level names: `os.path` counts as `os`. Relative imports name no module that users know."""
    modules: set[str] = set()
    for node in _statements(tree.body):
        if isinstance(node, ast.Import):
            modules.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            modules.add(node.module)
    return sorted({module.partition(".")[0] for module in modules})


def read_python_calls() -> Records:
    """Each function, as the set of library functions and built-ins that it calls.

    The owner is the function's module, and the text its name and the first line of its docstring.
    """
    modules, keys, texts, calls = list[str | None](), [], [], []
    for module, functions in _scanned("python-calls", _calls_of).items():
        for name, text, members in functions:
            modules.append(module)
            keys.append(f"{module}.{name}")
            texts.append(text)
            calls.append(members)
    names, sets = _numbered(calls)
    notes = [f"the calls of each function in {_LIBRARY}", "owner: its module", "text: its name and docstring"]
    return Records("python-calls", notes, names, sets, ("function",), keys, owners=modules, texts=texts)


def _calls_of(tree: ast.Module) -> list[tuple[str, str, list[str]]]:
    """The qualified name, text and calls of each function that calls something."""
    meanings = _BUILT_INS | _imported(tree)
    found = {}
    for name, function in _functions(tree.body, ""):
        nodes = (node for statement in function.body for node in ast.walk(statement))
        calls = {_callee(node.func, meanings) for node in nodes if isinstance(node, ast.Call)}
        summary = (ast.get_docstring(function) or "").partition("\n")[0]
        if members := sorted(filter(None, calls)):
            found[name] = name, f"{function.name} {summary}".strip(), members
    return list(found.values())


def _imported(tree: ast.Module) -> dict[str, str]:
    """What each imported name stands for. A private alias such as `_os` gives the module's own name."""
    meanings = {}
    for node in _statements(tree.body):
        if isinstance(node, ast.Import):
            for alias in node.names:
                package = alias.name.partition(".")[0]
                meanings[alias.asname or package] = alias.name if alias.asname else package
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            for alias in node.names:
                meanings[alias.asname or alias.name] = f"{node.module}.{alias.name}".removeprefix("builtins.")
    return meanings


def _functions(body: list[ast.stmt], prefix: str) -> Iterator[tuple[str, Function]]:
    """Functions and methods. A function within a function is part of it."""
    for node in _statements(body, stop=(ast.ClassDef, *_FUNCTIONS)):
        if isinstance(node, ast.ClassDef):
            yield from _functions(node.body, f"{prefix}{node.name}.")
        elif isinstance(node, _FUNCTIONS):
            yield prefix + node.name, node


def _callee(node: ast.expr, meanings: dict[str, str]) -> str | None:
    if isinstance(node, ast.Attribute):
        parent = _callee(node.value, meanings)
        return parent and f"{parent}.{node.attr}"
    return meanings.get(node.id) if isinstance(node, ast.Name) else None


def _scanned(dataset: str, scan: Callable[[ast.Module], Any]) -> dict[str, Any]:
    """What `scan` finds in each module. The cache is a convenience, so no fault of it is an error."""
    root = Path(sysconfig.get_path("stdlib"))
    identity = sha256(f"{sys.version}{root}".encode() + Path(__file__).read_bytes()).hexdigest()[:16]
    cache = cache_folder() / f"{dataset}-{identity}.json"
    with suppress(OSError, ValueError):
        return json.loads(cache.read_bytes())
    by_module = {module: found for module, tree in _modules(root) if (found := scan(tree))}
    with suppress(OSError, HypersetError):
        cache.parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(cache) as temporary:
            temporary.write_text(json.dumps(by_module))
    return by_module


def _numbered(sets: list[list[str]]) -> tuple[list[str], Sets]:
    names = sorted({name for members in sets for name in members})
    numbers = {name: number for number, name in enumerate(names)}
    return names, Sets.from_lists([[numbers[name] for name in members] for members in sets])


def _statements(body: list[ast.stmt], stop: tuple[type, ...] = ()) -> Iterator[ast.AST]:
    """Each statement, at any depth, in the source's order. Those of the kinds `stop` are not entered."""
    for node in body:
        yield node
        if not isinstance(node, stop):
            for part in ("body", "handlers", "orelse", "finalbody", "cases"):
                yield from _statements(getattr(node, part, []), stop)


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
