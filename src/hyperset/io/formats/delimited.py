"""CSV, TSV and lines of tokens."""

import re
from itertools import islice

from hyperset.io.formats.delimiters import (
    CANDIDATES,
    NO_DELIMITER,
    choose_delimiter,
    delimiter_name,
    given_delimiter,
)
from hyperset.io.formats.line_splitter import LineSplitter
from hyperset.io.formats.source_file import SourceFile
from hyperset.io.layout.column_names import folded
from hyperset.io.request import Request
from hyperset.io.table import Table
from hyperset.io.wording import counted

_SAMPLE_LINES = 2000


def read_delimited(file: SourceFile, delimiter: str | None = None) -> Table:
    preamble, declared = _preamble(file)
    sample = _sample(file, preamble)
    delimiter = (
        delimiter
        or given_delimiter(file.request, file.request.settings.delimiter)
        or declared
        or _by_header(sample[0] if sample else "", file.request)
        or choose_delimiter(sample, str(file.path), file.suffix, file.request)
    )
    notes = [] if delimiter == NO_DELIMITER else [f"{delimiter_name(delimiter)}-separated"]
    is_only_declared = preamble == 1 and declared
    if preamble and not is_only_declared:
        notes.append(f"{counted(preamble, 'line')} of comment skipped")
    table = Table(str(file.path), iter(()), delimiter=delimiter, notes=notes, row_word="line")
    table.rows = LineSplitter(table, sample, file.request).rows(file.lines(), preamble)
    return table


def _preamble(file: SourceFile) -> tuple[int, str | None]:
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


def _by_header(line: str, request: Request) -> str | None:
    """The names of the columns show the delimiter, whatever the texts below them hold."""
    wanted = {folded(name) for name in (*request.asked, *request.hinted) if not name.isdecimal()}
    header = line.strip().replace('"', "")
    marks = set(re.findall(r"[\t;,]|\|[|~]*|::", header))
    if len(marks) == 1 and not wanted.isdisjoint(map(folded, header.split(mark := marks.pop()))):
        return mark
    items = request.readings.item if isinstance(request.readings.item, tuple) else ()
    is_lone_column = folded(header) in map(folded, (*request.context, *items)) and not request.knows(header)
    return "\t" if is_lone_column else None


def _sample(file: SourceFile, preamble: int) -> list[str]:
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
