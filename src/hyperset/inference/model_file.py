"""The model file: safetensors arrays, one of which is a JSON description. Nothing in it is code."""

from __future__ import annotations

import hashlib
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import torch
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from hyperset.core.errors import HypersetError
from hyperset.core.hypergraph import Hypergraph
from hyperset.core.sets import Sets
from hyperset.core.vocabulary import Vocabulary
from hyperset.inference.format1 import upgrade_options
from hyperset.inference.locate import locate_model
from hyperset.inference.trained import Trained
from hyperset.io.atomic import atomic_write
from hyperset.nn.build import build_network
from hyperset.nn.dimensions import Dimensions
from hyperset.settings.parse import parse, plain
from hyperset.settings.run import Settings

FORMAT_VERSION = 1
_WEIGHTS = "weights/"


def save_model(trained: Trained, path: Path) -> None:
    description = {
        "settings": plain(trained.settings),
        "shape": asdict(trained.dimensions),
        "names": trained.vocabulary.names,
        "classes": trained.classes,
        "in_time_order": trained.graph.in_time_order,
        "figures": trained.figures,
    }
    arrays = {_WEIGHTS + name: value.cpu().numpy() for name, value in trained.network.state_dict().items()}
    arrays["description"] = np.frombuffer(json.dumps(description, default=str).encode(), np.uint8)
    graph = trained.graph
    arrays |= {"members": graph.edges.members, "offsets": graph.edges.offsets, "counts": graph.counts}
    if trained.vertex_features is not None:
        arrays["vertex_features"] = trained.vertex_features
    arrays = {name: np.require(array, requirements="C") for name, array in arrays.items()}
    metadata = {"format": "hyperset", "version": str(FORMAT_VERSION), "sha256": _digest(arrays)}
    with atomic_write(path) as temporary:
        temporary.write_bytes(save(arrays, metadata))


def load_model(path: Path) -> Trained:
    """From a model file or a run folder."""
    path = locate_model(path)
    try:
        with safe_open(path, "numpy") as file:
            metadata = file.metadata() or {}
            _check_version(path, metadata)
            arrays = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118
        if _digest(arrays) != metadata["sha256"]:
            raise ValueError("its checksum does not match")
        return _assemble(json.loads(arrays["description"].tobytes()), arrays)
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


def _assemble(description: dict[str, Any], arrays: dict[str, np.ndarray]) -> Trained:
    stored = description["settings"]
    settings = parse(Settings, stored if "constants" in stored else upgrade_options(stored))
    dimensions = parse(Dimensions, description["shape"])
    edges = Sets(arrays["members"].astype(np.int32), arrays["offsets"].astype(np.int64))
    graph = Hypergraph(
        len(description["names"]), edges, arrays["counts"].astype(np.int32), description["in_time_order"]
    )
    _check_graph(graph)
    with torch.random.fork_rng(devices=[]):
        network = build_network(settings, dimensions)
    weights = {
        name.removeprefix(_WEIGHTS): array for name, array in arrays.items() if name.startswith(_WEIGHTS)
    }
    network.load_state_dict({name: torch.from_numpy(array) for name, array in weights.items()})
    return Trained(
        settings=settings,
        dimensions=dimensions,
        network=network.eval(),
        vocabulary=Vocabulary(description["names"]),
        graph=graph,
        vertex_features=arrays.get("vertex_features"),
        classes=description["classes"],
        figures=description["figures"],
    )


def _check_graph(graph: Hypergraph) -> None:
    """The compiled kernels check no index, so the file's are checked here."""
    edges = graph.edges
    whole = edges.offsets[0] == 0 and edges.offsets[-1] == len(edges.members) and edges.sizes.min() >= 2
    if not (whole and len(graph.counts) == len(edges) and graph.counts.min() >= 1):
        raise ValueError("its sets do not add up")
    ascending = (np.diff(edges.members, prepend=-1) > 0) | (edges.positions == 0)
    if edges.members.min() < 0 or edges.members.max() >= graph.num_vertices or not ascending.all():
        raise ValueError("its sets name vertices that it lacks")
