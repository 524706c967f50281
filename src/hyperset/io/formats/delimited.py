"""CSV, TSV, lines of tokens, and Orange's tables."""

import csv
import re
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice, repeat

from hyperset.core.errors import HypersetError
from hyperset.io.formats.delimiters import (
    CANDIDATES,
    NO_DELIMITER,
    choose_delimiter,
    delimiter_name,
    given_delimiter,
    unquoted,
)
from hyperset.io.formats.source_file import SourceFile
from hyperset.io.layout.column_names import folded
from hyperset.io.request import Request
from hyperset.io.table import Row, Table
from hyperset.io.wording import counted

_SAMPLE_LINES = 2000
_BATCH = 500  # lines; so few rows are freed before the garbage collector walks over them
_STAND_IN = "\0"  # for a delimiter of several characters, which `csv` does not take. No line holds it
_QUOTED = r'"(?:[^"]|"")*+"'
_EXCEL_TEXT = re.compile(r'\s*="(.*)"\s*')  # ="007": how exports keep Excel from making a number
_TEXT_OF_R = re.compile(r"[^\W\d_]")
# Orange's tables have a row of names, a row of types and a row of roles, above the data.
_TYPES = {"d", "discrete", "c", "continuous", "s", "string", "text", "t", "time", "basket"}
_VALUES = re.compile(r"(\S+( \S+)+|[01])?")  # a discrete column may list its values in place of its type
_ROLE = re.compile(r"((class|meta|ignore|weight|[cmiw]|\w+=\S+) *)*")
_ORANGE_HEAD = 3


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


class LineSplitter:
    """Lines into rows of cells, by CSV's rules for quotes, without letting a stray quote swallow rows."""

    def __init__(self, table: Table, sample: Sequence[str], request: Request) -> None:
        assert table.delimiter is not None
        self.table, self.request, self.delimiter = table, request, table.delimiter
        self.mark = self.delimiter if len(self.delimiter) == 1 else _STAND_IN
        mark = re.escape(self.delimiter)
        self._cell = re.compile(rf"(?:^|{mark})(?: *({_QUOTED}) *(?={mark}|$)|(.*?)(?={mark}|$))")
        self._bare_missing = re.compile(rf"{_QUOTED}|(?:^|(?<={mark}))(NA)(?={mark}|$)")
        # The number of cells in a row, if the file is a table.
        widths = Counter(
            len(self._literal(line)) if '"' in line else line.count(self.delimiter) + 1 for line in sample
        )
        self.width = next((width for width, count in widths.items() if count > 0.7 * len(sample)), 0)
        table.marks_missing = (
            not request.reads_plainly
            and request.readings.drop_padding is not False
            and self._is_from_r(sample)
        )

    def rows(self, lines: Iterator[str], skipped: int) -> Iterator[Row]:
        """One for each line, so that row i is line i."""
        return chain.from_iterable(self._runs(lines, skipped))

    def _runs(self, lines: Iterator[str], skipped: int) -> Iterator[list[Row]]:
        yield [[] for _ in islice(lines, skipped)]
        number = skipped
        while batch := list(islice(lines, _BATCH)):
            if (rows := self._quickly(batch)) is not None:
                number += len(rows)
                yield rows
                continue
            pending = deque(batch)
            while pending:
                row, taken = self._row(pending, lines, number + 1)
                number += taken
                yield [row, *([] for _ in range(taken - 1))]

    def _quickly(self, batch: list[str]) -> list[Row] | None:
        """None unless each line is a well-formed row."""
        text = "".join(batch)
        if self.delimiter == " " and self.request.is_known is not None:
            return None
        if ('"' not in text and not self.table.marks_missing) or self.delimiter == NO_DELIMITER:
            separator = None if self.delimiter == " " else self.delimiter
            return list(map(str.split, text.split("\n")[: len(batch)], repeat(separator)))
        if self.mark not in (" ", _STAND_IN) and '="' not in text and not self.table.marks_missing:
            with suppress(csv.Error):
                rows = list(csv.reader(batch, delimiter=self.mark, skipinitialspace=True, strict=True))
                return rows if len(rows) == len(batch) else None
        return None

    def _row(self, pending: deque[str], lines: Iterator[str], number: int) -> tuple[Row, int]:
        """The next row, and the number of lines that it takes."""
        line = pending.popleft()
        if self.delimiter == " " and self.request.knows(line.strip()):
            return [line], 1
        if self.table.marks_missing and "NA" in line:
            line = self._bare_missing.sub(self._emptied, line)
        if '"' not in line:
            return line.rstrip("\n").split(None if self.delimiter == " " else self.delimiter), 1
        taken = [line]

        def following() -> Iterator[str]:
            yield line
            while more := pending.popleft() if pending else next(lines, ""):
                taken.append(more)
                yield more
            raise csv.Error

        row = self._parsed(following())
        if (row is None or len(taken) > 1 or len(row) < self.width) and self._has_stray_quote(taken):
            pending.extendleft(reversed(taken[1:]))
            self.table.dropped["stray double quote", "taken as text"] += 1
            return self._literal(line), 1
        if row is None:
            raise HypersetError(
                f"{self.table.place(number)}: a double quote is not closed within "
                f"{csv.field_size_limit():,} characters. Close it or remove it."
            )
        if len(taken) > 1 and not self.request.reads_plainly and not self._is_well_formed(taken):
            raise HypersetError(
                f"{self.table.place(number)}: a double quote opens a cell that ends in the middle of a cell "
                f"on line {number + len(taken) - 1}. Close it or remove it."
            )
        if '="' in line:
            row = [match[1] if (match := _EXCEL_TEXT.fullmatch(cell)) else cell for cell in row]
        return row, len(taken)

    def _parsed(self, lines: Iterator[str], strict: bool = False) -> Row | None:
        if self.mark == _STAND_IN:
            lines = (line.replace(self.delimiter, _STAND_IN) for line in lines)
        try:
            row = next(csv.reader(lines, delimiter=self.mark, skipinitialspace=True, strict=strict))
        except csv.Error:
            return None
        return [cell.replace(_STAND_IN, self.delimiter) for cell in row] if self.mark == _STAND_IN else row

    def _is_well_formed(self, lines: list[str]) -> bool:
        """Spaces after a closing quote are let pass."""
        return self._parsed((re.sub(r'" +', '"', line) for line in lines), strict=True) is not None

    def _has_stray_quote(self, lines: list[str]) -> bool:
        """Each of these lines would be a whole row of the table if the quote were text."""
        if self.width < (2 if self.delimiter == "\t" else 3) or self.delimiter == " ":
            return False
        rows = [self._literal(line) for line in lines if line.strip()]
        if not self._is_well_formed(lines):
            return all(len(row) == self.width for row in rows[:2])
        # Prose has a space after its commas, whereas a row has none.
        is_prose = any(len(row) > 1 and all(cell[:1] == " " for cell in row[1:]) for row in rows[1:])
        return len(rows) > 1 and not is_prose and all(len(row) == self.width for row in rows)

    def _literal(self, line: str) -> Row:
        """Quotes count only where they enclose a whole cell."""
        cells = self._cell.findall(
            line.rstrip("\n") if not line.startswith(self.delimiter) else " " + line.rstrip("\n")
        )
        return [unquoted(quoted) if quoted else plain for quoted, plain in cells]

    def _is_from_r(self, sample: Sequence[str]) -> bool:
        """R puts all text in quotes, and writes a missing value as a bare NA."""
        text = "".join(sample)
        if '"' not in text or "NA" not in text or self.delimiter == NO_DELIMITER:
            return False
        bare = re.sub(_QUOTED, "", text)
        return "NA" in bare and not _TEXT_OF_R.search(re.sub(r"NA|TRUE|FALSE|e[+-]", "", bare))

    def _emptied(self, match: re.Match[str]) -> str:
        if not match[1]:
            return match[0]
        self.table.dropped["cell", f"of NA taken as empty{self.request.undo('drop_padding')}"] += 1
        return '""'


