"""Each module of the running Python's standard library, as the set of modules that it imports."""

import ast

from hyperset.io.datasets.standard_library import LIBRARY, numbered, scanned, statements
from hyperset.io.records import Records


def read_python_imports() -> Records:
    imports = scanned("python-imports", _imports_of)
    names, sets = numbered(list(imports.values()))
    notes = [f"the imports of each module in {LIBRARY}"]
    return Records("python-imports", notes, names, sets, ("module",), list(imports))


def _imports_of(_: str, tree: ast.Module) -> list[str]:
    """Top-level names: `os.path` counts as `os`. Relative imports name no module that users know."""
    modules: set[str] = set()
    for node in statements(tree.body):
        if isinstance(node, ast.Import):
            modules.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            modules.add(node.module)
    return sorted({module.partition(".")[0] for module in modules})
