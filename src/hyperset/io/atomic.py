"""Write a file so that it is either whole or absent."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hyperset.core.errors import HypersetError


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield an empty temporary file beside `path`, which replaces `path` if the block succeeds.

    The folder must exist. On any failure the temporary file is removed and an earlier file stays as it was.
    """
    target = Path(os.path.realpath(path))  # write through a symbolic link, as `open` does
    # The suffix is kept because some writers choose their format by it.
    temporary = target.parent / f".{target.stem[:40]}.{secrets.token_hex(4)}.partial{target.suffix[:16]}"
    try:
        temporary.touch(exist_ok=False)
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        temporary.replace(target)
    except OSError as error:
        raise HypersetError(
            f"Cannot write {path}: {error.strerror or error}. Choose a writable folder with free space."
        ) from error
    finally:
        with suppress(OSError):
            temporary.unlink()
