"""One sheet of an xls or ods workbook, with its cells as they are shown: codes like 007, and errors."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import IO, Any, NamedTuple
from xml.parsers import expat

from hyperset.core.errors import HypersetError
from hyperset.io import limits
from hyperset.io.formats.sheets import chosen_sheet, reading_workbook, zero_padded
from hyperset.io.formats.source_file import SourceFile
from hyperset.io.formats.stream import ZIP, open_seekable
from hyperset.io.layout.cells import number_of
from hyperset.io.table import Row, Table, text_of

_XLS = b"\xd0\xcf\x11\xe0"
_FORMATS_UNKNOWN = "number formats unknown (a code shown as 007 is read as 7)"
_CELL_BYTES = 32  # in calamine's memory, besides the text
_PADDED = re.compile(r"-?0[0-9]+")
_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])|Err:[0-9]{3}")


class Shown(NamedTuple):
    rows: range
    columns: range
    text: str | None  # None: the file does not say how this number is shown
    is_error: bool = False


def is_workbook(file: SourceFile) -> bool:
    return file.head.startswith(_XLS) or _is_ods(file)


def _is_ods(file: SourceFile) -> bool:
    return file.head.startswith(ZIP) and "content.xml" in file.entries


def read_workbook(file: SourceFile) -> Table:
    from python_calamine import SheetVisibleEnum

    with open_seekable(file.path) as stream, reading_workbook(file):
        book, sheets, in_ods = _opened(file, stream)

        def shows_data(title: str) -> bool:
            is_visible = sheets[title].visible == SheetVisibleEnum.Visible
            return is_visible and book.get_sheet_by_name(title).start is not None

        title = chosen_sheet(file, list(sheets), shows_data)
        values = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
        kind = "xls" if file.head.startswith(_XLS) else "ods"
        table = Table(str(file.path), iter(()), notes=[kind, f"sheet {title}"])
        stream.seek(0)
        try:
            shown = list(_shown_in_xls(stream, title)) if kind == "xls" else in_ods.get(title, [])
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


def _opened(file: SourceFile, stream: IO[bytes]) -> tuple[Any, dict[str, Any], dict[str, list[Shown]]]:
    """The workbook, what it says of each sheet, and the cells of each ods sheet that show something else."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    shown = _scan_ods(file, stream) if _is_ods(file) else {}
    stream.seek(0)
    book = CalamineWorkbook.from_filelike(stream)
    sheets = {sheet.name: sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet}
    return book, sheets, shown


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


def _shown_in_xls(stream: IO[bytes], title: str) -> Iterator[Shown]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=stream.read(),
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
        logfile=io.StringIO(),  # or it prints its warnings
    )
    formats = {key: known.format_str or "" for key, known in book.format_map.items()}
    for row, cells in enumerate(book.sheet_by_name(title).get_rows()):
        for column, cell in enumerate(cells):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                text = xlrd.error_text_from_code.get(cell.value, "#N/A")
                yield Shown(range(row, row + 1), range(column, column + 1), text, is_error=True)
            elif cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer():
                text = zero_padded(int(cell.value), formats.get(book.xf_list[cell.xf_index].format_key, ""))
                if _PADDED.fullmatch(text):
                    yield Shown(range(row, row + 1), range(column, column + 1), text)


def _scan_ods(file: SourceFile, stream: IO[bytes]) -> dict[str, list[Shown]]:
    """By sheet. Refuses a file that is too large: a few bytes can ask calamine for a million cells."""
    scan, parser = _OdsScan(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = scan.start, scan.end
    parser.CharacterDataHandler = scan.text
    with zipfile.ZipFile(stream).open("content.xml") as content:
        parser.ParseFile(content)
    if scan.size > limits.MAX_HELD_BYTES:
        raise HypersetError(
            f"{file.path} takes more than {limits.MAX_HELD_BYTES:,} bytes as a table, which is the limit. "
            "Save it as CSV."
        )
    return scan.shown


class _OdsScan:
    """An ods cell holds the text that it shows beside its value, and may be repeated."""

    def __init__(self) -> None:
        self.shown: dict[str, list[Shown]] = {}
        self.size = 0  # of the texts, and of the rectangle that holds each sheet's filled cells
        self._sheet: list[Shown] = []
        self._rows = self._columns = range(0)
        self._depth = self._cell_depth = self._width = self._area = 0
        self._is_in_paragraph = False
        self._cell: dict[str, str] = {}
        self._texts: list[str] = []

    def start(self, tag: str, attributes: dict[str, Any]) -> None:
        self._depth += 1
        if tag == "table:table":
            self._sheet = self.shown.setdefault(attributes.get("table:name", ""), [])
            self._rows, self._width, self._area = range(0), 0, 0
        elif tag == "table:table-row":
            self._rows = _following(self._rows, attributes.get("table:number-rows-repeated", 1))
            self._columns = range(0)
        elif tag.endswith("table-cell"):
            self._columns = _following(self._columns, attributes.get("table:number-columns-repeated", 1))
            self._cell, self._texts, self._cell_depth = attributes, [], self._depth
            if values := [text for name, text in attributes.items() if "value" in name or "formula" in name]:
                self._count(len("".join(values).strip()))
                self._width = max(self._width, self._columns.stop)
                self.size += _CELL_BYTES * (self._rows.stop * self._width - self._area)
                self._area = self._rows.stop * self._width
        elif self._depth == self._cell_depth + 1:  # a comment has paragraphs too, but they lie deeper
            self._is_in_paragraph = tag == "text:p"
        if tag == "text:s":
            self._count(max(int(attributes.get("text:c", 1)), 1))

    def text(self, text: str) -> None:
        self._count(len(text.strip()))
        if self._is_in_paragraph:
            self._texts.append(text)

    def end(self, tag: str) -> None:
        self._depth -= 1
        if self._depth == self._cell_depth:
            self._is_in_paragraph = False
        if not tag.endswith("table-cell"):
            return
        cell, text = self._cell, "".join(self._texts).strip()
        kinds = (cell.get("office:value-type"), cell.get("calcext:value-type"))
        if "error" in kinds or ("table:formula" in cell and _ERROR.fullmatch(text)):
            self._sheet.append(Shown(self._rows, self._columns, text, is_error=True))
        elif kinds[0] == "float":
            # A padded number that is not the cell's value was rounded.
            if _PADDED.fullmatch(text) and float(text) == number_of(cell.get("office:value", "")):
                self._sheet.append(Shown(self._rows, self._columns, text))
            elif not text and "table:style-name" in cell:
                self._sheet.append(Shown(self._rows, self._columns, None))

    def _count(self, characters: int) -> None:
        rows, columns = self._rows, self._columns  # `len` fails on a range of absurd length
        self.size += (rows.stop - rows.start) * (columns.stop - columns.start) * characters


def _following(earlier: range, repeats: str | int) -> range:
    return range(earlier.stop, earlier.stop + max(int(repeats), 1))
