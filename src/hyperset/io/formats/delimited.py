"""CSV, TSV and lines of tokens."""

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice

from hyperset.core.errors import HypersetError
from hyperset.io.formats.delimiters import (
    CANDIDATES,
    NO_DELIMITER,
    choose_delimiter,
    delimiter_name,
    given_delimiter,
)
from hyperset.io.formats.text import TextFile
from hyperset.io.layout.column_names import folded
from hyperset.io.request import CONTEXT
from hyperset.io.table import Row, Table
from hyperset.io.wording import counted

_SAMPLE_LINES = 2000
_EXCEL_TEXT = re.compile(r'\s*="(.*)"\s*')  # ="007": how exports keep Excel from making a number


def read_delimited(file: TextFile, suffix: str) -> Table:
    preamble, declared = _preamble(file)
    delimiter = (
        given_delimiter(file.request)
        or declared
        or _by_header(file, preamble)
        or choose_delimiter(_sample(file, preamble), str(file.path), suffix, file.request)
    )
    notes = [] if delimiter == NO_DELIMITER else [f"{delimiter_name(delimiter)}-separated"]
    if preamble > bool(declared):
        notes.append(f"{counted(preamble, 'line')} of comment skipped")
    rows = _rows(file, delimiter, preamble)
    return Table(str(file.path), rows, delimiter=delimiter, notes=notes + file.notes, row_word="line")


def _preamble(file: TextFile) -> tuple[int, str | None]:
    """How many opening lines are comments or Excel's `sep=;`, and the delimiter that this declares."""
    count, declared = 0, None
    for number, line in enumerate(islice(file.lines(), _SAMPLE_LINES), 1):
        if match := re.fullmatch(r'"?sep=(.)"?[\s;,]*', line, re.IGNORECASE):
            count, declared = number, match[1]
        elif re.match(r"#+\s", line):  # `#tag` is a name
            count = number
        elif line.strip():
            break
    return count, declared


def _by_header(file: TextFile, preamble: int) -> str | None:
    """The names of the columns show the delimiter, whatever the texts below them hold."""
    request = file.request
    wanted = {folded(name) for name in (*request.asked, *request.hinted) if not name.isdecimal()}
    header = next(filter(str.strip, islice(file.lines(), preamble, None)), "").replace('"', "")
    marks = [mark for mark in CANDIDATES if mark in header]
    if len(marks) == 1 and not wanted.isdisjoint(map(folded, header.split(marks[0]))):
        return marks[0]
    context = (
        getattr(settings, role, None) for settings in (request.settings, request.hints) for role in CONTEXT
    )
    is_lone = folded(header) in map(folded, filter(None, context)) and not request.knows(header)
    return "\t" if is_lone else None


def _sample(file: TextFile, preamble: int) -> list[str]:
    """The first lines; in a file that starts with single names, also the first that has a delimiter."""
    sample = list(islice(filter(str.strip, islice(file.lines(), preamble, None)), _SAMPLE_LINES))
    if len(sample) == _SAMPLE_LINES and not any(mark in line for line in sample for mark in CANDIDATES):
        for block in file.blocks():
            if any(mark in block for mark in CANDIDATES):
                lines = (line for line in block.split("\n") if not line.startswith("#"))
                marked = [line for line in lines if any(mark in line for mark in CANDIDATES)]
                if marked:
                    return sample + marked[:_SAMPLE_LINES]
    return sample


def _rows(file: TextFile, delimiter: str, preamble: int) -> Iterator[Row]:
    lines = file.lines()
    separator = None if delimiter == " " else delimiter
    is_known = file.request.is_known
    number = 0
    for line in lines:
        number += 1
        if number <= preamble:
            yield []
        elif is_known is not None and is_known(line.strip()) and separator is None:
            yield [line]
        elif '"' not in line or delimiter == NO_DELIMITER:
            yield line.rstrip("\n").split(separator)
        else:
            cells, line_count = _quoted_row(line, lines, delimiter, f"{file.path}, line {number}")
            yield cells
            for _ in range(line_count - 1):
                number += 1
                yield []


def _quoted_row(line: str, following: Iterator[str], delimiter: str, place: str) -> tuple[Row, int]:
    """The cells of a row, and the number of lines that it takes."""

    def past_the_end() -> Iterator[str]:
        raise csv.Error
        yield

    reader = csv.reader(chain([line], following, past_the_end()), delimiter=delimiter, skipinitialspace=True)
    try:
        cells = next(reader)
    except csv.Error:
        raise HypersetError(
            f"{place}: a double quote is not closed within {csv.field_size_limit():,} characters. "
            "Close it or remove it."
        ) from None
    if '="' in line:
        cells = [match[1] if (match := _EXCEL_TEXT.fullmatch(cell)) else cell for cell in cells]
    return cells, reader.line_num