def is_orange(file: SourceFile) -> bool:
    if len(file.first_lines) < _ORANGE_HEAD:
        return False
    mark = "\t" if "\t" in file.first_lines[0] else ","
    names, types, roles = (
        [cell.strip() for cell in line.split(mark)] for line in file.first_lines[:_ORANGE_HEAD]
    )
    if len(names) < 2 or len(types) != len(names) or _TYPES.issuperset(names):
        return False
    if not all(kind in _TYPES or _VALUES.fullmatch(kind) for kind in types):
        return False
    is_typed = sum(kind in _TYPES - {"t"} or kind in ("0 1", "1 0") for kind in types) * 2 >= len(types)
    has_roles = all(map(_ROLE.fullmatch, roles)) and (len(roles) == len(names) or file.suffix == ".tab")
    return has_roles and (is_typed or (file.suffix == ".tab" and all(" " in kind for kind in types)))


def read_orange(file: SourceFile) -> Table:
    table = read_delimited(file, "\t" if "\t" in file.first_lines[0] else ",")
    names, _, roles = islice(table.rows, _ORANGE_HEAD)
    # A column with a role describes the set, and is none of its members.
    table.described = {name.strip() for name, role in zip(names, roles, strict=False) if _has_role(role)}
    table.columns, table.rows, table.notes = names, _below_orange_head(table.rows), ["Orange"]
    return table


def _has_role(cell: str) -> bool:
    return any("=" not in word for word in cell.split())


def _below_orange_head(rows: Iterator[Row]) -> Iterator[Row]:
    yield from ([] for _ in range(_ORANGE_HEAD))
    for row in rows:
        yield [] if row == [""] else ["" if cell in ("?", "~") else cell for cell in row]
