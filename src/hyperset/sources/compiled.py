"""How kernels are compiled, and how their machine code is kept on disk.

Kernels take NumPy and Python integers alike, which annotations cannot say.
"""

from __future__ import annotations

import hashlib
import logging
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba import njit
from numba.core.caching import CompileResultCacheImpl, FunctionCache, IndexDataCacheFile
from numba.core.runtime.nrt import rtsys
from numba.extending import register_jitable

_Decorator = Callable[[Callable[..., Any]], Any]
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
# The module of an import statement, and any names after it. Parsing each file would slow every start.
_IMPORT = re.compile(r"^ *(?:from|import) ([\w.]+)(?: import (\([^)]*\)|.*))?", re.MULTILINE)
_PYTHON = f"py{sys.version_info.major}{sys.version_info.minor}{getattr(sys, 'abiflags', '')}"

# Compiled only into the kernels that call it, which spares compiling a wrapper for Python.
helper: _Decorator = register_jitable(**_OPTIONS)
# For a helper that allocates nothing: it counts no references to its arrays, which threads contend over.
# It must not return an array either.
lean_helper: _Decorator = register_jitable(_nrt=False, **_OPTIONS)
# For a lean helper that an inner loop calls with a tuple of arrays, which a real call would copy.
inline_helper: _Decorator = register_jitable(_nrt=False, forceinline=True, **_OPTIONS)


def kernel(function: Callable[..., Any]) -> Any:
    """A function that Python calls. It releases the GIL, and its machine code is cached on disk.

    It is compiled again after a change to its module, or to any of the package's modules that it imports.
    """
    return _compiled(function, nogil=True)


def brief_kernel(function: Callable[..., Any]) -> Any:
    """A kernel that keeps the GIL, since getting it back from a busy thread takes longer than its work."""
    return _compiled(function, nogil=False)


def _compiled(function: Callable[..., Any], nogil: bool) -> Any:
    compiled = njit(nogil=nogil, **_OPTIONS)(function)
    compiled._cache = _Cache(function)  # where `cache=True` puts numba's own
    return compiled


@cache
def _digest(module: str, file: Path) -> str:
    """Of a module and of all that it imports from its own package, directly or not."""
    package = module.partition(".")[0]
    root = file.parents[module.count(".") + 1] if file.stem == "__init__" else file.parents[module.count(".")]
    files = [file]
    for path in files:
        files += [imported for imported in _imports(path, package, root) if imported not in files]
    return hashlib.sha256("\0".join(map(_source, files)).encode()).hexdigest()[:16]


@cache
def _imports(file: Path, package: str, root: Path) -> list[Path]:
    found = []
    for module, names in _IMPORT.findall(_source(file)):
        if module.partition(".")[0] != package:
            continue
        path = root.joinpath(*module.split("."))
        if path.is_dir():  # the names may be modules too
            found += [path / f"{name}.py" for name in ("__init__", *re.findall(r"\w+", names))]
            found += [path / name / "__init__.py" for name in re.findall(r"\w+", names)]
        else:
            found.append(path.with_suffix(".py"))
    return [path for path in dict.fromkeys(found) if path.is_file()]


@cache
def _source(file: Path) -> str:
    return file.read_text(encoding="utf-8")


class _Files:
    """A kernel's files. Their names hold the digest, so that code from other source is never opened."""

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        source, line = Path(function.__code__.co_filename), function.__code__.co_firstlineno
        self.folder, self.module = folder, source.stem
        self.digest = _digest(function.__module__, source)
        name = f"{self.module}.{function.__name__}-{line}-{self.digest}.{_PYTHON}"
        self.own = IndexDataCacheFile(str(folder), name, self.digest)
        # numba passes over a folder that it cannot write to, though installing may have filled it.
        self.installed = IndexDataCacheFile(str(source.parent / "__pycache__"), name, self.digest)

    def load(self, key: Any) -> Any:
        for files in (self.own, self.installed):
            with suppress(OSError):
                if (code := files.load(key)) is not None:
                    return code
        return None

    def save(self, key: Any, code: Any) -> None:
        self.own.save(key, code)
        for path in self.folder.glob(f"{self.module}.*.{_PYTHON}.*nb[ic]"):
            if self.digest not in path.name:
                with suppress(OSError):
                    path.unlink()

    def flush(self) -> None:
        self.own.flush()


class _ReadOnlyFolder:
    """The last of numba's "locators", which choose a folder. The others accept only a writable one."""

    def __init__(self, file: str) -> None:
        self._py_file = file

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> _ReadOnlyFolder:
        return cls(file)

    def get_cache_path(self) -> str:
        return str(Path(self._py_file).parent / "__pycache__")

    def ensure_cache_path(self) -> None:
        raise PermissionError(self.get_cache_path())

    def get_source_stamp(self) -> None:
        return None

    def get_disambiguator(self) -> str:
        return ""


class _Locating(CompileResultCacheImpl):
    _locator_classes: Any = (*CompileResultCacheImpl._locator_classes, _ReadOnlyFolder)


class _Cache(FunctionCache):
    """numba's own cache notices a change only in the kernel's file, and not in a helper or a constant."""

    _impl_class = _Locating

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file: Any = _Files(function, Path(self.cache_path))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba would first import its whole compiler, and SciPy. Finished code needs only the runtime.
        rtsys.initialize(target_context)
        return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError:
            _warn_of_no_cache()


@cache
def _warn_of_no_cache() -> None:
    logging.getLogger(__name__).warning(
        "There is no writable folder for compiled code, so each start compiles it again. "
        "Set NUMBA_CACHE_DIR to a writable folder."
    )
