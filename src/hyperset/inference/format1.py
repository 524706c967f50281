"""Format 1, spelled out: what its files leave unsaid, and today's names for what they hold."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from torch import Tensor

from hyperset.inference import checks
from hyperset.inference.container import Arrays
from hyperset.settings.dataset import READINGS_OFF
from hyperset.settings.resolve import Options, nested

_CONSTANTS = {
    "encoder_version": 1,
    "version": 1,
    "hidden": 64,
    "summary": 32,
    "shortlist": 64,
    "training_shortlist": 64,
    "near_thrift": 1,
    "invited": 16,
    "reserved": 0,
    "top_vertices": 10,
    "beam": 8,
    "reranked": 16,
    "reranker_weight": 0.5,
    "vote_below": [1000, 3000],
    "vote_doubt": 1.5,
}
_SOURCE_VERSIONS = {"overlap": 1, "ease": 1, "likeness": 1}
_MAX_MEMBERS = 1 << 28  # of all events, which a file gives as a count for each set
# The first pattern that fits a weight's name applies.
_RENAMED = {
    r"^threshold$": "_extra_state",
    r"^log_crowd$": "log_prior",
    r"^evidence\.member\.0\.0\.": "features.first.",
    r"^evidence\.member\.0\.2\.": "features.second.",
    r"^evidence\.squash_members\.": "features.vertex_scale.",
    r"^evidence\.squash_whole\.": "features.query_scale.",
    r"^evidence\.": "features.",
    r"^generator\.squash_candidates\.": "generator.vertex_scale.",
    r"^generator\.squash_question\.": "generator.query_scale.",
    r"^squash_parts\.": "parts_scale.",
    r"^(generator\.|member_|)blend\.": r"\1stacker.",
}


def upgrade_options(stored: Mapping[str, Any]) -> Options:
    """The settings of a model file, or the config of a run folder."""
    model = stored["model"]
    sources = {key: model["name"] == "hybrid" and model.get(key, True) for key in ("evidence", "embeddings")}
    sources |= {
        "encoder": model.get("encoder", True),
        "recency": False,
        "history": False,
        "text": False,
        "names": False,
    }
    unsaid = {"dataset": READINGS_OFF, "model": sources, "task.rerank": stored["task"]["adversarial"]}
    return nested(stored, unsaid, {"log": False, "open_ended": False, "constants": _CONSTANTS})


def upgrade_weights(weights: Mapping[str, Tensor]) -> dict[str, Tensor]:
    """A network's state dict."""
    renamed = {_renamed(name): value for name, value in weights.items() if not name.endswith(".floors")}
    for head in ("generator", "features"):
        if f"{head}.first.weight" in renamed:  # the columns after those of `overlap` were not standardised
            scale, shift = (f"{head}.vertex_scale.{part}" for part in ("scale", "shift"))
            more = renamed[f"{head}.first.weight"].shape[1] - len(renamed[scale])
            renamed[scale] = torch.cat([renamed[scale], torch.ones(more)])
            renamed[shift] = torch.cat([renamed[shift], torch.zeros(more)])
    return renamed


def _renamed(name: str) -> str:
    return next((re.sub(old, new, name) for old, new in _RENAMED.items() if re.search(old, name)), name)


def upgrade_model(description: dict[str, Any], arrays: Arrays, weights: Arrays) -> Arrays:
    """Change a model file's description and arrays into those of format 2. Gives its weights likewise."""
    sets = checks.checked_sets(arrays["members"], arrays["offsets"], len(description["names"]))
    counts = checks.checked_array(arrays.pop("counts"), "counts", "i", len(sets))
    whole = sets.sizes.min() >= 2 and counts.min() >= 1
    checks.require(whole and counts.astype(np.float64) @ sets.sizes <= _MAX_MEMBERS, "its sets do not add up")
    events = sets.take(np.repeat(np.arange(len(sets)), counts))
    arrays |= {"members": events.members, "offsets": events.offsets}

    upgraded = upgrade_weights({name: torch.from_numpy(array) for name, array in weights.items()})
    weights = {name: tensor.numpy() for name, tensor in upgraded.items()}
    head = "generator" if description["settings"]["task"]["name"] == "expand" else "features"
    widths = {f"{of}_columns": len(weights.get(f"{head}.{of}_scale.scale", ())) for of in ("vertex", "query")}
    description |= {
        "settings": upgrade_options(description["settings"]),
        "dimensions": description["shape"] | widths,
        "sources": [{"name": name, "version": version} for name, version in _SOURCE_VERSIONS.items()],
        "metrics": description["figures"],
        "trained_events": len(events),
        "owner_names": [],
        "texts": None,
        "keys": None,
    }
    return weights
