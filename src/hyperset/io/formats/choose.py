"""The table of formats, and the choice among them: by a file's content, and by its name."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass

from hyperset.core.errors import HypersetError
from hyperset.io.formats import (
    arff,
    arrow,
    gmt,
    hmetis,
    json_sets,
    orange,
    spmf,
    sqlite,
    workbooks,
    xlsx,
)
from hyperset.io.formats.delimited import read_delimited
from hyperset.io.formats.in_memory import read_in_memory
from hyperset.io.formats.source_file import SourceFile
from hyperset.io.formats.stream import existing
from hyperset.io.formats.unreadable import BINARY_REFUSALS, TEXT_REFUSALS
from hyperset.io.git.commits import read_git_log
from hyperset.io.git.log_text import is_git_log
from hyperset.io.request import Request
from hyperset.io.table import Table


@dataclass(frozen=True)
class Format:
    read: Callable[[SourceFile], Table]
    is_content: Callable[[SourceFile], bool]
    suffixes: tuple[str, ...] = ()  # that settle it, whatever the content


# Known by their first bytes.
_BINARY = (
    Format(xlsx.read_xlsx, xlsx.is_xlsx),
    Format(workbooks.read_workbook, workbooks.is_workbook),
    Format(arrow.read_parquet, arrow.is_parquet),
    Format(sqlite.read_sqlite, sqlite.is_sqlite),
)
_JSON = Format(json_sets.read_json, json_sets.starts_as_json, (".json", ".jsonl", ".ndjson", ".hif"))
# These could also be read as delimited text, which `layout=lines` asks for.
_TEXT = (
    Format(read_git_log, is_git_log),
    Format(arff.read_arff, arff.is_arff, (".arff",)),
    Format(spmf.read_spmf, spmf.is_spmf, (".spmf",)),
    Format(hmetis.read_hmetis, hmetis.is_hmetis, (".hgr", ".hmetis")),
    Format(orange.read_orange, orange.is_orange),
    Format(gmt.read_gmx, gmt.is_gmx, (".gmx",)),
    Format(gmt.read_gmt, gmt.is_gmt, (".gmt",)),
)


def open_table(source: object, request: Request) -> Table:
    if isinstance(source, str | os.PathLike):
        file = SourceFile(existing(source), request)
        table = _reader(file)(file)
        table.notes += file.notes
        return table
    return read_in_memory(source, request)


def _reader(file: SourceFile) -> Callable[[SourceFile], Table]:
    settings = file.request.settings
    for known in _BINARY:
        if known.is_content(file):
            return known.read
    _refuse(file, BINARY_REFUSALS, file.head.lstrip().decode("latin-1"))
    if file.suffix in _JSON.suffixes or (settings.delimiter is None and _JSON.is_content(file)):
        return _JSON.read
    if file.request.reads_plainly:
        return gmt.read_gmt if file.suffix == ".gmt" else read_delimited
    if settings.layout == "lines":
        return read_delimited
    if re.search(r"-(nverts|simplices)\.txt$", file.name):
        raise HypersetError(f"{file.path} is one of ScHoLP's files, which go together. Give their folder.")
    for known in _TEXT:
        if file.suffix in known.suffixes:
            return known.read
    if settings.delimiter is not None:
        return read_delimited
    _refuse(file, TEXT_REFUSALS, "\n".join(file.first_lines).lstrip())
    return next((known.read for known in _TEXT if known.is_content(file)), read_delimited)


def _refuse(file: SourceFile, refusals: dict[str, str], start: str) -> None:
    for pattern, kind in refusals.items():
        if re.match(pattern, start):
            raise HypersetError(f"{file.path} is {kind}.")
