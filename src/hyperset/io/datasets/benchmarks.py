"""The twelve datasets of Benson, Abebe, Schaub, Jadbabaie and Kleinberg (PNAS 2018)."""

import os
from pathlib import Path

from hyperset.core.errors import HypersetError
from hyperset.io.datasets import cache_folder
from hyperset.io.formats.folders import read_parts
from hyperset.io.records import Records

HOST = "https://raw.githubusercontent.com"
_SCHOLP = "arbenson/ScHoLP-Data/c830836d89870e41c665bfbac60adac42c766970"
# Only files with a known checksum are downloaded. That leaves out ScHoLP's records of DAWN and its times of
# threads-math-sx. Do, Yoon, Hooi and Shin (KDD 2020) publish DAWN's distinct sets.
_DISTINCT = "manhtuando97/KDD-20-Hypergraph/e1b71857f776ddc136553df652f446020c17beb8/Datasets"
_RECORDS = ("nverts", "simplices")
_OPTIONAL = ("times", "node-labels")
# SHA-256 of the uncompressed bytes of each file, by dataset and part.
CHECKSUMS: dict[str, dict[str, str]] = {
    "contact-high-school": {
        "nverts": "00c16332961640f158f7651dec7fed9b69d4a0da2446f9c5fcd8af5c9f53bb9e",
        "simplices": "35241fd536981339e67717c9a9c820ffd81225d93ec4a0950532e2d636011bbe",
        "times": "d11e5acb07755f3d5603fc4f7b4593bab139824c1c9c1d4a4a67e157deaf9786",
    },
    "contact-primary-school": {
        "nverts": "b9a9f5d87508b0811b3626dee34d3c28f9317897db33efedd584a8e3b9a9226f",
        "simplices": "6a50bb9cd6744915986f93ff248ff557849dbcef7b17568c692c4e8740497cfb",
        "times": "b4244cf4b6c8febf3a33caa74f82521ee551da35e06172565eb7f7d6cb7aea0d",
    },
    "email-Enron": {
        "node-labels": "c7736c35eef5a6c0319d5e1d1ba2b514edc9078832c60d00ee983cdbd61ff64d",
        "nverts": "a1411e6310ebd197884ef2b7fdd11013dc18746f6ce71b5b26fe8e09fe5ed032",
        "simplices": "3024b89401b4e09dd9b1961b411ce048bda30304f3da1bd1457a95081c154827",
        "times": "ded0d24aa880b6bc54c74f79c63850b615d2d1aafd544f6ced519745beeb1d6a",
    },
    "email-Eu": {
        "nverts": "bf45f1fa3d9b6361747c046aaf00b396e93093a5d3d71156959226603bccb6a3",
        "simplices": "ef83cf6db0ef26d336f199d7c02c2903fef38a92c2876f6b1de607e3e71f0818",
        "times": "d850ee7a885c86345691013f609c70009c6e27e5bdc0824414f89bbd7cca4c01",
    },
    "NDC-classes": {
        "node-labels": "0848ff4b57f6611d9de6fa43efc672cd348bb537909f66dabb5a8c4f0519ed54",
        "nverts": "73f6903f3979c27f68f68496917fa1b9713b9d755b7fa0e6ea64625b7e13c3dd",
        "simplices": "17b8f98c9d7825b629da31f0071ca0a0cb569fff41cbe6008dbfa377c4687b5d",
        "times": "c89d584ee744c630efbdf27351acdd054c774530e217c63561b47a5cccc516dc",
    },
    "NDC-substances": {
        "node-labels": "3f0fab9ca80fc2b54e58dbb52a2e4ad00bc7453c7e1e69066027e3b8a91dc1c4",
        "nverts": "2273675bd61f1c4328d102123b54b0d8f0ddf576c3a16dc2fef38fd12cffe648",
        "simplices": "eca4a4c329446d306b5707162dbc2eb011880c772512957b717b9e3cca1f2030",
        "times": "4e143d25692759acf738c4e6487282dc1cb321c2087f359991777291a6f53c67",
    },
    "DAWN": {
        "node-labels": "4d45be7b744c52f6343c88690152df5132e8986cc5cc64125d0c410c67f152a1",
        "unique-hyperedges": "8a0dff751c1b70e1865c5906298e8761b85b592847de6e79733cb0a55234c489",
    },
    "congress-bills": {
        "node-labels": "ce90b1d455c2eca74de8971239bf90d39e119e3978d765904fe3bf0da3459d47",
        "nverts": "0f1116e1312f1181051473ce558664f1ce1faee2e0c108cfa2eaeab96788d3fe",
        "simplices": "f0a326e2809209a9e37edf15b65ad9dcf9e16e2d35c8bd487d54baa3e1c52de3",
        "times": "f18923a1f40474fc86240b908921a3854d19de5a42d08570a4cc80a57a96357b",
    },
    "tags-ask-ubuntu": {
        "node-labels": "658c55d88cd256b76ab95ccc75189b26a2bbceb387d05a891fe2f5233684ec67",
        "nverts": "cef4488c33fd2201fddd2aa9c0e587e6335d010adf216ccf232061ad1100ff9c",
        "simplices": "cf1e340a695397c4013c239aa9eb9f0fecf6ff99778d7f9ec6d308c13a801d81",
        "times": "e1b983cc442c3e026c23cfb6dad0c7267072f22bc9ce045a6fa969c0e94a9958",
    },
    "tags-math-sx": {
        "node-labels": "40f3e704f206e51e2753015604424af289583f51124143b184f600dee1158580",
        "nverts": "03259fbd1884ac5465ac02b6585cd697fdf4de85893b2dcab142fb734dfdf03b",
        "simplices": "a94232097f43a61705c5d0b0f34815f0bc349453a5a28b88731bc44b4ac04494",
        "times": "c645dbaab1815eb756fa6f557a91ca02d1fc0d0c13fdd2019d4f96e1bf10b6df",
    },
    "threads-ask-ubuntu": {
        "nverts": "1a98a36b1f8c2d0650c90188be7db1aee7bca1aa6a60e649484ce874f18ab01b",
        "simplices": "ca8895e99c8e6c0a7a453a8faf738a7cef66ebaaba3a2763bd52edfcdb02ffe5",
        "times": "49b5ab914e4cbb905a8ca523f12a53cb345f4aad80dd464cd75a33858c17f763",
    },
    "threads-math-sx": {
        "nverts": "319d89296995337a8678981559ab9eea8e71c2071674039ce28a5c3d248ea187",
        "simplices": "6dea98286424b147c461fb81ac47c573785023ad5ec6f233bc9a7291a60f184b",
    },
}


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
