"""Each function of the standard library, as the set of library functions and built-ins that it calls."""

import ast
import builtins
from collections.abc import Iterator

from hyperset.io.datasets.standard_library import LIBRARY, numbered, scanned, statements
from hyperset.io.records import Records

Function = ast.FunctionDef | ast.AsyncFunctionDef
_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)
# `site` and some shells add names, such as `exit` and `_`, that would make the data depend on the process.
_BUILT_INS = {
    name: name
    for name, value in vars(builtins).items()
    if getattr(value, "__module__", None) in ("builtins", "io", "_io") and name != "_"
}


def read_python_calls() -> Records:
    """The owner is the function's module, and the text its name and the first line of its docstring."""
    functions = [
        (module, *found)
        for module, found_all in scanned("python-calls", _calls_of).items()
        for found in found_all
    ]
    modules, functions_names, texts, calls = (
        map(list, zip(*functions, strict=True)) if functions else [[]] * 4
    )
    names, sets = numbered(calls)
    notes = [f"the calls of each function in {LIBRARY}", "owner: its module", "text: its name and docstring"]
    keys = [f"{module}.{name}" for module, name in zip(modules, functions_names, strict=True)]
    return Records("python-calls", notes, names, sets, ("function",), keys, owners=modules, texts=texts)


def _calls_of(_: str, tree: ast.Module) -> list[tuple[str, str, list[str]]]:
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
    for node in statements(tree.body):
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
    for node in statements(body, stop=(ast.ClassDef, *_FUNCTIONS)):
        if isinstance(node, ast.ClassDef):
            yield from _functions(node.body, f"{prefix}{node.name}.")
        elif isinstance(node, _FUNCTIONS):
            yield prefix + node.name, node


def _callee(node: ast.expr, meanings: dict[str, str]) -> str | None:
    if isinstance(node, ast.Attribute):
        parent = _callee(node.value, meanings)
        return parent and f"{parent}.{node.attr}"
    return meanings.get(node.id) if isinstance(node, ast.Name) else None
