"""One sheet of an xls or ods workbook. The library gives an error cell as an empty one."""

import zipfile
from typing import IO, Any

from hyperset.core.errors import HypersetError
from hyperset.io import limits
from hyperset.io.formats.sheets import chosen_sheet, reading_workbook
from hyperset.io.formats.source_file import SourceFile
from hyperset.io.formats.stream import ZIP, open_seekable
from hyperset.io.table import Table, text_of

_XLS = b"\xd0\xcf\x11\xe0"
_CELL_BYTES = 32  # in the library's memory, besides the text


def is_workbook(file: SourceFile) -> bool:
    return file.head.startswith(_XLS) or (file.head.startswith(ZIP) and "content.xml" in file.entries)


def read_workbook(file: SourceFile) -> Table:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with open_seekable(file.path) as stream, reading_workbook(file):
        if file.head.startswith(ZIP):
            _check_ods_size(file, stream)
            stream.seek(0)
        book = CalamineWorkbook.from_filelike(stream)
        sheets = {sheet.name: sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet}

        def shows_data(title: str) -> bool:
            is_visible = sheets[title].visible == SheetVisibleEnum.Visible
            return is_visible and book.get_sheet_by_name(title).start is not None

        title = chosen_sheet(file, list(sheets), shows_data)
        values = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
    rows = (list(map(text_of, row)) for row in values)
    return Table(
        str(file.path), rows, notes=["xls" if file.head.startswith(_XLS) else "ods", f"sheet {title}"]
    )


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
