"""The owners, times, texts, further context and filters that a caller gives with questions."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from hyperset.core.dataset import NamedQuestion
from hyperset.core.errors import HypersetError
from hyperset.core.filters import Filter
from hyperset.inference.trained import Trained
from hyperset.io import read_questions, read_time
from hyperset.io.cleaning.labels import clean_cell
from hyperset.io.exam import fields_of_questions
from hyperset.io.layout.column_names import position_of
from hyperset.io.name_list import filter_of
from hyperset.io.request import CONTEXT, Request
from hyperset.io.table import is_list, text_of
from hyperset.io.wording import counted, listed, shown
from hyperset.settings.dataset import ReadSettings

_FILTERS = ("only", "never")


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

    `values` may hold, under the names of `NamedQuestion`'s fields, a value for each set. They replace any
    column's.
    """
    values = {role: given for role, given in (values or {}).items() if given is not None}
    named = [role for role in CONTEXT if getattr(reading, role) is not None]
    for role in named:
        if role in values:
            raise HypersetError(f"Give {role}= for a column or {role}s= for the values, not both.")
    hints = trained.settings.dataset
    dated = replace(
        hints,
        time_format=reading.time_format or hints.time_format,
        time_zone=reading.time_zone or hints.time_zone,
    )
    columns = {role: _column(trained, role, given, dated) for role, given in values.items()}
    given_roles = [role for role in CONTEXT if any(value is not None for value in columns.get(role, ()))]
    refuse_unread(trained, named + given_roles)
    if named and isinstance(source, list | tuple):
        raise HypersetError(f"{named[0]}= names a column, and a list has none. Give {named[0]}s=[…] instead.")
    # An exam calls its fields by their roles, whatever the training file called them.
    fields = fields_of_questions(source)
    for role in context_read(trained):
        if role in fields and getattr(reading, role) is None and getattr(hints, role) not in fields:
            reading = replace(reading, **{role: role})  # type: ignore[arg-type]
    questions = read_questions(source, reading, lambda name: trained.vocabulary.find(name) is not None, hints)
    return with_columns(list(questions), columns) if columns else questions


def read_context(trained: Trained, given: Any) -> dict[str, str] | None:
    """One question's or event's, under the names that training gave the columns."""
    if given is None or (not isinstance(given, Mapping) and not text_of(given)):
        return None
    columns, context = trained.settings.dataset.context if trained.events.contexts is not None else None, {}
    if not isinstance(given, Mapping) or any(is_list(v) or isinstance(v, Mapping) for v in given.values()):
        example = (columns or ["store"])[0]
        raise HypersetError(
            f"A context is {shown(given)}: give one value for each column, as in {{{example!r}: …}}."
        )
    for name, value in given.items():
        if not columns:
            raise HypersetError(
                "This model holds no context. Leave it out, or train one with dataset.context=[COLUMN]."
            )
        if (position := position_of(text_of(name), columns)) is None:
            raise HypersetError(f"The model's context has {listed(columns)}, and no {shown(name)}.")
        if cleaned := clean_cell("context", text_of(value), Request(hints=trained.settings.dataset)):
            context[columns[position]] = cleaned
    return context or None


def split_filter(given: Any, option: str) -> tuple[Filter | None, list[Filter | None] | None]:
    """The filter for all questions, or else one for each. A list of lists or of mappings has one for each."""
    if is_list(given) and not isinstance(given, Filter):
        given = list(given)
        if any(entry is None or is_list(entry) or isinstance(entry, Mapping) for entry in given):
            return None, [filter_of(entry, option) for entry in given]
    return filter_of(given, option), None


def _column(trained: Trained, role: str, values: Any, hints: ReadSettings) -> list[Any]:
    if role in _FILTERS:
        return list(values)
    if not is_list(values) or isinstance(values, set | frozenset):
        raise HypersetError(
            f"{role}s is {shown(values)}: give a list with one {role}, or None, for each set."
        )
    if role == "context":
        return [read_context(trained, value) for value in values]
    column: list[Any] = []
    for value in values:
        if is_list(value) or isinstance(value, Mapping):
            raise HypersetError(f"{role}s holds {shown(value)}: give one {role}, or None, for each set.")
        column.append(read_time(value, hints) if role == "time" else text_of(value) or None)
    return column


def with_columns(
    questions: list[NamedQuestion], columns: Mapping[str, list[Any]], noun: str = "set"
) -> Iterator[NamedQuestion]:
    for role, column in columns.items():
        if len(column) != len(questions):
            raise HypersetError(
                f"{role if role in _FILTERS else role + 's'} has {counted(len(column), 'value')} for "
                f"{counted(len(questions), noun)}. Give one for each {noun}, with None where one has none."
            )
    return (
        question._replace(**{role: column[index] for role, column in columns.items()})
        for index, question in enumerate(questions)
    )
