"""hMETIS: a line of counts, then one set of vertex numbers a line. Weights are left out."""

import re
from collections.abc import Iterator

from hyperset.core.errors import HypersetError
from hyperset.io.formats.source_file import SourceFile
from hyperset.io.table import Row, Table, list_cell, table_of_sets

_COUNTS = re.compile(r"(\d{1,12})\s+(\d{1,12})(?:\s+(0?[01]|1[01]))?", re.ASCII)
_LEAST_SETS = 8  # in a shorter file, an ordinary first set may fit the counts by accident


def is_hmetis(file: SourceFile) -> bool:
    first = next((line for line in map(str.strip, file.first_lines) if line and line[0] != "%"), "")
    counts = _COUNTS.fullmatch(first)
    if counts is None or int(counts[1]) < _LEAST_SETS or file.request.asked:
        return False
    try:
        return sum(map(bool, _rows(file))) > 0
    except HypersetError:
        return False


def read_hmetis(file: SourceFile) -> Table:
    return table_of_sets(str(file.path), _rows(file), ["hMETIS"], "line")


def _rows(file: SourceFile) -> Iterator[Row]:
    sets = vertices = expected = seen = 0
    counts = None
    for number, line in enumerate(map(str.strip, file.lines()), 1):
        row: Row = []
        if not line or line[0] == "%":
            pass
        elif counts is None:
            if (counts := _COUNTS.fullmatch(line)) is None:
                raise _invalid(file, f"line {number} must hold the numbers of sets and of vertices")
            sets, vertices = int(counts[1]), int(counts[2])
            expected = sets
            if counts[3] in ("10", "11"):  # the vertices' weights follow the sets
                expected += vertices
        elif (seen := seen + 1) > expected:
            raise _invalid(
                file, f"its first line announces {expected:,} lines, and line {number} is one more"
            )
        elif seen <= sets:
            members = line.split()[(counts[3] or "").endswith("1") :]
            if not all(
                len(member) < 13 and member.isdecimal() and int(member) <= vertices for member in members
            ):
                raise _invalid(file, f"line {number} must hold vertex numbers up to {vertices:,}")
            row = [list_cell(members)]
        yield row
    if seen < expected:
        raise _invalid(file, f"its first line announces {expected:,} lines, and {seen:,} follow")


def _invalid(file: SourceFile, reason: str) -> HypersetError:
    return HypersetError(
        f"{file.path} is not valid hMETIS: {reason}. "
        f"Correct it, or set {file.request.option('layout', 'lines')} if each line is a set."
    )
