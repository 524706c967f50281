"""Excel's "Strict Open XML Spreadsheet" is xlsx under other XML namespaces, which openpyxl does not know."""

import io
import shutil
import zipfile
from typing import IO

from hyperset.io.formats.stream import BLOCK

_STRICT, _USUAL = b"http://purl.oclc.org/ooxml/", b"http://schemas.openxmlformats.org/"
_NAMESPACES = {
    b"spreadsheetml/main": b"spreadsheetml/2006/main",
    b"officeDocument/relationships": b"officeDocument/2006/relationships",
}
_SHEET_LIST = "xl/workbook.xml"


def with_usual_namespaces(stream: IO[bytes]) -> IO[bytes]:
    """The workbook itself or, if it is a strict one, a packed copy in memory."""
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
