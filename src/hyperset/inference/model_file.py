"""The model file: safetensors arrays, one of which is a JSON description. Nothing in it is code."""

from __future__ import annotations

import hashlib
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import torch
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from hyperset.core.errors import HypersetError
from hyperset.core.events import Events
from hyperset.core.sets import Sets
from hyperset.inference.format1 import upgrade_model
from hyperset.inference.locate import locate_model
from hyperset.inference.trained import Trained
from hyperset.io.atomic import atomic_write
from hyperset.nn.build import build_network
from hyperset.nn.dimensions import Dimensions
from hyperset.settings.parse import parse, plain
from hyperset.settings.plugin import Trust, trusted
from hyperset.settings.run import Settings
from hyperset.sources.sources import Sources

FORMAT_VERSION = 2
_WEIGHTS, _FITTED = "weights/", "fitted/"


def _stored_settings(settings: Settings) -> dict[str, Any]:
    """Without the plug-ins that only training needs, so that loading needs no trust in them."""
    if settings.negatives.plugin is not None:
        settings = replace(settings, negatives=replace(settings.negatives, name="own", plugin=None))
    return plain(replace(settings, trainer={}))


def save_model(trained: Trained, path: Path) -> None:
    events = trained.events
    description = {
        "settings": _stored_settings(trained.settings),
        "dimensions": plain(trained.dimensions),
        "sources": trained.sources.listing(),
        "classes": trained.classes,
        "metrics": trained.metrics,
        "trained_events": trained.trained_events,
        "in_time_order": events.in_time_order,
        "names": events.names,
        "owner_names": events.owner_names,
        "texts": None if events.texts is None else events.texts.tolist(),
        "keys": None if events.keys is None else events.keys.tolist(),
    }
    arrays = {_WEIGHTS + name: value.cpu().numpy() for name, value in trained.network.state_dict().items()}
    for source, fitted in trained.sources.fitted().items():
        arrays |= {f"{_FITTED}{source}/{name}": array for name, array in fitted.items()}
    try:
        arrays["description"] = np.frombuffer(json.dumps(description).encode(), np.uint8)
    except TypeError as error:
        raise HypersetError(f"A plug-in's arguments must be plain values to be saved: {error}.") from error
    arrays |= {"members": events.sets.members, "offsets": events.sets.offsets}
    optional = {"times": events.times, "owners": events.owners, "vertex_features": events.vertex_features}
    arrays |= {name: array for name, array in optional.items() if array is not None}
    arrays = {name: np.require(array, requirements="C") for name, array in arrays.items()}
    metadata = {"format": "hyperset", "version": str(FORMAT_VERSION), "sha256": _digest(arrays)}
    with atomic_write(path) as temporary:
        temporary.write_bytes(save(arrays, metadata))


def load_model(path: Path, trust: Trust | None = None) -> Trained:
    """From a model file or a run folder."""
    path = locate_model(path)
    try:
        with safe_open(path, "numpy") as file:
            metadata = file.metadata() or {}
            _check_version(path, metadata)
            arrays = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118
        if _digest(arrays) != metadata["sha256"]:
            raise ValueError("its checksum does not match")
        description = json.loads(arrays["description"].tobytes())
        weights = {name: torch.from_numpy(array) for name, array in _under(_WEIGHTS, arrays).items()}
        _check_sets(arrays["members"], arrays["offsets"], len(description["names"]))
        if int(metadata["version"]) == 1:
            upgrade_model(description, arrays, weights)
        return _assemble(
            description, parse(Settings, trusted(description["settings"], trust, path)), arrays, weights
        )
    except OSError as error:
        raise HypersetError(f"Cannot read {path}: {error.strerror or error}.") from error
    except (SafetensorError, ValueError, KeyError, TypeError, RuntimeError) as error:
        reason = str(error).splitlines()[0][:100]
        raise HypersetError(
            f"{path} is damaged or is no hyperset model ({reason}). Copy it again, or train a new one."
        ) from error


def _check_version(path: Path, metadata: dict[str, str]) -> None:
    if metadata.get("format") != "hyperset":
        raise ValueError("it has no format mark")
    if int(metadata["version"]) > FORMAT_VERSION:
        raise HypersetError(
            f"{path} has format version {metadata['version']}, and this hyperset reads up to "
            f"{FORMAT_VERSION}. Upgrade hyperset to open it."
        )


def _digest(arrays: dict[str, np.ndarray]) -> str:
    digest = hashlib.sha256()
    for name in sorted(arrays):
        digest.update(f"{name} {arrays[name].dtype} {arrays[name].shape}".encode())
        digest.update(arrays[name].reshape(-1).data)
    return digest.hexdigest()


def _under(prefix: str, arrays: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {name.removeprefix(prefix): array for name, array in arrays.items() if name.startswith(prefix)}


def _assemble(
    description: dict[str, Any],
    settings: Settings,
    arrays: dict[str, np.ndarray],
    weights: dict[str, torch.Tensor],
) -> Trained:
    texts, keys = (
        None if description[name] is None else np.array(description[name], object)
        for name in ("texts", "keys")
    )
    events = Events(
        names=description["names"],
        sets=Sets(arrays["members"].astype(np.int32), arrays["offsets"].astype(np.int64)),
        times=arrays.get("times"),
        owners=arrays.get("owners"),
        owner_names=description["owner_names"],
        texts=texts,
        keys=keys,
        vertex_features=arrays.get("vertex_features"),
        counts_repeats=settings.dataset.repeats,
        in_time_order=description["in_time_order"],
    )
    fitted = {
        source["name"]: _under(f"{_FITTED}{source['name']}/", arrays) for source in description["sources"]
    }
    sources = Sources(events, settings, {name: some for name, some in fitted.items() if some})
    _check_sources(sources, description["sources"])
    dimensions = parse(Dimensions, description["dimensions"])
    with torch.random.fork_rng(devices=[]):
        network = build_network(settings, dimensions)
    network.load_state_dict(weights)
    return Trained(
        settings,
        dimensions,
        network.eval(),
        sources,
        description["classes"],
        description["trained_events"],
        description["metrics"],
    )


def _check_sources(sources: Sources, stored: list[dict[str, Any]]) -> None:
    by_name = {source["name"]: source for source in stored}
    for source in sources.listing():
        if source | by_name[source["name"]] != source:
            raise HypersetError(
                f"The model was trained with version {by_name[source['name']]['version']} of the source "
                f"{source['name']}, which has changed since. Install that version, or train again."
            )


def _check_sets(members: np.ndarray, offsets: np.ndarray, num_vertices: int) -> None:
    """The compiled kernels check no index, so the file's are checked here."""
    flat = all(array.ndim == 1 and array.dtype.kind == "i" for array in (members, offsets))
    inside = flat and len(offsets) > 1 and offsets.min() >= 0 and offsets.max() <= len(members)
    if not (inside and offsets[0] == 0 and offsets[-1] == len(members) and np.diff(offsets).min() >= 1):
        raise ValueError("its sets do not add up")
    ascending = (np.diff(members, prepend=-1) > 0) | (Sets(members, offsets).positions == 0)
    if members.min() < 0 or members.max() >= num_vertices or not ascending.all():
        raise ValueError("its sets name vertices that it lacks")
