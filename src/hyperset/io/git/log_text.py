"""What `git log` prints with `--name-only`, `--name-status`, `--numstat` or `--raw`, under most headers."""

import codecs
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from hyperset.core.errors import HypersetError
from hyperset.io.formats.source_file import SourceFile

ADDED, RENAMED, UNKNOWN = "A", "R", ""
_HASH = r"(?P<hash>[0-9a-f]{7,64})"
_USUAL_HEADER = re.compile(rf"commit {_HASH}(?: \(.*\))?")
# As `--oneline` or a `--format` of the user's own prints it. The hash comes first.
_OWN_HEADER = re.compile(
    rf"(?:(?i:commit)\W*|[^\w\s./]*+ ?){_HASH}[\]'\"]?(?P<rest>(?:--|[ \t|;,:#@~^\x1f]).*)?"
)
_BETWEEN_FIELDS = ("\x1f", "\t", "|", "--", ";", "#", "~", ",", " - ")
_DATE = re.compile(
    r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d)?(?: ?(?:Z|[-+]\d\d:?\d\d))?)?|\b1\d{9}\b(?: [-+]\d{4})?"
    r"|\w{3},? (?:\w{3} +\d\d? [\d:]{8} \d{4}|\d\d? \w{3} \d{4} [\d:]{8})(?: [-+]\d{4})?"
)
_FIELD = re.compile(r"(Merge|Author|AuthorDate|Date|Commit|CommitDate|Notes(?: \(.*\))?|gpg):\s*(.*)")
_NUMSTAT = re.compile(r"(?:\d+|-)\t(?:\d+|-)\t(.+)")
_STATUS = re.compile(r"(?::+[0-7]{6} [0-9a-f. ]+ )?([ACDMRTUX])\d{0,3}\t([^\t]+)(?:\t([^\t]+))?")
_ARROW = re.compile(r"(.*)\{(.*) => (.*)\}(.*)|()(.*) => (.*)()")
_PATH = re.compile(r'"[^\t]+"|[^\s,;|][^\t,;|]*[./][^\t,;|]+')
_OTHER_OUTPUT = re.compile(r"diff --git | \S.* \| +(\d+|Bin)\b")


class Change(NamedTuple):
    status: str  # git's letter, if the log gives it
    path: str
    old: str = ""  # if it was renamed


@dataclass
class Commit:
    hash: str = ""
    author: str = ""
    email: str = ""
    date: str = ""
    subject: str = ""
    is_merge: bool = False
    changes: list[Change] = field(default_factory=list)


def is_git_log(file: SourceFile) -> bool:
    lines = [line.rstrip() for line in file.first_lines if line.strip()]
    if len(lines) > 1 and _USUAL_HEADER.fullmatch(lines[0]) and _FIELD.fullmatch(lines[1]):
        return True
    others = [line for line in lines if not _OWN_HEADER.fullmatch(line) and not line.startswith(" ")]
    hashes = (match["hash"] for match in map(_OWN_HEADER.fullmatch, lines) if match)
    has_headers = bool(lines) and lines[0] not in others and not all(map(str.isdecimal, hashes))
    is_marked = [bool(_NUMSTAT.fullmatch(line) or _STATUS.fullmatch(line)) for line in others]
    are_paths = sum(bool(_PATH.fullmatch(line.rpartition("\t")[2])) for line in others) > 0.7 * len(others)
    if not has_headers:  # `--format=` leaves only an empty line between commits
        return are_paths and all(is_marked) and "\n".join(file.first_lines).strip().count("\n\n") > 1
    return len(others) * 3 > len(lines) and (all(is_marked) or (are_paths and "\t" not in "".join(others)))


