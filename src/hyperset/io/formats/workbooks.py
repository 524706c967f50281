"""One sheet of an xls or ods workbook."""

import zipfile
from collections.abc import Iterator
from typing import IO, Any

from hyperset.core.errors import HypersetError
from hyperset.io import limits
from hyperset.io.formats.sheets import chosen_sheet, reading_workbook
from hyperset.io.formats.shown_cells import Shown, shown_in_ods, shown_in_xls
from hyperset.io.formats.source_file import SourceFile
from hyperset.io.formats.stream import ZIP, open_seekable
from hyperset.io.table import Row, Table, text_of

_XLS = b"\xd0\xcf\x11\xe0"
_CELL_BYTES = 32  # in the library's memory, besides the text
_FORMATS_UNKNOWN = "number formats unknown (a code shown as 007 is read as 7)"


def is_workbook(file: SourceFile) -> bool:
    return file.head.startswith(_XLS) or (file.head.startswith(ZIP) and "content.xml" in file.entries)


def read_workbook(file: SourceFile) -> Table:
    from python_calamine import SheetVisibleEnum

    with open_seekable(file.path) as stream, reading_workbook(file):
        book, sheets = _opened(file, stream)

        def shows_data(title: str) -> bool:
            is_visible = sheets[title].visible == SheetVisibleEnum.Visible
            return is_visible and book.get_sheet_by_name(title).start is not None

        title = chosen_sheet(file, list(sheets), shows_data)
        values = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
        kind = "xls" if file.head.startswith(_XLS) else "ods"
        table = Table(str(file.path), iter(()), notes=[kind, f"sheet {title}"])
        stream.seek(0)
        try:
            shown = list(shown_in_xls(stream, title) if kind == "xls" else shown_in_ods(stream, title))
        except Exception:  # xlrd refuses some files whose values calamine reads, and has no one error
            shown = []
            table.notes += [_FORMATS_UNKNOWN, "any error cells taken as empty"]
    if any(cells.text is None for cells in shown):
        table.notes.append(_FORMATS_UNKNOWN)
    table.rows = _rows(values, shown, file, table)
    return table


def sheet_titles(file: SourceFile) -> list[str]:
    """Of any workbook, xlsx too."""
    with open_seekable(file.path) as stream, reading_workbook(file):
        return list(_opened(file, stream)[1])


def _opened(file: SourceFile, stream: IO[bytes]) -> tuple[Any, dict[str, Any]]:
    """The workbook, and what it says of each sheet."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    if file.head.startswith(ZIP) and "content.xml" in file.entries:
        _check_ods_size(file, stream)
        stream.seek(0)
    book = CalamineWorkbook.from_filelike(stream)
    return book, {sheet.name: sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet}


def _rows(values: list[list[Any]], shown: list[Shown], file: SourceFile, table: Table) -> Iterator[Row]:
    """calamine gives a number without its format, and an error as an empty cell or as zero."""
    request = file.request
    # A model of 0.2.0 learned the number 7 from a cell that shows 007.
    keeps_zeros = (
        request.readings.plain_ids is not False if request.is_training else request.readings.plain_ids
    )
    for rows, columns, text, is_error in shown:
        if text is None or not (is_error or keeps_zeros or request.knows(text)):
            continue
        if is_error and request.readings.drop_padding is not False:
            note = f"taken as empty{request.undo('drop_padding')}"
            table.dropped["error cell", note] += len(rows) * len(columns)
            text = ""
        if text:
            values += [[] for _ in range(rows.stop - len(values))]
        for row in values[rows.start : rows.stop]:
            row += [""] * (columns.stop - len(row))
            row[columns.start : columns.stop] = [text] * len(columns)
    for row in values:
        yield list(map(text_of, row))


def _check_ods_size(file: SourceFile, stream: IO[bytes]) -> None:
    """A few bytes can ask for a cell to be repeated a million times, and the library would obey."""
    from xml.parsers import expat

    size = _OdsSize()
    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.CharacterDataHandler = size.start, size.text
    with zipfile.ZipFile(stream).open("content.xml") as content:
        parser.ParseFile(content)
    if size.total > limits.MAX_HELD_BYTES:
        raise HypersetError(
            f"{file.path} takes more than {limits.MAX_HELD_BYTES:,} bytes as a table, which is the limit. "
            "Save it as CSV."
        )


class _OdsSize:
    """Of the texts, and of the rectangle that holds each sheet's filled cells."""

    def __init__(self) -> None:
        self.total = self._row = self._column = self._rows = self._columns = self._width = self._area = 0

    def start(self, tag: str, attributes: dict[str, Any]) -> None:
        if tag == "table:table":
            self._row = self._width = self._area = 0
        elif tag == "table:table-row":
            self._rows = max(int(attributes.get("table:number-rows-repeated", 1)), 1)
            self._row, self._column = self._row + self._rows, 0
        elif tag.endswith("table-cell"):
            self._columns = max(int(attributes.get("table:number-columns-repeated", 1)), 1)
            self._column += self._columns
            if values := [
                value for name, value in attributes.items() if "value" in name or "formula" in name
            ]:
                self.text("".join(values))
                self._width = max(self._width, self._column)
                self.total += _CELL_BYTES * (self._row * self._width - self._area)
                self._area = self._row * self._width
        elif tag == "text:s":
            self.total += self._rows * self._columns * max(int(attributes.get("text:c", 1)), 1)

    def text(self, text: str) -> None:
        self.total += self._rows * self._columns * len(text.strip())
