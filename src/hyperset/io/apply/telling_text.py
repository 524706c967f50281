"""A text that the members determine, such as each product's description, would give hidden members away."""

import numpy as np

from hyperset.io.apply.gather import Gathered
from hyperset.io.columns import Column
from hyperset.io.schema import Schema
from hyperset.io.table import LIST_MARK

_LEAST_REPEATS, _NEARLY_ALWAYS = 5, 0.8


def members_tell_the_text(gathered: Gathered, schema: Schema) -> bool:
    """Whether a member nearly always comes with the same text, whereas a set does not."""
    assert schema.text is not None
    if schema.layout in ("long", "list") and schema.text == schema.item:
        return True
    rows, sets = gathered.rows, gathered.set_index
    texts, members = rows.cells[schema.text], rows.members.codes
    if schema.layout != "long":  # a list of texts may stand beside the list of members
        lists = [cell.split(LIST_MARK)[1:] for cell in texts.values]
        is_paired = np.array(list(map(len, lists)), np.int64)[texts.codes] == rows.sizes
        members, sets = members[np.repeat(is_paired, rows.sizes)], np.repeat(sets, rows.sizes * is_paired)
        texts = Column.of(text for code in texts.codes[is_paired].tolist() for text in lists[code])
    is_filled = texts.where(bool)
    by_member, by_set = (_agreement(groups[is_filled], texts.codes[is_filled]) for groups in (members, sets))
    return by_member > _NEARLY_ALWAYS and by_set < by_member - (1 - _NEARLY_ALWAYS)


def _agreement(groups: np.ndarray, texts: np.ndarray) -> float:
    """How often a group's next row has the text of its last. NaN if too few rows show it."""
    order = np.argsort(groups, kind="stable")
    is_repeat = np.diff(groups[order]) == 0
    return (
        float(np.mean(np.diff(texts[order])[is_repeat] == 0)) if is_repeat.sum() >= _LEAST_REPEATS else np.nan
    )
