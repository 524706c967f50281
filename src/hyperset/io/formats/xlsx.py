"""One sheet of an xlsx workbook, a few rows at a time."""

import io
import re
import shutil
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import IO, Any

from hyperset.io.formats.sheets import chosen_sheet, reading_workbook, zero_padded
from hyperset.io.formats.source_file import SourceFile
from hyperset.io.formats.stream import BLOCK, ZIP, open_seekable
from hyperset.io.table import Row, Table, text_of

_BATCH = 500
_ESCAPE = re.compile(r"_x((?![Dd][89A-Fa-f]|0000)[0-9A-Fa-f]{4})_")  # ECMA-376, ST_Xstring
_STRICT, _USUAL = b"http://purl.oclc.org/ooxml/", b"http://schemas.openxmlformats.org/"
_NAMESPACES = {
    b"spreadsheetml/main": b"spreadsheetml/2006/main",
    b"officeDocument/relationships": b"officeDocument/2006/relationships",
}
_SHEET_LIST = "xl/workbook.xml"


def is_xlsx(file: SourceFile) -> bool:
    return file.head.startswith(ZIP) and any(
        re.fullmatch(r"xl/workbook.*\.xml", name) for name in file.entries
    )


def read_xlsx(file: SourceFile) -> Table:
    table = Table(str(file.path), iter(()), notes=["xlsx"])
    table.rows = _rows(file, table)
    return table


def _rows(file: SourceFile, table: Table) -> Iterator[Row]:
    request = file.request

    def text(cell: Any) -> str:
        value = cell.value
        if cell.data_type == "e" and request.readings.drop_padding is not False:
            table.dropped["error cell", f"taken as empty{request.undo('drop_padding')}"] += 1
            return ""
        if isinstance(value, str):
            return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), value) if "_x" in value else value
        if type(value) is int:
            return zero_padded(value, cell.number_format or "")
        return text_of(value)

    with open_seekable(file.path) as stream:
        with reading_workbook(file):
            sheets = {sheet.title: sheet for sheet in _open(stream).worksheets}
            for sheet in sheets.values():
                sheet.reset_dimensions()  # some writers state a wrong size
            title = chosen_sheet(file, list(sheets), lambda title: _shows_data(sheets[title]))
        table.notes.append(f"sheet {title}")
        rows = sheets[title].iter_rows()
        while True:
            with reading_workbook(file):
                batch = [list(map(text, row)) for row in islice(rows, _BATCH)]
            if not batch:
                return
            yield from batch


def _shows_data(sheet: Any) -> bool:
    values = (value for row in sheet.iter_rows(values_only=True) for value in row)
    return sheet.sheet_state == "visible" and any(value is not None for value in values)


def _open(stream: IO[bytes]) -> Any:
    from openpyxl.cell.text import Text
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS
    from openpyxl.xml.functions import iterparse

    class Reader(ExcelReader):
        def read_strings(self) -> None:
            """openpyxl's own undoes one escape alone, after which `_x0041_` could be text or an escape."""
            if (part := self.package.find(SHARED_STRINGS)) is not None:
                with self.archive.open(part.PartName[1:]) as source:
                    for _, node in iterparse(source):
                        if node.tag == f"{{{SHEET_MAIN_NS}}}si":
                            self.shared_strings.append(Text.from_tree(node).content)
                            node.clear()

    reader = Reader(_with_usual_namespaces(stream), read_only=True, data_only=True, keep_links=False)
    reader.read()
    return reader.wb


def _with_usual_namespaces(stream: IO[bytes]) -> IO[bytes]:
    """The workbook itself or, if it is a strict one, a packed copy in memory.

    Excel's "Strict Open XML Spreadsheet" is xlsx under other XML namespaces, which openpyxl does not know.
    """
    archive = zipfile.ZipFile(stream)
    if not _is_strict(archive):
        return stream
    converted = io.BytesIO()
    with zipfile.ZipFile(converted, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for name in dict.fromkeys(archive.namelist()):
            with archive.open(name) as part, copy.open(name, "w", force_zip64=True) as copied:
                copied.write(_renamed(part.read(BLOCK)))  # a part declares its namespaces at its start
                shutil.copyfileobj(part, copied)
    return converted


def _is_strict(archive: zipfile.ZipFile) -> bool:
    if _SHEET_LIST not in archive.namelist():
        return False
    with archive.open(_SHEET_LIST) as part:
        return _STRICT in part.read(BLOCK)


def _renamed(xml: bytes) -> bytes:
    for strict, usual in _NAMESPACES.items():
        xml = xml.replace(_STRICT + strict, _USUAL + usual)
    return xml
