"""Ask git for a repository's log, without letting the repository's config name a program to run.

A config can name one for diffs, signatures, paging, watching files and fetching. So the log is read in an
empty repository of our own, which borrows only the objects.
"""

import os
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from hyperset.core.errors import HypersetError

_LOG = ("log", "--topo-order", "--name-status", "--pretty=medium", "--date=iso-strict", "--encoding=UTF-8")
_ONLY_OUR_CONFIG = {"GIT_CONFIG_NOSYSTEM": "1", "GIT_CONFIG_GLOBAL": os.devnull}


class Log(NamedTuple):
    lines: list[str]
    cut_off: set[str]  # the oldest commits of a shallow clone, which seem to add every file
    notes: list[str]


def is_repository(folder: Path) -> bool:
    return (folder / ".git").exists() or all((folder / part).exists() for part in ("HEAD", "objects", "refs"))


def log_of(folder: Path, finds_renames: bool) -> Log:
    """Of the branch that is checked out."""
    # `rev-parse` runs nothing, and git itself refuses a repository that belongs to somebody else.
    asked = ("--show-object-format", "--git-path", "objects", "--git-path", "shallow", "--revs-only", "HEAD")
    hashing, objects, shallow, *head = _git(folder, folder, {}, "rev-parse", *asked).splitlines()
    if not head:
        raise HypersetError(f"The repository {folder} has no commits yet.")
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
        notes = []
        try:
            text = _git(folder, ours, borrowing, *_LOG, "-M" if finds_renames else "--no-renames")
        except HypersetError:  # a partial clone lacks the files' contents, and nothing is fetched
            text = _git(folder, ours, borrowing, *_LOG, "-M100%")
            notes.append("only renames without changes followed")
    return Log(text.split("\n"), set(cut_off.split()), notes)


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
