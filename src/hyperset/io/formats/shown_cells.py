"""The cells of an xls or ods sheet that show something other than their value: codes like 007, and errors."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import IO, Any, NamedTuple
from xml.parsers import expat

_PADDED = re.compile(r"-?0[0-9]+")
_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])|Err:[0-9]{3}")


class Shown(NamedTuple):
    rows: range
    columns: range
    text: str | None  # None: the file does not say how this number is shown
    is_error: bool = False


def zero_padded(number: int, number_format: str) -> str:
    """The number 7 with the format 000 is the 007 that the user sees."""
    if set(number_format) != {"0"}:
        return str(number)
    return str(number).zfill(len(number_format) + (number < 0))  # `zfill` counts the sign


def shown_in_xls(stream: IO[bytes], title: str) -> Iterator[Shown]:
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


def shown_in_ods(stream: IO[bytes], title: str) -> list[Shown]:
    """An ods cell holds the text that it shows beside its value."""
    sheet, parser = _OdsSheet(title), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = sheet.start, sheet.end
    parser.CharacterDataHandler = sheet.text
    with zipfile.ZipFile(stream).open("content.xml") as content:
        parser.ParseFile(content)
    return sheet.shown


class _OdsSheet:
    def __init__(self, title: str) -> None:
        self.shown: list[Shown] = []
        self._title, self._is_chosen = title, False
        self._rows = self._columns = range(0)
        self._depth = self._cell_depth = 0
        self._is_in_paragraph = False
        self._cell: dict[str, str] = {}
        self._texts: list[str] = []

    def start(self, tag: str, attributes: dict[str, Any]) -> None:
        self._depth += 1
        if tag == "table:table":
            self._is_chosen, self._rows = attributes.get("table:name") == self._title, range(0)
        elif tag == "table:table-row":
            self._rows = _following(self._rows, attributes.get("table:number-rows-repeated", 1))
            self._columns = range(0)
        elif tag.endswith("table-cell"):
            self._columns = _following(self._columns, attributes.get("table:number-columns-repeated", 1))
            self._cell, self._texts, self._cell_depth = attributes, [], self._depth
        elif self._depth == self._cell_depth + 1:  # a comment has paragraphs too, but they lie deeper
            self._is_in_paragraph = tag == "text:p"

    def text(self, text: str) -> None:
        if self._is_in_paragraph:
            self._texts.append(text)

    def end(self, tag: str) -> None:
        self._depth -= 1
        if self._depth == self._cell_depth:
            self._is_in_paragraph = False
        if not (self._is_chosen and tag.endswith("table-cell")):
            return
        cell, text = self._cell, "".join(self._texts).strip()
        kinds = (cell.get("office:value-type"), cell.get("calcext:value-type"))
        if "error" in kinds or ("table:formula" in cell and _ERROR.fullmatch(text)):
            self.shown.append(Shown(self._rows, self._columns, text, is_error=True))
        elif kinds[0] == "float":
            if _PADDED.fullmatch(text) and float(text) == float(cell["office:value"]):  # or it is rounded
                self.shown.append(Shown(self._rows, self._columns, text))
            elif not text and "table:style-name" in cell:
                self.shown.append(Shown(self._rows, self._columns, None))


def _following(earlier: range, repeats: str | int) -> range:
    return range(earlier.stop, earlier.stop + max(int(repeats), 1))
