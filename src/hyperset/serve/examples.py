"""Known events, as questions for a new user to start from."""

from __future__ import annotations

import numpy as np

from hyperset.core.dataset import NamedEvent
from hyperset.core.events import NO_OWNER, Events
from hyperset.serve import limits
from hyperset.serve.schema import QuestionBody

EXAMPLES = 100
_FEWEST, _MOST = 3, 8  # members that can be read at a glance


def examples_of(events: Events, task: str, context: list[str]) -> list[QuestionBody]:
    """Each has half of its members if the task is to complete it."""
    examples = []
    for event in map(NamedEvent.question, events.dataset(_chosen(events)).named_events()):
        members = event.members[:_MOST]
        example = QuestionBody.model_construct(
            members=members[: (len(members) + 1) // 2] if task == "expand" else members,
            owner=event.owner if "owner" in context else None,
            text=event.text[: limits.TEXT_CHARACTERS] if event.text and "text" in context else None,
            context=event.context,
        )
        examples.append(example)
    return examples


def _chosen(events: Events) -> np.ndarray:
    """The newest events that are of a size to read at a glance, and have the context that others have."""
    sizes = events.sets.sizes
    merits = np.where((sizes >= _FEWEST) & (sizes <= _MOST), 2, 0)
    if events.owners is not None:
        merits[events.owners != NO_OWNER] += 1
    if events.texts is not None:
        merits[events.texts != ""] += 1
    best = np.flatnonzero(merits == merits.max())[::-1]
    # Spread over the newer half, since neighbours are often alike.
    return best[:: max(1, len(best) // (2 * EXAMPLES))][:EXAMPLES]
