"""One sheet of an xlsx workbook."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from hyperset.core.errors import HypersetError
from hyperset.io.formats.stream import check_size, open_bytes
from hyperset.io.layout.column_names import folded
from hyperset.io.request import Request
from hyperset.io.table import Row, Table, text_of
from hyperset.io.wording import listed

_ABOUT_THE_DATA = ("readme", "notes", "about", "info", "instructions", "legend", "metadata", "cover")


def read_excel(path: Path, request: Request) -> Table:
    notes: list[str] = []
    return Table(str(path), _rows(path, request, notes), notes=notes)


def _rows(path: Path, request: Request, notes: list[str]) -> Iterator[Row]:
    import openpyxl

    with open_bytes(path) as stream:
        with _reading(path):
            check_size(path, sum(part.file_size for part in zipfile.ZipFile(stream).infolist()))
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some writers state a wrong size
            sheet = _chosen_sheet(book.worksheets, path, request)
        notes.append(f"sheet {sheet.title}")
        rows = sheet.iter_rows()
        while True:
            with _reading(path):
                batch = [[_text(cell) for cell in row] for row in islice(rows, 500)]
            if not batch:
                return
            yield from batch


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            yield
    except HypersetError:
        raise
    except Exception as error:  # openpyxl lets whatever its parsers raise come through
        raise HypersetError(
            f"{path} is damaged, or is an archive but no xlsx workbook. Unpack it, or save it as xlsx or CSV."
        ) from error


def _chosen_sheet(sheets: list[Any], path: Path, request: Request) -> Any:
    titles = [sheet.title for sheet in sheets]
    if (given := request.settings.sheet) is not None:
        for sheet in sheets:
            if sheet.title.strip().casefold() == given.strip().casefold():
                return sheet
        raise HypersetError(f"{path} has no sheet {given!r}. Its sheets are {listed(titles)}.")
    filled = [
        sheet
        for sheet in sheets
        if sheet.sheet_state == "visible"
        and any(value is not None for row in sheet.iter_rows(values_only=True) for value in row)
    ]
    filled = [sheet for sheet in filled if folded(sheet.title) not in _ABOUT_THE_DATA] or filled
    if len(filled) > 1:
        advice = request.advice("sheet", filled[0].title, "Keep only one.")
        raise HypersetError(f"{path} has several sheets ({listed(titles)}): which one is meant? {advice}")
    return (filled or sheets)[0]


def _text(cell: Any) -> str:
    # The number 7 with the format 000 is the 007 that the user sees.
    if type(cell.value) is int and set(cell.number_format or "") == {"0"}:
        return str(cell.value).zfill(len(cell.number_format))
    return text_of(cell.value)
