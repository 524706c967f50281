"""Group held-out sets by size."""

from collections.abc import Iterator

import numpy as np

_BANDS = {
    "1": (1, 1),
    "2": (2, 2),
    "3": (3, 3),
    "4": (4, 4),
    "5": (5, 5),
    "6-8": (6, 8),
    "9-15": (9, 15),
    "16+": (16, np.inf),
}


def size_bands(*sizes: np.ndarray) -> Iterator[tuple[str, list[np.ndarray]]]:
    """Each band's name, and the indices in each array that fall in it. Bands with none are skipped."""
    for name, (least, most) in _BANDS.items():
        indices = [np.flatnonzero((each >= least) & (each <= most)) for each in sizes]
        if len(indices[0]):
            yield name, indices
