"""Exams made by hand."""

import numpy as np

from hyperset.core.exam import Exam
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from tests.families import events_of


def exam_of(kinds, given=None, missing=None, vertices=200, origins=None, classes=None, **fields):
    """By default each question has a vertex and an origin of its own. Vertex v was in 1 + v sets."""
    count = len(kinds)
    given = Sets.from_lists(given or [[row] for row in range(count)])
    vertices = max(vertices, int(given.members.max(initial=0)) + 1)
    events, prior = events_of([{0, 1}], vertices), fields.pop("prior", {})
    return Exam(
        task="classify" if missing is None else "expand",
        names=events.names,
        owner_names=[f"u{owner}" for owner in range(count)],
        query=Query.now(events, given, **fields),
        kinds=np.array(kinds),
        missing=Sets.from_lists(missing or [[]] * count),
        origins=np.arange(count) if origins is None else np.array(origins),
        classes=np.array([""] * count if classes is None else classes, object),
        popularity=np.arange(vertices) + 1,
        prior=prior,
    )
