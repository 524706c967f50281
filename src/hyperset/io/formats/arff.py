"""Weka's ARFF, dense or sparse: a table whose columns are declared above its rows."""

import re
from collections.abc import Iterator
from itertools import islice

from hyperset.core.errors import HypersetError
from hyperset.io.formats.source_file import SourceFile
from hyperset.io.layout.onehot import flag_value
from hyperset.io.table import Row, Table
from hyperset.io.wording import shown

_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(.*)", re.IGNORECASE)
_CELL = re.compile(rf"(?:^|,)((?:{_QUOTED}|[^,])*+)")
_WEIGHT = re.compile(r",\s*\{[\d.]+\}$")


def is_arff(file: SourceFile) -> bool:
    lines = (line.strip().lower() for line in file.first_lines)
    return bool(re.match(r"@relation\s", next((line for line in lines if line and line[0] != "%"), "")))


def read_arff(file: SourceFile) -> Table:
    columns, kinds = [], []
    for number, line in enumerate(map(str.strip, file.lines()), 1):
        if match := _ATTRIBUTE.fullmatch(line):
            columns.append(_unquoted(match[1]))
            kinds.append(_cells(match[2].strip("{}")) if match[2].startswith("{") else [])
            if match[2].lower() == "relational":
                raise HypersetError(f"{file.path} is relational ARFF. Export it as a flat table.")
        elif line.lower().startswith("@data") and columns:
            flags = sum(bool(values) and None not in map(flag_value, values) for values in kinds)
            # A sparse row leaves out the first value of each kind. A lone value marks presence.
            omitted = [values[0] if len(values) > 1 else "" for values in kinds]
            rows = _rows(file, number, omitted)
            layout = "onehot" if flags * 2 > len(kinds) else None
            return Table(str(file.path), rows, columns, notes=["ARFF"], row_word="line", layout=layout)
    raise HypersetError(f"{file.path} is ARFF with no @attribute lines above an @data line. Export it again.")


def _rows(file: SourceFile, start: int, omitted: Row) -> Iterator[Row]:
    yield from ([] for _ in range(start))
    for number, text in enumerate(islice(file.lines(), start, None), start + 1):
        line = _WEIGHT.sub("", text.strip())
        if not line or line[0] == "%":
            yield []
            continue
        row = _sparse(line, omitted) if line[0] == "{" else _cells(line)
        if len(row) != len(omitted):
            raise HypersetError(
                f"{file.path}, line {number}: {shown(line)} does not fit the {len(omitted)} attributes."
            )
        yield row


def _cells(line: str) -> Row:
    cells = _CELL.findall(line) if "'" in line or '"' in line else line.split("," if "," in line else None)
    return ["" if cell == "?" else _unquoted(cell) for cell in map(str.strip, cells)]


def _sparse(line: str, omitted: Row) -> Row:
    """Empty if an entry is faulty."""
    row = omitted.copy()
    for entry in filter(None, map(str.strip, _CELL.findall(line[1:].removesuffix("}")))):
        match = re.fullmatch(r"(\d{1,9})\s+(.+)", entry)
        if match is None or int(match[1]) >= len(row):
            return []
        row[int(match[1])] = "" if match[2] == "?" else _unquoted(match[2])
    return row


def _unquoted(text: str) -> str:
    return re.sub(r"\\(.)", r"\1", text[1:-1]) if len(text) > 1 and text[0] == text[-1] in "'\"" else text
