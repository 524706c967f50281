"""How kernels are compiled. They take NumPy and Python integers alike, which annotations cannot say."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from numba import njit
from numba.extending import register_jitable

_Decorator = Callable[[Callable[..., Any]], Any]
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}

kernel: _Decorator = njit(cache=True, nogil=True, **_OPTIONS)
# Compiled only into the kernels that call it, which spares compiling a wrapper for Python.
helper: _Decorator = register_jitable(**_OPTIONS)
# For a helper that allocates nothing: it counts no references to its arrays, which threads contend over.
lean_helper: _Decorator = register_jitable(_nrt=False, **_OPTIONS)
