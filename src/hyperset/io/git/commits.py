"""The table of commits of a log or a repository, oldest first, with each file under its newest path."""

import os
import subprocess
import tempfile
from collections.abc import Collection, Iterable
from contextlib import suppress
from hashlib import blake2b
from pathlib import Path

from hyperset.core.errors import HypersetError
from hyperset.core.names import clean_name
from hyperset.core.renames import Rename
from hyperset.io.formats.source_file import SourceFile
from hyperset.io.git.log_text import ADDED, RENAMED, UNKNOWN, Commit, commits_in
from hyperset.io.request import Request
from hyperset.io.table import Table, list_cell
from hyperset.io.times.guess import read_time

_FIELDS = ("hash", "author", "email", "date", "subject")
_FILES = "files"
_LOG = ("log", "--topo-order", "--name-status", "--pretty=medium", "--date=iso-strict", "--encoding=UTF-8")
_ONLY_OUR_CONFIG = {"GIT_CONFIG_NOSYSTEM": "1", "GIT_CONFIG_GLOBAL": os.devnull}


def read_git_log(file: SourceFile) -> Table:
    commits = list(commits_in(file.lines(), str(file.path)))
    if not any(commit.changes for commit in commits):
        raise HypersetError(
            f"{file.path} is a git log that names no files. Make it with git log --name-status."
        )
    return _table(
        str(file.path), commits if _is_oldest_first(commits) else commits[::-1], file.request, ["git log"]
    )


def _is_oldest_first(commits: list[Commit]) -> bool:
    with suppress(HypersetError):
        return (read_time(commits[0].date) or 0) < (read_time(commits[-1].date) or 0)
    return False


def _table(
    name: str, commits: list[Commit], request: Request, notes: list[str], cut_off: Collection[str] = ()
) -> Table:
    readings = request.readings
    fields = [field for field in _FIELDS if any(getattr(commit, field) for commit in commits)]
    key = ("hash",) if "hash" in fields else ()
    table = Table(name, iter(()), [*fields, _FILES], None, notes, "commit", "list", key, _FILES)
    paths, renames = _followed(commits) if readings.follow_renames else (_as_named(commits), [])
    table.renames = tuple(renames)
    table.commits = {
        commit.hash: blake2b(repr(marks).encode(), digest_size=8).hexdigest()
        for commit in commits
        if all(marks := (commit.author, commit.date, commit.subject))
    }
    table.dropped["rename", f"followed{request.undo('follow_renames')}"] += len(renames)
    sweeping = f"of more than {readings.max_files:,} files left out"
    sweeping += f" ({request.prefix}max_files sets that)" if request.is_training else ""
    rows = []
    for commit, files in zip(commits, paths, strict=True):
        if commit.is_merge:
            table.dropped["merge", "left out"] += 1
        elif not files:
            table.dropped["commit", "with no files, such as a merge, left out"] += 1
        elif commit.hash in cut_off:
            table.dropped["commit", "at the edge of a shallow clone left out"] += 1
        elif len(files) > readings.max_files:
            table.dropped["sweeping commit", sweeping] += 1
        else:
            rows.append([*(getattr(commit, field) for field in fields), list_cell(files)])
    table.rows = iter(rows)
    return table


def _as_named(commits: Iterable[Commit]) -> list[list[str]]:
    return [list(dict.fromkeys(change.path for change in commit.changes)) for commit in commits]


def _followed(commits: Iterable[Commit]) -> tuple[list[list[str]], list[Rename]]:
    """Each commit's files under their newest paths, and the renames."""
    newest: list[str] = []  # by file
    files: dict[str, int] = {}  # by every path that each has had
    numbered, renames = [], []

    def file_at(path: str, is_new: bool) -> int:
        # An old path means the renamed file, as on a branch that began earlier, until a new file takes it.
        if path not in files or (is_new and newest[files[path]] != path):
            files[path] = len(newest)
            newest.append(path)
        return files[path]

    for commit in commits:
        moved = [
            (change, file_at(change.old, False)) for change in commit.changes if change.status == RENAMED
        ]
        for change, file in moved:
            files[change.path], newest[file] = file, change.path
            renames.append(Rename(commit.hash, clean_name(change.old), clean_name(change.path)))
        numbered.append(
            [file_at(change.path, change.status in (ADDED, UNKNOWN)) for change in commit.changes]
        )
    return [list(dict.fromkeys(newest[file] for file in found)) for found in numbered], renames


def is_repository(folder: Path) -> bool:
    return (folder / ".git").exists() or all((folder / part).exists() for part in ("HEAD", "objects", "refs"))


def read_repository(folder: Path, request: Request) -> Table:
    """The branch that is checked out.

    The repository's config can name programs to run for diffs, signatures, paging, watching files and
    fetching. So the log is read in an empty repository of our own, which borrows only the objects.
    """
    # `rev-parse` runs nothing, and git itself refuses a repository that belongs to somebody else.
    asked = ("--show-object-format", "--git-path", "objects", "--git-path", "shallow", "--revs-only", "HEAD")
    hashing, objects, shallow, *head = _git(folder, folder, {}, "rev-parse", *asked).splitlines()
    if not head:
        raise HypersetError(f"The repository {folder} has no commits yet.")
    # The oldest commits of a shallow clone seem to add every file.
    cut_off = (folder / shallow).read_text() if (folder / shallow).is_file() else ""
    with tempfile.TemporaryDirectory() as scratch:
        ours = Path(scratch)
        _git(folder, ours, _ONLY_OUR_CONFIG, "init", "--bare", "--template=", f"--object-format={hashing}")
        (ours / "HEAD").write_text(f"{head[0]}\n")
        if cut_off:
            (ours / "shallow").write_text(cut_off)
        borrowing = _ONLY_OUR_CONFIG | {
            "GIT_DIR": scratch,
            "GIT_OBJECT_DIRECTORY": str((folder / objects).absolute()),
        }
        notes = ["git repository"]
        renames = "-M" if request.readings.follow_renames else "--no-renames"
        try:
            text = _git(folder, ours, borrowing, *_LOG, renames)
        except HypersetError:  # a partial clone lacks the files' contents, and nothing is fetched
            text = _git(folder, ours, borrowing, *_LOG, "-M100%")
            notes.append("only renames without changes followed")
    commits = list(commits_in(text.split("\n"), str(folder)))
    return _table(str(folder), commits[::-1], request, notes, set(cut_off.split()))


def _git(repository: Path, within: Path, settings: dict[str, str], *arguments: str) -> str:
    # A hook's variables would point git at another repository.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    try:
        done = subprocess.run(
            ["git", "-C", str(within), *arguments],
            env=environment | settings,
            capture_output=True,
            stdin=subprocess.DEVNULL,
        )
    except OSError as error:
        raise HypersetError(
            f"{repository} is a git repository, but git cannot be run. Install it, or give the output of "
            "git log --name-status."
        ) from error
    if done.returncode:
        cause = " ".join(done.stderr.decode(errors="replace").split())
        raise HypersetError(f"git cannot read {repository}: {cause}")
    return done.stdout.decode(errors="replace")
