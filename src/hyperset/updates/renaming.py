"""Renamed files, when commits are added. A held set never changes: its vertex only takes the new name."""

from dataclasses import replace

from hyperset.core.dataset import Dataset
from hyperset.core.events import Events
from hyperset.core.renames import Rename
from hyperset.io.columns import Column


def with_renames(held: Events, dataset: Dataset) -> tuple[Events, Dataset]:
    """The events with the renames that they lacked, and the dataset with names in place of aliases."""
    if not held.renames and not dataset.renames:
        return held, dataset
    if dataset.renames:
        held = renamed(held, dataset.renames)
    # The reader of commits has followed these already, so a file that still has such a path is a new one.
    reused = {rename.old for rename in dataset.renames or ()}
    names = [name if name in reused else held.vocabulary.current(name) for name in dataset.names]
    if names == dataset.names:
        return held, dataset
    merged = Column.of_codes(names, dataset.sets.members)
    sets = dataset.sets.with_members(merged.codes).distinct()
    return held, replace(dataset, names=merged.values, sets=sets)


def renamed(held: Events, renames: tuple[Rename, ...]) -> Events:
    known = set(held.renames)
    fresh = tuple(rename for rename in renames if rename not in known)
    if not fresh:
        return held
    names = list(held.names)
    numbers = {name: number for number, name in enumerate(names)}
    for _, old, new in fresh:
        if old in numbers and new not in numbers:  # two vertices cannot become one
            numbers[new] = numbers.pop(old)
            names[numbers[new]] = new
    return replace(held, names=names, renames=held.renames + fresh)
