"""Read a catalogue: any table with a row for each vertex."""

import os
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hyperset.core.catalogue import AVAILABLE, CATEGORY, DATE, NO_ROW, TITLE, UNUSED, Catalogue
from hyperset.core.errors import HypersetError
from hyperset.core.sets import Sets
from hyperset.io.catalogue_columns import CatalogueColumn, Guess, first_day_column, title_column
from hyperset.io.formats.in_memory import is_frame
from hyperset.io.layout import column_names as names
from hyperset.io.records import Records
from hyperset.io.side_table import SideTable, no_match, respelled, with_name_column
from hyperset.io.times.format import NUMBERS
from hyperset.io.wording import counted, listed, shown
from hyperset.settings.dataset import DatasetSettings

_OPTIONS = ("title", "available", "categories", "ignored")
_MOST_EARLY_USES = 0.1  # with more, a date is not the day on which a vertex became available


class _Table(NamedTuple):
    name: str
    id_column: str
    ids: list[str]
    columns: list[CatalogueColumn]
    without_id: int  # rows


def add_catalogue(records: Records, source: Any, settings: DatasetSettings) -> None:
    """A vertex that is only in the catalogue joins the names."""
    if source is None:
        for option in (option for option in _OPTIONS if getattr(settings, option) is not None):
            raise HypersetError(f"dataset.{option} names a catalogue's column: add dataset.catalogue=FILE.")
        return
    table = _read(source, records.names)
    if records.names and set(table.ids).isdisjoint(records.names):
        raise no_match(table.name, table.ids[:1], records.names[:1])
    guesses = _guesses(table, records, settings)
    attributes = tuple(column.read_as(guesses[column].kind) for column in table.columns)
    records.catalogue = catalogue = Catalogue(table.id_column, table.ids, attributes)
    records.catalogue_roles = [(table.id_column, "id", "it holds the vertices")]
    records.catalogue_roles += [(column.name, *guesses[column]) for column in table.columns]
    records.notes.append(coverage(catalogue, records.names, records.sets))
    records.names = list(dict.fromkeys([*records.names, *table.ids]))
    if table.without_id:
        records.dropped.append(f"{counted(table.without_id, 'row')} of the catalogue with no id dropped")


def read_catalogue_update(
    source: Any, held: Catalogue | None, vertices: Sequence[str], settings: DatasetSettings
) -> Catalogue:
    """Rows for a model, whose columns keep their names and their kinds. A new column serves only filters."""
    table = _read(source, vertices, None if held is None else held.id_column)
    if held is None:
        times = None if settings.time_format is None else np.zeros(0)
        records = Records(table.name, [], [], Sets.from_lists([]), times=times)
        records.reading = {"time_format": settings.time_format}
        guesses = _guesses(table, records, DatasetSettings())
        return Catalogue(table.id_column, table.ids, tuple(c.read_as(guesses[c].kind) for c in table.columns))
    attributes, known = [], [attribute.name for attribute in held.attributes]
    for column in table.columns:
        if (position := names.position_of(column.name, known)) is None:
            attributes.append(column.read_as(UNUSED))
        else:
            like = held.attributes[position]
            attributes.append(replace(column.read_like(like), name=like.name))
    return Catalogue(held.id_column, table.ids, tuple(attributes))


def coverage(catalogue: Catalogue, vertices: Sequence[str], sets: Sets) -> str:
    in_sets = np.unique(sets.members)
    found = int((catalogue.rows_of(vertices)[in_sets] != NO_ROW).sum())
    return (
        f"the catalogue has {found:,} of the {counted(len(in_sets), 'vertex', 'vertices')} in the sets, "
        f"and {len(catalogue.ids) - found:,} more"
    )


def _read(source: Any, vertices: Sequence[str], id_column: str | None = None) -> _Table:
    if not isinstance(source, str | os.PathLike | Iterable) and not hasattr(source, "__arrow_c_stream__"):
        raise HypersetError(f"catalogue is {shown(source)}. Give a path or a DataFrame.")
    side, known = SideTable.read(_with_ids(source)), set(vertices)
    side.spell_like(known)
    if side.header is None and not _starts_with_a_vertex(side, known):
        side.take_header()
    if not side.rows:
        raise HypersetError(f"{side.table.name} has a header and no rows. Add a row for each vertex.")
    header = _column_names(side)
    for row in side.rows:
        row += [""] * (len(header) - len(row))
    key = None if id_column is None else names.position_of(id_column, header)
    key = _id_column(side, header, known) if key is None else key
    side.drop_total(key, known)
    by_id = respelled({name: row for (name,), row in side.rows_by_key([key]).items()}, vertices)
    columns = [
        CatalogueColumn(name, [side.rows[row][column] for row in by_id.values()], side.table.name)
        for column, name in enumerate(header)
        if column != key and not names.names_an_index(name)
    ]
    without_id = sum(not row[key] for row in side.rows)
    return _Table(side.table.name, header[key] or "id", list(by_id), columns, without_id)


