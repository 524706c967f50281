"""Bring users' feature tables to a common scale and a bounded width."""

from __future__ import annotations

import numpy as np

MAX_WIDTH = 128
_MAX_FITTED_ROWS = 20_000


def condense(features: np.ndarray) -> np.ndarray:
    """[rows, any] with NaN for gaps to [rows, at most MAX_WIDTH] with zeros for a row that has none."""
    present = ~np.isnan(features).all(1)
    sample = np.flatnonzero(present)
    sample = sample[:: max(1, len(sample) // _MAX_FITTED_ROWS)]
    if not len(sample):
        return np.zeros((len(features), 1), np.float32)
    known, values = ~np.isnan(features), np.nan_to_num(features)
    mean = values[sample].sum(0) / np.maximum(known[sample].sum(0), 1)
    if values[sample].min() >= 0 and (values[sample] > 0).mean() < 0.2:
        # Words or tags: a rare one in common says more, and long rows must not dominate.
        values = values * np.log((len(sample) + 1) / ((values[sample] > 0).sum(0) + 1))
        values /= np.maximum(np.linalg.norm(values, axis=1, keepdims=True), 1e-9)
        values -= values[sample].mean(0)
    else:
        values = (values - mean) * known
        values /= np.maximum(values[sample].std(0), 1e-9)
    if values.shape[1] > MAX_WIDTH:
        from scipy.sparse.linalg import svds

        rank = min(MAX_WIDTH, len(sample) - 1)
        values = values @ svds(values[sample], k=rank, random_state=0)[2].T if rank else values[:, :1]
    values /= max(float(values[sample].std()), 1e-9)
    return np.ascontiguousarray(values * present[:, None], np.float32)
