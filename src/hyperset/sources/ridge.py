"""The one piece of dense linear algebra that the regressions need."""

from __future__ import annotations

from functools import cache
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from types import ModuleType

import numpy as np

from hyperset.sources.compiled import kernel

_BLOCK = 64  # rows and columns that are mirrored together, so that they stay in the cache


def invert(gram: np.ndarray) -> None:
    """Replace a symmetric, positive definite float32 matrix by its inverse."""
    lapack = _lapack()
    # LAPACK takes columns first, and it works in place on the transpose, which is the same matrix.
    factor, failed = lapack.spotrf(gram.T, lower=True, clean=False, overwrite_a=True)
    if failed or lapack.spotri(factor, lower=True, overwrite_c=True)[1]:
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    _mirror_upper(gram)


def regress(gram: np.ndarray, penalty: float) -> np.ndarray:
    """Replace a float32 Gram matrix by EASE's weights. Returns the diagonal of its penalised inverse."""
    gram[np.diag_indices_from(gram)] += penalty
    invert(gram)
    diagonal = gram.diagonal().copy()
    gram /= -diagonal
    np.fill_diagonal(gram, 0)
    return diagonal


def ease_weights(table: np.ndarray, penalty: float) -> np.ndarray:
    """[columns, columns] the weight of each column of a float32 table in predicting each other one."""
    weights = table.T @ table
    regress(weights, penalty)
    return np.asarray(weights)


@cache
def _lapack() -> ModuleType:
    """SciPy's compiled routines alone: all of `scipy.linalg` would add a fifth to a command's time."""
    folder = Path(import_module("scipy").__path__[0]) / "linalg"
    spec = PathFinder.find_spec("scipy.linalg._flapack", [str(folder)])
    if spec is None or spec.loader is None:  # a release that keeps them elsewhere
        return import_module("scipy.linalg.lapack")
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@kernel
def _mirror_upper(matrix: np.ndarray) -> None:
    for start in range(0, len(matrix), _BLOCK):
        for row in range(start, len(matrix)):
            for column in range(start, min(start + _BLOCK, row)):
                matrix[row, column] = matrix[column, row]
