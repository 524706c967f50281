"""Folders of numbered vertices: ScHoLP's `-nverts` and `-simplices` files, or a `hyperedges.txt`."""

import re
import warnings
from collections import Counter
from os import PathLike
from pathlib import Path

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.core.names import clean_name
from hyperset.core.sets import Sets
from hyperset.io.formats.source_file import SourceFile
from hyperset.io.formats.stream import byte_blocks, existing
from hyperset.io.records import Records
from hyperset.io.request import SIDE_FILE
from hyperset.io.wording import listed
from hyperset.settings.dataset import ReadSettings

_OF_SETS = ("nverts", "simplices", "hyperedges")


def find_part(folder: Path, part: str) -> Path | None:
    """The file `part`.txt, gzipped or not, with or without the dataset's name before or after it."""
    pattern = re.compile(rf"(.+-)?{part}\.txt(\.gz)?|{part}-.+\.txt(\.gz)?")
    try:
        found = sorted(
            path for path in folder.iterdir() if pattern.fullmatch(path.name) and path.name[0] != "."
        )
    except OSError as error:
        raise HypersetError(f"Cannot read {folder}: {error.strerror}.") from error
    if len({path.name.removesuffix(".gz") for path in found}) > 1:
        names = listed([path.name for path in found])
        raise HypersetError(f"{folder} holds several datasets ({names}). Give each a folder of its own.")
    return found[0] if found else None


def folder_of_numbered_sets(source: object, settings: ReadSettings) -> Path | None:
    """The folder, if the source is such a one. Any other is a repository, or holds tables."""
    if not isinstance(source, str | PathLike) or settings.query or not (folder := existing(source)).is_dir():
        return None
    return folder if any(find_part(folder, part) for part in _OF_SETS) else None


def read_folder(folder: Path) -> Records:
    parts = {part: path for part in (*_OF_SETS, "times", "node-labels") if (path := find_part(folder, part))}
    if "hyperedges" not in parts and not {"nverts", "simplices"} <= parts.keys():
        raise HypersetError(
            f"{folder} is a folder with no hyperedges.txt, and no -nverts.txt beside a -simplices.txt. "
            "Give the path of a file."
        )
    return read_parts(str(folder), parts)


def read_parts(name: str, parts: dict[str, Path]) -> Records:
    if "nverts" in parts and "simplices" in parts:
        form = "ScHoLP files"
        sizes, ids = _numbers(parts["nverts"], np.int64), _numbers(parts["simplices"], np.int64)
        if sizes.sum() != len(ids) or sizes.min(initial=0) < 0:
            raise HypersetError(
                f"{parts['nverts']} counts {sizes.sum():,} members, but {parts['simplices'].name} has "
                f"{len(ids):,}. Copy both again."
            )
    else:
        form = "one set per line"
        sizes, ids = _id_lines(parts["hyperedges"])
    times = _numbers(parts["times"], np.float64) if "times" in parts else None
    if times is not None and len(times) != len(sizes):
        raise HypersetError(
            f"{parts['times']} has {len(times):,} times for {len(sizes):,} sets. Copy it again."
        )
    distinct, members = np.unique(ids, return_inverse=True)
    names = _names(distinct.tolist(), parts.get("node-labels"))
    return Records(name, [form], names, Sets.from_sizes(members, sizes), times=times)


def _content(path: Path) -> bytes:
    return b"".join(byte_blocks(path)).removeprefix(b"\xef\xbb\xbf").replace(b",", b" ")


def _numbers(path: Path, kind: type, content: bytes | None = None) -> np.ndarray:
    content = (_content(path) if content is None else content).strip()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # NumPy before 2.3 only warns, and returns what it had read
            return np.fromstring(content, kind, sep=" ") if content else np.zeros(0, kind)
    except (ValueError, DeprecationWarning):
        raise HypersetError(
            f"{path} must hold only numbers. For sets of names, give the path of the file, not its folder."
        ) from None


def _id_lines(path: Path) -> tuple[np.ndarray, np.ndarray]:
    content = _content(path)
    ids = _numbers(path, np.int64, content)
    characters = np.frombuffer(b"\n" + content + b"\n", np.uint8)
    is_digit = characters > ord(" ")
    starts = np.flatnonzero(is_digit[1:] & ~is_digit[:-1]) + 1
    line_ends = np.flatnonzero((characters == ord("\n")) | (characters == ord("\r")))
    sizes = np.diff(np.searchsorted(starts, line_ends))
    return sizes[sizes > 0], ids


def _names(ids: list[int], path: Path | None) -> list[str]:
    """A vertex is its id, so a name that two share gets the id added."""
    if path is None:
        return list(map(str, ids))
    lines = [clean_name(line) for line in SourceFile(path, SIDE_FILE).lines()]
    pairs = [line.split(None, 1) for line in lines if line]
    if all(pair[0].isdecimal() for pair in pairs) and any(len(pair) == 2 for pair in pairs):
        labels = {int(pair[0]): pair[-1] for pair in pairs}
    elif all(line.isdecimal() for line in lines if line) and len(set(lines)) < len(pairs):
        return list(map(str, ids))  # numbers that repeat are the vertices' classes
    else:
        labels = dict(enumerate(lines, 0 if 0 in ids[:1] else 1))
    if path.name.startswith("DAWN-"):
        labels = {vertex: re.sub(r"^[A-Za-z]\d+ +", "", label) for vertex, label in labels.items()}
    names = [labels.get(vertex) or str(vertex) for vertex in ids]
    while len(uses := Counter(names)) < len(names):
        names = [
            f"{name} #{vertex}" if uses[name] > 1 else name for vertex, name in zip(ids, names, strict=True)
        ]
    return names
