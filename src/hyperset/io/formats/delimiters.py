"""What stands between the cells of a text file."""

import re
from collections import Counter
from collections.abc import Sequence

from hyperset.core.errors import HypersetError
from hyperset.io.layout.column_names import is_column_name
from hyperset.io.request import Request
from hyperset.io.wording import shown

NO_DELIMITER = "\n"  # the whole line is one cell
CANDIDATES = "\t;,|"
_BETWEEN_COLUMNS = ("|~|", "~|~", "|||", "||", "::", ": ", "@@", "##", "~~", "^^", "~", "^", "$", "\x1f")
_BETWEEN_MEMBERS = ("||", " :: ", " + ", " & ", " / ", " - ", " -> ", " > ", "\u3001", "\uff0c", "\uff1b")
_RARE = "$~^#!*=%\u00a6\u00a7\u00ac\u00b6\x1f"  # only where a header shows them
_LEAST_LINES = 5
_BY_NAME = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "space": " ", "newline": NO_DELIMITER}
_NAMES = {character: name for name, character in _BY_NAME.items()}
_QUOTED = re.compile(r'(?:^|(?<=[\s;,|=]))"(?:[^"]|"")*"')


def delimiter_name(delimiter: str) -> str:
    return _NAMES.get(delimiter, delimiter)


def given_delimiter(request: Request, given: str | None, option: str = "delimiter") -> str | None:
    if given is None:
        return None
    delimiter = "\t" if given == "\\t" else _BY_NAME.get(given.lower(), given)
    if not delimiter or '"' in delimiter or (len(delimiter) > 1 and delimiter.isalpha()):
        raise HypersetError(
            f"{request.option(option, given)}: give comma, semicolon, tab, space, pipe "
            "or the characters themselves."
        )
    return delimiter


def unquoted(cell: str) -> str:
    """Without the double quotes that a spreadsheet may put round it."""
    return cell[1:-1].replace('""', '"') if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


def is_bracketed(text: str) -> bool:
    return text[:1] + text[-1:] in ("[]", "{}", "()")


def choose_delimiter(lines: Sequence[str], name: str, suffix: str, request: Request) -> str:
    """From a sample of lines. Stops where two characters fit."""
    written = [line.strip() for line in lines if line.strip()]
    if any("," in line for line in written) and all(map(_is_one_list, written)):
        return NO_DELIMITER
    # A known name is one member, whatever characters it holds.
    unknown = "\n".join(line for line in written if not request.knows(line))
    bare = _QUOTED.sub("q", unknown).split("\n")
    uses = {mark: count for mark in CANDIDATES if (count := sum(mark in line for line in bare))}
    if not request.reads_plainly and (unusual := _unusual(bare, uses, request)):
        return unusual
    if not uses:
        return "\t" if suffix == ".tsv" and any("\t" in line for line in lines) else " "
    if list(uses) == ["\t"] and _mixes_tabs_and_spaces(bare):
        return " "
    fitting = _fitting(bare, uses, suffix)
    spaced = sum(" " in line and fitting[0] not in line for line in bare)
    if len(fitting) == 1 and suffix not in (".csv", ".tsv") and spaced > uses[fitting[0]] + 1:
        fitting.append(" ")
    if len(fitting) > 1 and request.is_known is not None:
        known = {mark: _known_share(written, mark, request) for mark in fitting}
        fitting = [mark for mark in fitting if known[mark] == max(known.values())]
    hinted = given_delimiter(request, request.hints.delimiter if request.hints else None)
    if len(fitting) == 1 or hinted in fitting:
        return hinted if hinted and hinted in fitting else fitting[0]
    first, second = map(delimiter_name, fitting[:2])
    example = max(bare, key=lambda line: sum(mark in line for mark in fitting[:2]))
    advice = request.advice("delimiter", first, "Put names that hold either in double quotes.")
    raise HypersetError(
        f"{name}: the delimiter could be {first} or {second}, as in {shown(example)}. {advice}"
    )


