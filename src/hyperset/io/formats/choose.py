"""Pick the reader for a source, by its first bytes and then by its name."""

import os
from pathlib import Path

from hyperset.core.errors import HypersetError
from hyperset.io.formats.delimited import read_delimited
from hyperset.io.formats.excel import read_excel
from hyperset.io.formats.frame import is_frame, read_frame
from hyperset.io.formats.gmt import read_gmt
from hyperset.io.formats.iterables import read_iterables
from hyperset.io.formats.json_sets import read_json, read_json_lines, starts_as_json
from hyperset.io.formats.parquet import read_parquet
from hyperset.io.formats.stream import existing, first_bytes
from hyperset.io.formats.text import TextFile
from hyperset.io.request import Request
from hyperset.io.table import Table

_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook. Save it as xlsx or CSV",
    b"%PDF-": "a PDF. Export the data as CSV or xlsx",
    b"{\\rtf": "rich text. Save it as plain text",
    b"<?xml": "XML. Export the data as CSV, xlsx or JSON",
    b"<!DOCTYPE": "a web page. Download the raw file",
    b"<!doctype": "a web page. Download the raw file",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the file with git lfs pull",
    b"\xfd7zXZ": "compressed with xz. Unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "compressed with zstd. Unpack it, or use gzip",
    b"BZh91AY": "compressed with bzip2. Unpack it, or use gzip",
}


def open_table(source: object, request: Request) -> Table:
    if isinstance(source, str | os.PathLike):
        return _open_file(existing(source), request)
    return read_frame(source) if is_frame(source) else read_iterables(source)


def _open_file(path: Path, request: Request) -> Table:
    head = first_bytes(path)
    if head.startswith(b"PK\x03\x04"):
        return read_excel(path, request)
    if head.startswith(b"PAR1") and b"\0" in head:  # PAR1 is also a gene
        return read_parquet(path)
    for start, kind in _UNREADABLE.items():
        if head.lstrip().startswith(start):
            raise HypersetError(f"{path} is {kind}.")
    file = TextFile(path, request)
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix == ".gmt":
        return read_gmt(file)
    if suffix in (".jsonl", ".ndjson"):
        return read_json_lines(file)
    if suffix in (".json", ".hif") or (request.settings.delimiter is None and starts_as_json(file)):
        return read_json(file)
    return read_delimited(file, suffix)
