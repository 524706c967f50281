"""The owners, times and texts that a caller gives with questions."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from hyperset.core.dataset import NamedQuestion
from hyperset.core.errors import HypersetError
from hyperset.inference.trained import Trained
from hyperset.io import read_questions, read_time
from hyperset.io.exam import fields_of_questions
from hyperset.io.request import CONTEXT
from hyperset.io.table import is_list, text_of
from hyperset.io.wording import counted, shown
from hyperset.settings.dataset import ReadSettings


def context_read(trained: Trained) -> list[str]:
    """Which of `owner`, `time` and `text` can change this model's answers."""
    settings, events = trained.settings, trained.events
    reads = {
        "owner": events.owners is not None and (settings.model.history or bool(settings.sources)),
        "time": events.times is not None,
        "text": events.texts is not None and (settings.model.text or bool(settings.sources)),
    }
    return [role for role in CONTEXT if trained.sources.reads_context and reads[role]]


def refuse_unread(trained: Trained, roles: Iterable[str]) -> None:
    for role in roles:
        if role not in context_read(trained):
            needs = (
                "dataset.time=COLUMN and model.recency=true" if role == "time" else f"dataset.{role}=COLUMN"
            )
            raise HypersetError(
                f"This model does not read a question's {role}. Leave it out, or train one with {needs}."
            )


def questions_from(
    trained: Trained, source: Any, reading: ReadSettings, values: Mapping[str, Any] | None = None
) -> Iterator[NamedQuestion]:
    """Sets from a path, a DataFrame or an iterable, read with the training file's columns where they fit.

    `values` may hold, under `owner`, `time` and `text`, a value for each set. They replace any column's.
    """
    values = {role: given for role, given in (values or {}).items() if given is not None}
    named = [role for role in CONTEXT if getattr(reading, role) is not None]
    for role in named:
        if role in values:
            raise HypersetError(f"Give {role}= for a column or {role}s= for the values, not both.")
    hints = trained.settings.dataset
    dated = replace(hints, time_format=reading.time_format) if reading.time_format else hints
    columns = {role: _column(role, given, dated) for role, given in values.items()}
    refuse_unread(trained, named + [role for role in columns if any(v is not None for v in columns[role])])
    if named and isinstance(source, list | tuple):
        raise HypersetError(f"{named[0]}= names a column, and a list has none. Give {named[0]}s=[…] instead.")
    # An exam calls its fields by their roles, whatever the training file called them.
    fields = fields_of_questions(source)
    for role in context_read(trained):
        if role in fields and getattr(reading, role) is None and getattr(hints, role) not in fields:
            reading = replace(reading, **{role: role})  # type: ignore[arg-type]
    questions = read_questions(source, reading, lambda name: trained.vocabulary.find(name) is not None, hints)
    return _with_columns(list(questions), columns) if columns else questions


def _column(role: str, values: Any, hints: ReadSettings) -> list[Any]:
    if not is_list(values) or isinstance(values, set | frozenset):
        raise HypersetError(
            f"{role}s is {shown(values)}: give a list with one {role}, or None, for each set."
        )
    column: list[Any] = []
    for value in values:
        if is_list(value) or isinstance(value, Mapping):
            raise HypersetError(f"{role}s holds {shown(value)}: give one {role}, or None, for each set.")
        column.append(read_time(value, hints) if role == "time" else text_of(value) or None)
    return column


def _with_columns(questions: list[NamedQuestion], columns: dict[str, list[Any]]) -> Iterator[NamedQuestion]:
    for role, column in columns.items():
        if len(column) != len(questions):
            raise HypersetError(
                f"{role}s has {counted(len(column), 'value')} for {counted(len(questions), 'set')}. "
                "Give one for each set, with None where a set has none."
            )
    return (
        question._replace(**{role: column[index] for role, column in columns.items()})
        for index, question in enumerate(questions)
    )
