"""How kernels are compiled. They take NumPy and Python integers alike, which annotations cannot say."""

from __future__ import annotations

import logging
from collections.abc import Callable
from functools import cache
from typing import Any

from numba import njit
from numba.extending import register_jitable

_Decorator = Callable[[Callable[..., Any]], Any]
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}

# Compiled only into the kernels that call it, which spares compiling a wrapper for Python.
helper: _Decorator = register_jitable(**_OPTIONS)
# For a helper that allocates nothing: it counts no references to its arrays, which threads contend over.
# It must not return an array either.
lean_helper: _Decorator = register_jitable(_nrt=False, **_OPTIONS)
# For a lean helper that an inner loop calls with a tuple of arrays, which a real call would copy.
inline_helper: _Decorator = register_jitable(_nrt=False, forceinline=True, **_OPTIONS)


def kernel(function: Callable[..., Any]) -> Any:
    """A function that Python calls. It releases the GIL, and its machine code is cached on disk.

    numba notices a change only in the kernel's own file. After editing a helper or a constant that lives in
    another, delete the `__pycache__` beside the kernel.
    """
    try:
        return njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # numba found no folder that it can write to
        _warn_of_no_cache()
        return njit(nogil=True, **_OPTIONS)(function)


@cache
def _warn_of_no_cache() -> None:
    logging.getLogger(__name__).warning(
        "There is no writable folder for compiled code, so each start compiles it again. "
        "Set NUMBA_CACHE_DIR to a writable folder."
    )
