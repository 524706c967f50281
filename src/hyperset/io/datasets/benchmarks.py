"""The twelve datasets of Benson, Abebe, Schaub, Jadbabaie and Kleinberg (PNAS 2018)."""

import os
from pathlib import Path

from hyperset.core.errors import HypersetError
from hyperset.io.datasets.cache import cache_folder
from hyperset.io.datasets.checksums import CHECKSUMS
from hyperset.io.formats.folders import read_parts
from hyperset.io.records import Records

HOST = "https://raw.githubusercontent.com"
_SCHOLP = "arbenson/ScHoLP-Data/c830836d89870e41c665bfbac60adac42c766970"
# Only files with a known checksum are downloaded. That leaves out ScHoLP's records of DAWN and its times of
# threads-math-sx. Do, Yoon, Hooi and Shin (KDD 2020) publish DAWN's distinct sets.
_DISTINCT = "manhtuando97/KDD-20-Hypergraph/e1b71857f776ddc136553df652f446020c17beb8/Datasets"
_RECORDS = ("nverts", "simplices")
_OPTIONAL = ("times", "node-labels")


def read_benchmark(name: str) -> Records:
    folder = os.environ.get("HYPERSET_DATA")
    parts = _local_parts(name, Path(folder).expanduser()) if folder else _downloaded_parts(name)
    return read_parts(name, {part.removeprefix("unique-"): path for part, path in parts.items()})


def _local_parts(name: str, folder: Path) -> dict[str, Path]:
    """ScHoLP's own files are preferred: they have every record, with its time."""
    found = {}
    for part in dict.fromkeys([*_RECORDS, *CHECKSUMS[name], *_OPTIONAL]):
        plain = folder / name / f"{name}-{part}.txt"
        for path in (plain, plain.with_suffix(".txt.gz")):
            if path.is_file():
                found[part] = path
    if found.keys() >= set(_RECORDS):
        return {part: path for part, path in found.items() if part != "unique-hyperedges"}
    for part in CHECKSUMS[name]:
        if part not in found and part not in _OPTIONAL:
            raise HypersetError(
                f"HYPERSET_DATA is set, but {folder / name / name}-{part}.txt.gz is missing. "
                "Put it there, or unset HYPERSET_DATA to download."
            )
    # DAWN's times belong to its records, not to its distinct sets.
    return {part: found[part] for part in CHECKSUMS[name] if part in found}


def _downloaded_parts(name: str) -> dict[str, Path]:
    from hyperset.io.datasets.download import fetch

    parts = {}
    for part, checksum in CHECKSUMS[name].items():
        file = f"{name}-{part}.txt"
        address = f"{_DISTINCT}/{file}" if part == "unique-hyperedges" else f"{_SCHOLP}/{name}/{file}.gz"
        parts[part] = cache_folder() / "datasets" / name / address.rpartition("/")[2]
        fetch(f"{HOST}/{address}", parts[part], checksum)
    return parts
