"""The one piece of dense linear algebra that the regressions need."""

from __future__ import annotations

import numpy as np

from hyperset.sources.compiled import kernel

_BLOCK = 64  # rows and columns that are mirrored together, so that they stay in the cache


def invert(gram: np.ndarray) -> None:
    """Replace a symmetric, positive definite float32 matrix by its inverse."""
    from scipy.linalg import lapack  # slow to import

    # LAPACK takes columns first, and it works in place on the transpose, which is the same matrix.
    factor, failed = lapack.spotrf(gram.T, lower=True, clean=False, overwrite_a=True)
    if failed or lapack.spotri(factor, lower=True, overwrite_c=True)[1]:
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    _mirror_upper(gram)


@kernel
def _mirror_upper(matrix: np.ndarray) -> None:
    for start in range(0, len(matrix), _BLOCK):
        for row in range(start, len(matrix)):
            for column in range(start, min(start + _BLOCK, row)):
                matrix[row, column] = matrix[column, row]