def _unusual(lines: list[str], uses: dict[str, int], request: Request) -> str | None:
    """Delimiters that names hold too often for them to be tried on every file."""
    hinted = given_delimiter(request, request.hints.delimiter if request.hints else None)
    if hinted and hinted not in (*CANDIDATES, " ") and sum(hinted in line for line in lines) * 2 > len(lines):
        return hinted
    if (rare := _between_names(lines[0])) and _is_steady(lines, rare):
        return rare
    if len(lines) < _LEAST_LINES:
        return None
    for mark in _BETWEEN_COLUMNS:
        counts = {line.count(mark) for line in lines}
        if len(counts) == 1 and counts != {0}:  # a table, each of whose rows starts with an id
            has_ids = all(re.fullmatch(r"[\w-]*\d[\w-]*", line.partition(mark)[0]) for line in lines[1:])
            if has_ids and (counts != {1} or len(mark) > 1):
                return mark
    for mark in _BETWEEN_MEMBERS:
        others = any(other in line.replace(mark, "") for other in uses for line in lines)
        if not others and sum(mark in line for line in lines) > 0.7 * len(lines):
            return mark
    return None


def _between_names(header: str) -> str | None:
    """The one odd character between the names of columns, as in `id$drug$dose`."""
    marks = set(re.sub(r"[\w .()-]", "", header))
    mark = marks.pop() if len(marks) == 1 else None
    if mark is None or mark not in _RARE or re.search(r"\b\d", header):
        return None
    return mark if header.count(mark) > 1 or any(map(is_column_name, header.split(mark))) else None


def _is_steady(lines: list[str], mark: str) -> bool:
    """Some exports end each row with the delimiter, but not the header."""
    width, rows = lines[0].count(mark), lines[1:]
    return any(
        sum(row.count(mark) == count for row in rows) > 0.9 * len(rows) for count in (width, width + 1)
    )


def _mixes_tabs_and_spaces(lines: list[str]) -> bool:
    """Ids with either between them. A key, one tab and a list is left to the layout."""
    are_ids = all(re.fullmatch(r"[\d \t]+", line) for line in lines)
    return are_ids and any(re.search(r"\d \d+\t|\t\d+\t\d+ \d", line) for line in lines)


def _is_one_list(line: str) -> bool:
    """`['a', 'b']`, but not `[a],[b]`."""
    return is_bracketed(line) and not re.search(r"[\])}]\s*[\t;,|]\s*[\[({]", line)


def _fitting(lines: list[str], uses: dict[str, int], suffix: str) -> list[str]:
    most = max(uses.values())
    common = [mark for mark in uses if uses[mark] * 3 > most]
    if "\t" in common or ("\t" in uses and suffix == ".tsv"):
        return ["\t"]  # names hardly ever hold a tab
    if len(common) == 1:
        return common
    # A table has the same number of delimiters on every line, its header included.
    for skipped in range(3):  # lines of title
        body = lines[skipped:]
        steady = [mark for mark in common if len(Counter(line.count(mark) for line in body)) == 1]
        steady = [mark for mark in steady if len(body) > 1 and mark in body[0]]
        if len(steady) == 1 and not any(mark in body[0] for mark in common if mark != steady[0]):
            return steady
    # A comma that always stands before a space, or within a number, is part of a name: `Curie, M;Bohr, N`.
    text = "\n".join(lines)
    if len(common) == 2 and "," in common and not re.search(r"(?<!\d),(?! )|,(?![ \d])", text):
        other = next(mark for mark in common if mark != ",")
        if f"{other} " not in text:
            return [other]
    return common


def _known_share(lines: list[str], delimiter: str, request: Request) -> float:
    cells = [cell.strip() for line in lines[:200] for cell in line.split(delimiter)]
    return sum(map(request.knows, cells)) / len(cells)
