"""One sheet of an xls or ods workbook. The library gives an error cell as an empty one."""

from hyperset.io.formats.sheets import chosen_sheet, reading_workbook
from hyperset.io.formats.source_file import SourceFile
from hyperset.io.formats.stream import ZIP, open_seekable
from hyperset.io.table import Table, text_of

_XLS = b"\xd0\xcf\x11\xe0"


def is_workbook(file: SourceFile) -> bool:
    return file.head.startswith(_XLS) or (file.head.startswith(ZIP) and "content.xml" in file.entries)


def read_workbook(file: SourceFile) -> Table:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with open_seekable(file.path) as stream, reading_workbook(file):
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
