"""Write a file so that it is either whole or absent."""

import os
import re
import secrets
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from hyperset.core.errors import HypersetError
from hyperset.io.rights import copy_rights

if sys.platform != "win32":
    import fcntl

_OPEN_FILES = Path("/proc/self/fd")
_IN_USE = (5, 32, 33)  # Windows' codes for a file that another program has open
_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)  # seconds between tries to replace it


@contextmanager
def atomic_write(
    path: str | os.PathLike[str], *, nameless: bool = False, mode: int = 0o666
) -> Iterator[Path]:
    """Yield an empty temporary file beside `path`, which replaces `path` if the block succeeds.

    The folder must exist. On any failure the temporary file is removed and an earlier file stays as it was.
    The new file has the earlier one's access rights before anything is written to it, or else `mode`.
    A process that is killed cannot remove it, so the next write of `path` does. On Linux, a `nameless` file
    has no name until it is whole, and goes with its process. That suits a block that only opens and writes.
    """
    target = Path(os.path.realpath(path))  # write through a symbolic link, as `open` does
    start, end = _affixes(target)
    temporary = target.parent / f"{start}{secrets.token_hex(4)}{end}"
    remove_abandoned(target)
    try:
        with ExitStack() as held:
            if is_replacing := target.is_file():
                _refuse_read_only(target)
            written = _open_nameless(target.parent, mode, held) if nameless else None
            if written is None:
                written = temporary
                written.touch(0o600 if is_replacing else mode, exist_ok=False)
            if is_replacing:
                copy_rights(target, written)
            _mark_in_use(written, held)
            yield written
            with written.open("rb+") as file:
                os.fsync(file.fileno())
            if written != temporary:
                # Only when it is given a folder does Python follow the link to the open file.
                os.link(written, temporary.name, dst_dir_fd=_open(target.parent, os.O_RDONLY, held))
            _replace(temporary, target)
            with suppress(OSError):  # not every system can sync a folder
                os.fsync(_open(target.parent, os.O_RDONLY, held))
    except OSError as error:
        raise HypersetError(
            f"Cannot write {path}: {error.strerror or error}. Choose a writable folder with free space."
        ) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def remove_abandoned(target: Path) -> None:
    """Remove what killed writers of this file have left. It may hold data that the file no longer does."""
    if sys.platform == "win32":
        return
    target = Path(os.path.realpath(target))
    pattern = re.compile("[0-9a-f]{8}".join(map(re.escape, _affixes(target))))
    with suppress(OSError):
        for path in [path for path in target.parent.iterdir() if pattern.fullmatch(path.name)]:
            with suppress(OSError), ExitStack() as held:
                if path.lstat().st_size > 0:  # an empty one may be too new to be locked yet
                    fcntl.flock(_open(path, os.O_RDONLY, held), fcntl.LOCK_SH | fcntl.LOCK_NB)
                    path.unlink()


def _refuse_read_only(target: Path) -> None:
    """A rename would not mind, but its owner has asked that it be left alone."""
    if not (target.stat().st_mode & stat.S_IWUSR or os.access(target, os.W_OK)):
        raise HypersetError(f"{target} is read-only. Make it writable, or write to another file.")


def _replace(temporary: Path, target: Path) -> None:
    """Windows refuses while either file is open elsewhere, if only for a moment in a virus scanner."""
    for pause in (0, *_PAUSES):
        time.sleep(pause)
        try:
            temporary.replace(target)
            return
        except PermissionError as error:
            if getattr(error, "winerror", None) not in _IN_USE:
                raise
    raise HypersetError(
        f"Cannot replace {target}: another program has it open, or it is protected. "
        "Close it, or write to another file."
    )


def _affixes(target: Path) -> tuple[str, str]:
    """Of a temporary file's name. The suffix is kept because some writers choose their format by it."""
    return f".{target.stem[:40]}.", f".partial{target.suffix[:16]}"


def _open(path: Path, flags: int, held: ExitStack, mode: int = 0o666) -> int:
    descriptor = os.open(path, flags, mode)
    held.callback(os.close, descriptor)
    return descriptor


def _open_nameless(folder: Path, mode: int, held: ExitStack) -> Path | None:
    """A path to a new file that is in no folder's listing. None where the system has no such files."""
    if sys.platform == "linux" and _OPEN_FILES.is_dir() and os.access(folder, os.R_OK):
        with suppress(OSError):
            return _OPEN_FILES / str(_open(folder, os.O_TMPFILE | os.O_RDWR, held, mode))
    return None


def _mark_in_use(path: Path, held: ExitStack) -> None:
    """With a lock, which the system gives up when this process ends in any way."""
    if sys.platform != "win32":
        with suppress(OSError):
            fcntl.flock(_open(path, os.O_RDWR, held), fcntl.LOCK_EX | fcntl.LOCK_NB)
