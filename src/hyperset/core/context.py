"""An event's further context, such as its store or its channel: a value for each of the user's columns.

It travels as one text, which events, questions, exams, the journal and the model file pass on unopened.
Only `sources/context.py` decides what its values mean, so a new kind of context is added there.
"""

from __future__ import annotations

import json
from collections.abc import Mapping

NO_CONTEXT = ""


def packed(context: Mapping[str, str] | None) -> str:
    """The same for the same values, whatever their order. An empty value is an absent one."""
    filled = {column: value for column, value in (context or {}).items() if value}
    return json.dumps(filled, sort_keys=True, separators=(",", ":")) if filled else NO_CONTEXT


def unpacked(text: str | None) -> dict[str, str]:
    """Raises a ValueError for a text that `packed` cannot have given."""
    context = json.loads(text) if text else {}
    if not isinstance(context, dict) or not all(isinstance(value, str) for value in context.values()):
        raise ValueError("a context does not give a text for each column")
    return context