def commits_in(lines: Iterable[str], name: str) -> Iterator[Commit]:
    """In the log's own order."""
    commit: Commit | None = None
    is_usual = in_subject = False
    for number, raw in enumerate(lines, 1):
        line = raw.rstrip()
        usual = _USUAL_HEADER.fullmatch(line)
        header = usual or (None if is_usual or _NUMSTAT.fullmatch(line) else _OWN_HEADER.fullmatch(line))
        if header or (commit is not None and not commit.hash and not line):
            yield from [commit] if commit else ()
            commit = None if header is None else Commit(header["hash"])
            is_usual, in_subject = bool(usual), False
            if commit and header and not usual:
                _read_own_header(commit, header["rest"] or "")
        elif _OTHER_OUTPUT.match(line) and not line.startswith("    "):
            raise HypersetError(
                f"{name}, line {number}: this git log shows diffs or shortened paths. "
                "Give the repository's folder, or the output of git log --name-status."
            )
        elif not line:
            in_subject = False
        elif line.startswith(" "):  # the message, or the lines of `--summary`
            awaits_subject = commit and not commit.changes and (in_subject or not commit.subject)
            if commit and awaits_subject and line.startswith("    "):
                commit.subject, in_subject = f"{commit.subject} {line.strip()}".strip(), True
        elif commit and is_usual and not commit.changes and (found := _FIELD.fullmatch(line)):
            _read_field(commit, found[1], found[2])
        else:
            commit = commit or Commit()
            commit.changes.append(_change(line))
    yield from [commit] if commit else ()


def _read_field(commit: Commit, name: str, value: str) -> None:
    if name == "Merge":
        commit.is_merge = True
    elif name == "Author":
        author, _, email = value.rpartition("<") if "<" in value else (value, "", "")
        commit.author, commit.email = author.strip(), email.rstrip("> ")
    elif name in ("Date", "AuthorDate"):
        commit.date = re.sub(r"^(\d+) [-+]\d{4}$", r"\1", value.strip())


def _read_own_header(commit: Commit, rest: str) -> None:
    """The fields are told apart by their form and their order: author before subject."""
    mark = next((mark for mark in _BETWEEN_FIELDS if rest.startswith(mark)), None)
    if (date := _DATE.search(rest)) is None and mark is None:  # `--oneline`
        commit.subject = re.sub(r"^\(HEAD.*?\) |^\((tag: |origin/).*?\) ", "", rest.strip())
        return
    pieces = [rest]
    if date is not None:
        _read_field(commit, "Date", date[0])
        pieces = [rest[: date.start()], rest[date.end() :]]
    parts = (part.strip(" '\"") for piece in pieces for part in (piece.split(mark) if mark else [piece]))
    fields = [part for part in parts if part and not _DATE.fullmatch(part)]
    if fields and re.fullmatch(r"[0-9a-f]{7,64}( [0-9a-f]{7,64})*", fields[0]):  # its parents
        commit.is_merge = " " in fields.pop(0)
    _read_field(commit, "Author", fields[0] if fields else "")
    if len(fields) > 1 and re.fullmatch(r"\S+@\S+", fields[1]):
        commit.email = fields.pop(1).strip("<>")
    commit.subject = (mark or " ").join(fields[1:])


def _change(line: str) -> Change:
    if status := _STATUS.fullmatch(line):
        old, new = _unquoted(status[2]), _unquoted(status[3] or status[2])
        return (
            Change(RENAMED, new, old) if status[1] == RENAMED else Change(status[1].replace("C", ADDED), new)
        )
    counted = _NUMSTAT.fullmatch(line)
    if counted and (arrow := _ARROW.fullmatch(counted[1])):
        before, old, new, after = (part for part in arrow.groups() if part is not None)
        old, new = (_unquoted(f"{before}{part}{after}".replace("//", "/").lstrip("/")) for part in (old, new))
        return Change(RENAMED, new, old)
    return Change(UNKNOWN, _unquoted(counted[1] if counted else line))


def _unquoted(path: str) -> str:
    """Git puts a path with unusual characters in quotes, with its bytes escaped as in C."""
    if len(path) < 2 or path[0] != '"' or path[-1] != '"':
        return path
    try:
        written = codecs.decode(path[1:-1].encode(), "unicode_escape").encode("latin-1")
        return written.decode(errors="backslashreplace")
    except UnicodeError:
        return path
