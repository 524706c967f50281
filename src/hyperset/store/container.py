"""A model file's outer form: safetensors arrays under a format version and a checksum."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from hyperset.core.errors import HypersetError
from hyperset.io.atomic import atomic_write

FORMAT_VERSION = 4
Arrays = dict[str, np.ndarray]
# What the contents of a file can raise, where they are not what they should be.
DAMAGE = (SafetensorError, ValueError, LookupError, TypeError, AttributeError, OverflowError, RuntimeError)


class DamagedError(HypersetError):
    """The file could be read, and is not what it should be. Trying again will not help."""


def write_arrays(arrays: Arrays, path: Path, mode: int, approve: Callable[[Path], None] | None) -> str:
    """Gives the checksum. `approve` is shown the new file just before it replaces the old, and may raise."""
    arrays = {name: np.require(array, requirements="C") for name, array in arrays.items()}
    metadata = {"format": "hyperset", "version": str(FORMAT_VERSION), "sha256": digest(arrays)}
    with atomic_write(path, nameless=True, mode=mode) as temporary:
        temporary.write_bytes(save(arrays, metadata))
        if approve is not None:
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())  # it is slow, so it comes before the approval
            approve(temporary)
    return metadata["sha256"]


def read_arrays(path: Path) -> tuple[int, str, Arrays]:
    """The format version, the checksum, and the arrays. Call it within `blaming`."""
    path.open("rb").close()  # safetensors says "No such file" whatever keeps it from opening one
    with safe_open(path, "numpy") as file:
        metadata = file.metadata() or {}
        if metadata.get("format") != "hyperset" or int(metadata["version"]) < 1:
            raise ValueError("it has no format mark")
        if int(metadata["version"]) > FORMAT_VERSION:
            raise HypersetError(
                f"{path} has format version {metadata['version']}, and this hyperset reads up to "
                f"{FORMAT_VERSION}. Upgrade hyperset to open it."
            )
        arrays = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118
    if digest(arrays) != metadata["sha256"]:
        raise ValueError("its checksum does not match")
    return int(metadata["version"]), metadata["sha256"], arrays


def checksum_of(path: Path) -> str | None:
    """As its header states it. None if it is no model."""
    with suppress(OSError, *DAMAGE):
        if path.is_file():  # opening a pipe would use it up
            with safe_open(path, "numpy") as file:
                return file.metadata()["sha256"] if file.metadata()["format"] == "hyperset" else None
    return None


def digest(arrays: Arrays) -> str:
    """It shows accidents only. Whoever alters a file can renew it, so the contents are checked as well."""
    checksum = hashlib.sha256()
    for name in sorted(arrays):
        checksum.update(f"{name} {arrays[name].dtype} {arrays[name].shape}".encode())
        checksum.update(arrays[name].reshape(-1).data)
    return checksum.hexdigest()


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Turn what goes wrong in opening a model into one line about its file."""
    try:
        yield
    except OSError as error:
        raise HypersetError(f"Cannot read {path}: {error.strerror or error}.") from error
    except MemoryError as error:
        raise HypersetError(f"There is too little memory to open {path}.") from error
    except DAMAGE as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else str(error).partition("\n")[0]
        raise DamagedError(
            f"{path} is damaged or is no hyperset model ({reason[:100]}). Copy it again, or train a new one."
        ) from error
