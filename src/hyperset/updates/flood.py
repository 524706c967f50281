"""Refuse an update that is mostly of unknown names. Such a file nearly always spells the old ones anew."""

from __future__ import annotations

import numpy as np

from hyperset.core.dataset import Dataset
from hyperset.core.errors import HypersetError
from hyperset.core.events import Events
from hyperset.io.wording import listed, shown

_LEAST_USES = 50


def refuse_flood(held: Events, dataset: Dataset) -> None:
    vocabulary, uses = held.vocabulary, np.bincount(dataset.sets.members, minlength=len(dataset.names))
    renamed = {rename.new for rename in dataset.renames or ()}
    is_unknown = [
        n not in renamed and vocabulary.number_of(vocabulary.current(n)) is None for n in dataset.names
    ]
    count, total = int(uses[is_unknown].sum()), len(dataset.sets.members)
    if count < _LEAST_USES or 2 * count <= total:
        return
    usual = _most_unknown(held, len(dataset.sets))
    if count / total > min(2 * usual, (1 + usual) / 2):
        unknown = [dataset.names[n] for n in np.argsort(-uses, kind="stable").tolist() if is_unknown[n]]
        raise HypersetError(
            f"{count:,} of the {total:,} uses of a name in this update are unknown to the model, where its "
            f"own log has at most {usual:.0%}. {_cause(held, unknown[:100])} Nothing was written. If the "
            "names really are new, add accept_new=true."
        )


def _most_unknown(held: Events, length: int) -> float:
    """The greatest share of uses that were new, in any stretch of so many events in the log's newer half."""
    sets, total = held.sets, len(held)
    length, events = min(length, total - total // 2), sets.set_index
    firsts = np.full(len(held.names), total)
    np.minimum.at(firsts, sets.members, events)
    firsts[held.is_listed | held.has_features] = -1
    # A use is new to each stretch that holds it and starts no later than its name's first.
    since, until = (events - length + 1).clip(0), firsts[sets.members] + 1
    steps = [np.bincount(ends[since < until], minlength=total + 1) for ends in (since, until)]
    starts = np.arange(total // 2, total - length + 1)
    unknown = np.cumsum(steps[0] - steps[1])[starts]
    return float((unknown / (sets.offsets[starts + length] - sets.offsets[starts])).max())


def _cause(held: Events, unknown: list[str]) -> str:
    titles = {} if held.catalogue is None else held.catalogue.ids_by_title
    for cause, known_as in (
        ("They differ in letter case", {name.casefold(): name for name in held.names}),
        ("They are the catalogue's titles, and not its ids", titles),
    ):
        if 2 * len(found := [name for name in unknown if name.casefold() in known_as]) > len(unknown):
            return f"{cause}: it has {shown(found[0])} for {shown(known_as[found[0].casefold()])}."
    commonest = [held.names[vertex] for vertex in np.argsort(-np.bincount(held.sets.members))[:3].tolist()]
    return (
        f"It has {listed(unknown, 3)} where the model has {listed(commonest)}. One may have codes for the "
        "other's names, or item= may have to name another column."
    )
