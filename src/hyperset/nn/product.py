"""A linear layer that rounds every row alike.

BLAS rounds a row by its place in the matrix. Candidates with equal columns would then be ordered by chance,
and differently in each batch.
"""

from __future__ import annotations

import numpy as np

from hyperset.sources.compiled import brief_kernel

_ROWS_AT_ONCE = 64  # their sums stay in the fastest cache


def linear(rows: np.ndarray, weight: np.ndarray, bias: np.ndarray | None) -> np.ndarray:
    """[..., inputs] times the transpose of [outputs, inputs] `weight`, which is best kept columns first."""
    if rows.ndim == 2 and not rows.flags.c_contiguous:  # as the sources' columns come
        values, row_step, input_step = rows.T.ravel(), 1, len(rows)
    else:
        values, row_step, input_step = rows.ravel(), weight.shape[1], 1
    bias = np.zeros(len(weight), np.float32) if bias is None else bias
    out = _product(values, row_step, input_step, np.ascontiguousarray(weight.T), bias)
    return out if rows.ndim == 2 else out.reshape(*rows.shape[:-1], len(weight))


@brief_kernel
def _product(
    values: np.ndarray, row_step: int, step: int, weights: np.ndarray, bias: np.ndarray
) -> np.ndarray:
    inputs, outputs = weights.shape
    out = np.empty((len(values) // inputs, outputs), np.float32)
    for row in range(len(out)):
        for j in range(outputs):
            out[row, j] = bias[j]
    for first in range(0, len(out), _ROWS_AT_ONCE):
        rows = range(first, min(first + _ROWS_AT_ONCE, len(out)))
        for k in range(0, inputs - 3, 4):  # four inputs for each load and store of a sum
            w0, w1, w2, w3 = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
            for row in rows:
                at, sums = row * row_step + k * step, out[row]
                x0, x1, x2, x3 = values[at], values[at + step], values[at + 2 * step], values[at + 3 * step]
                for j in range(outputs):
                    sums[j] += (x0 * w0[j] + x1 * w1[j]) + (x2 * w2[j] + x3 * w3[j])
        for k in range(inputs - inputs % 4, inputs):
            for row in rows:
                x = values[row * row_step + k * step]
                for j in range(outputs):
                    out[row, j] += x * weights[k, j]
    return out
