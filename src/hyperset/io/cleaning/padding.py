"""A marker such as `NA` that fills out short rows is no member, whereas a member named `NA` is one."""

from collections.abc import Sequence

import numpy as np

from hyperset.core.sets import Sets
from hyperset.io.layout.cells import is_missing, names_a_total

_FILLERS = (
    "0",
    "0.0",
    "-1",
    "-",
    "--",
    "?",
    ".",
    "none",
    "NONE",
    "na",
    "<pad>",
    "[PAD]",
    "PAD",
)  # often names too
_ALSO_NAMES = ("NA", "None", "null")
_LEAST_SETS = 3


def may_be_padding(name: str) -> bool:
    return is_missing(name) or name in _FILLERS


def padding_of(names: Sequence[str], sets: Sets) -> np.ndarray:
    """[incidences] whether each member is padding. The members must be in the source's order."""
    is_padding = np.zeros(len(sets.members), bool)
    for vertex, name in enumerate(names):
        if may_be_padding(name):
            is_padding |= _as_padding(name, sets.members == vertex, sets)
    return is_padding


def subtotals_of(names: Sequence[str], sets: Sets) -> np.ndarray:
    """[incidences] whether each member is a `Total` that ends nearly every set."""
    lasts = sets.members[sets.offsets[1:][sets.sizes > 0] - 1]
    if len(lasts) >= _LEAST_SETS:
        counts = np.bincount(lasts)
        if names_a_total(names[commonest := int(counts.argmax())]) and counts[commonest] >= 0.9 * len(lasts):
            return sets.members == commonest
    return np.zeros(len(sets.members), bool)


def _as_padding(name: str, is_marker: np.ndarray, sets: Sets) -> np.ndarray:
    indices = np.flatnonzero(is_marker)
    holders = np.searchsorted(sets.offsets, indices, side="right") - 1  # [markers] the set of each
    markers_so_far = np.cumsum(np.bincount(holders, minlength=len(sets)))[holders] - np.arange(len(indices))
    is_trailing = markers_so_far == sets.offsets[holders + 1] - indices  # nothing but markers follows
    runs = np.bincount(holders[is_trailing], minlength=len(sets))
    inner = np.bincount(holders[~is_trailing], minlength=len(sets))
    sizes = sets.sizes[sets.sizes > 0]
    is_rectangle = sizes.min() == sizes.max()
    repeating, holding = np.count_nonzero(runs > 1), len(np.unique(holders))
    if not is_missing(name):
        is_evident = is_rectangle and repeating >= max(_LEAST_SETS, 0.2 * holding) and inner.max() <= 1
    else:
        # No set names a member twice, and a real member does not always come last, or always alone.
        is_repeated = repeating + np.count_nonzero(inner > 1) >= max(1, 0.1 * holding)
        is_last = is_rectangle and is_trailing.all() and (sizes[0] > 2 or name not in _ALSO_NAMES)
        is_alone = (sets.sizes[holders] == 1).all() and np.mean(sizes > 1) > 0.5
        is_evident = (is_repeated and (repeating > 0 or is_rectangle)) or (
            (is_last or is_alone) and holding >= (_LEAST_SETS if name in _ALSO_NAMES else 1)
        )
    found = np.zeros(len(is_marker), bool)
    # Within a row it is a gap if it repeats there too. Otherwise it may be a member of that name.
    are_gaps = is_missing(name) and (inner.max() > 1 or name not in _ALSO_NAMES)
    found[indices] = is_evident & (is_trailing | are_gaps)
    return found