def _with_ids(source: Any) -> Any:
    """A DataFrame's index may hold the ids, unless it only numbers the rows."""
    if is_frame(source) and type(source.index).__name__ != "RangeIndex":
        return with_name_column(source)
    return source


def _starts_with_a_vertex(side: SideTable, known: Collection[str]) -> bool:
    first = side.rows[0][0]
    return first in known and not names.is_column_name(first)


def _column_names(side: SideTable) -> list[str]:
    if side.header is None:
        return [str(number + 1) for number in range(max(map(len, side.rows)))]
    header = [name.strip() for name in side.header]
    for index, row in enumerate(side.rows):
        if any(row[len(header) :]):
            raise HypersetError(
                f"{side.place(index)} has {len(row)} cells under {counted(len(header), 'column name')}. "
                "Put quotes round a cell that holds the delimiter."
            )
    if twice := [name for name in header if name and header.count(name) > 1]:
        raise HypersetError(f"{side.table.name} has two columns named {shown(twice[0])}. Rename one.")
    return header


def _id_column(side: SideTable, header: list[str], known: Collection[str]) -> int:
    """The one that holds the most vertices. Among equals, one that is named as an id, and then the first."""
    folded = {name.casefold() for name in known}

    def merit(column: int) -> tuple[int, bool, int]:
        found = folded.intersection(row[column].casefold() for row in side.rows)
        is_named = names.names_an_id(header[column]) or names.names_an_item(header[column])
        return len(found), is_named, -column

    return max(range(len(header)), key=merit)


def _guesses(table: _Table, records: Records, settings: DatasetSettings) -> dict[CatalogueColumn, Guess]:
    """What the options say of each column, or else its cells."""
    given: dict[CatalogueColumn, Guess] = {}
    for option, kind in zip(_OPTIONS, (TITLE, AVAILABLE, CATEGORY, UNUSED), strict=True):
        wanted = getattr(settings, option) or ()
        for name in [wanted] if isinstance(wanted, str) else wanted:
            given[_column(table, option, name)] = Guess(kind, f"dataset.{option} names it")
    guesses = {column: given.get(column) or column.guess() for column in table.columns}
    free = {column: guess for column, guess in guesses.items() if column not in given}
    if settings.title is None and (title := title_column(free)) is not None:
        guesses[title] = Guess(TITLE, "answers show it beside the id")
    has_numbers = records.times is not None and records.reading.get("time_format", NUMBERS) == NUMBERS
    if settings.available is not None:
        column = _column(table, "available", settings.available)
        if (column.guess().kind == DATE) == has_numbers:
            form = "numbers, as the sets' times are" if has_numbers else "dates"
            raise HypersetError(f"dataset.available={settings.available}: that column must hold {form}.")
    elif not has_numbers and (first_days := first_day_column(free)) is not None:
        guesses[first_days] = _checked_against_uses(first_days, table.ids, records)
    return guesses


def _column(table: _Table, option: str, name: str) -> CatalogueColumn:
    header = [column.name for column in table.columns]
    if (position := names.position_of(name, header)) is None:
        raise HypersetError(
            f"dataset.{option} names {shown(name)}, but beside its ids {table.name} has the columns "
            f"{listed(header, 12) or '(none)'}."
        )
    return table.columns[position]


def _checked_against_uses(column: CatalogueColumn, ids: list[str], records: Records) -> Guess:
    """A column such as `created` may only tell when the row was copied into a new database."""
    early = 0.0
    if records.times is not None and len(records.sets.members):
        catalogue = Catalogue("", ids, (column.read_as(AVAILABLE),))
        assert catalogue.first_days is not None
        first_days = catalogue.first_days[catalogue.rows_of(records.names)]
        early = float((records.sets.spread(records.times) < first_days[records.sets.members]).mean())
    if early > _MOST_EARLY_USES:
        return Guess(DATE, f"{early:.0%} of the uses come before it, so it is taken for no first day")
    note = f", though {early:.1%} of the uses come earlier" if early else ""
    return Guess(AVAILABLE, f"nothing is suggested before this day{note}")
