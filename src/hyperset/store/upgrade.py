"""Turn what an earlier release stored into today's form. Nothing else knows those formats.

Model files, journals, a run folder's config and Lightning's checkpoints come through here.
"""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from hyperset.core.dataset import Dataset, NamedEvent
from hyperset.core.errors import HypersetError
from hyperset.core.events import Events
from hyperset.core.fingerprint import fingerprint
from hyperset.io import load_dataset
from hyperset.settings.constants import LOG_CONSTANTS, Constants
from hyperset.settings.dataset import READINGS_OFF, DatasetSettings
from hyperset.settings.plugin import TARGET
from hyperset.settings.resolve import Options, nested
from hyperset.settings.run import Settings
from hyperset.store import checks
from hyperset.store.container import FORMAT_VERSION, Arrays
from hyperset.updates.adding import in_order

VERSION_KEY, DESCRIPTION_KEY = "hyperset_version", "hyperset"  # in a checkpoint
_LONG_AGO = 1.0  # when an event was added, where nobody noted it
_LATER_READINGS_OFF = dict.fromkeys(("plain_ids", "plain_addresses", "drop_placeholders"), False)
# What models did before format 3. A later file that was saved from one says `version: 1`.
_BEFORE_FORMAT_3 = {
    "task.check": False,
    "task.forecast": False,
    "constants.owner_regressed": 0,
    "constants.whole_baskets": False,
    "constants.lags": False,
    "constants.answers_empty_sets": False,
    "constants.described_first": False,
}
_FIRST_SOURCES = "overlap ease recent_ease likeness recency history text names sentences"  # all at version 1
_MOVED = {
    "hyperset.nn.conv.FamilySetConv": "hyperset.nn.FamilySetConv",
    "hyperset.nn.set_functions.DeepSets": "hyperset.paper.set_functions.DeepSets",
    "hyperset.nn.set_functions.Janossy": "hyperset.paper.set_functions.Janossy",
}
_NETWORK = "network."
_READ_OUTS = ("learned.encoder.phi.", "learned.encoder.rho.", "learned.embeddings.pool.")
_INCLUSION, _KNOTS = "generator.inclusion.", 6  # format 3 corrects a score at so many places

# Format 1, spelled out.
_FIRST_CONSTANTS = {
    "encoder_version": 1,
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


def upgrade_options(stored: Mapping[str, Any], version: int) -> Options:
    """The settings of a model file or a checkpoint, or the config of a run folder."""
    options, model = nested(stored), stored["model"]
    if version == 1:
        sources = {
            key: model["name"] == "hybrid" and model.get(key, True) for key in ("evidence", "embeddings")
        }
        sources |= dict.fromkeys(("recency", "history", "text", "names"), False)
        sources["encoder"] = model.get("encoder", True)
        unsaid = {"dataset": READINGS_OFF, "model": sources, "task.rerank": stored["task"]["adversarial"]}
        options = nested(options, unsaid, {"log": False, "open_ended": False, "constants": _FIRST_CONSTANTS})
    function = options.get("set_function") or {}
    for plugin in (options.get("layer") or {}, function, function.get("plugin") or {}):
        if plugin.get(TARGET) in _MOVED:
            plugin[TARGET] = _MOVED[plugin[TARGET]]
    constants = options.setdefault("constants", {})
    if constants.pop("encoder_version", 2) == 1:
        constants |= {"whitens": False, "whole_hops": False}
        if model["name"] == "gcn":  # it was HGNN under that name
            options["model"]["layer"] = "hgnn"
    if constants.pop("version", 1 if version < 3 else 2) == 1:
        readout = {"model.readout": "gamma"} if options.get("layer") and not options.get("readout") else {}
        seats = {"constants.training_shortlist": constants["shortlist"]} if "shortlist" in constants else {}
        options = nested(options, _BEFORE_FORMAT_3, readout, seats)
    return options


def as_of_today(settings: Settings) -> Settings:
    """To train an earlier model's options again, with all that came since."""
    if settings.constants.lags:
        return settings
    constants: dict[str, Any] = LOG_CONSTANTS if settings.log else {}
    task = replace(settings.task, check=True, forecast=True)
    return replace(settings, task=task, constants=Constants(whole_baskets=True, **constants))


def upgrade_weights(weights: Arrays, version: int, options: Options) -> Arrays:
    """A network's. Zeros stand for the parts that came later, and change no answer."""
    weights = dict(weights)
    if version == 1:
        weights = {_renamed(name): value for name, value in weights.items() if not name.endswith(".floors")}
    for head in ("generator", "features"):
        if version == 1 and f"{head}.first.weight" in weights:  # only `overlap`'s columns were standardised
            for part, value in (("scale", 1), ("shift", 0)):
                name, width = f"{head}.vertex_scale.{part}", weights[f"{head}.first.weight"].shape[1]
                weights[name] = _padded(weights[name], width, value)
    for part in _READ_OUTS:
        if f"{part}outer.weight" in weights and f"{part}deep.0.weight" not in weights:
            width, inputs = weights[f"{part}outer.weight"].shape
            shapes = {
                "0.weight": (width, inputs),
                "0.bias": width,
                "2.weight": (width, width),
                "2.bias": width,
            }
            weights |= {f"{part}deep.{name}": np.zeros(shape, np.float32) for name, shape in shapes.items()}
    if "project.weight" in weights and len(set(weights["project.weight"].shape)) == 1:  # all selectors' one
        weights |= {name: np.concatenate([weights[name]] * 3) for name in ("project.weight", "project.bias")}
    if f"{_INCLUSION}line.2.bias" in weights and f"{_INCLUSION}corrections" not in weights:
        outputs = 3 + min(options["constants"].get("summary", Constants.summary), 1 << 16)
        for name in (f"{_INCLUSION}line.2.weight", f"{_INCLUSION}line.2.bias"):
            weights[name] = _padded(weights[name], outputs)
        weights[f"{_INCLUSION}corrections"] = np.zeros(_KNOTS, np.float32)
    return weights


def _padded(rows: np.ndarray, count: int, value: float = 0) -> np.ndarray:
    return np.concatenate([rows, np.full((count - len(rows), *rows.shape[1:]), value, rows.dtype)])


def _renamed(name: str) -> str:
    return next((re.sub(old, new, name) for old, new in _RENAMED.items() if re.search(old, name)), name)


def upgrade_model(version: int, description: dict[str, Any], arrays: Arrays, weights: Arrays) -> Arrays:
    """Change a model file's description and arrays in place, and give its weights."""
    if version == FORMAT_VERSION:
        return weights
    description["settings"] = upgrade_options(description["settings"], version)
    weights = upgrade_weights(weights, version, description["settings"])
    if version == 1:
        _spell_out(description, arrays, weights)
    is_added = np.arange(len(arrays["offsets"]) - 1) >= min(description["trained_events"], 1 << 62)
    arrays["added"] = np.where(is_added, _LONG_AGO, np.nan)
    mark = json.loads(arrays["mark"].tobytes()) if "mark" in arrays else None
    description |= {"mark": mark, "erasures": {}, "updates": []}
    return weights


def _spell_out(description: dict[str, Any], arrays: Arrays, weights: Arrays) -> None:
    sets = checks.checked_sets(arrays["members"], arrays["offsets"], len(description["names"]))
    counts = checks.checked_array(arrays.pop("counts"), "counts", "i", len(sets))
    whole = sets.sizes.min() >= 2 and counts.min() >= 1
    checks.require(whole and counts.astype(np.float64) @ sets.sizes <= _MAX_MEMBERS, "its sets do not add up")
    events = sets.take(np.repeat(np.arange(len(sets)), counts))
    arrays |= {"members": events.members, "offsets": events.offsets}
    head = "generator" if description["settings"]["task"]["name"] == "expand" else "features"
    widths = {f"{of}_columns": len(weights.get(f"{head}.{of}_scale.scale", ())) for of in ("vertex", "query")}
    description |= {
        "dimensions": description["shape"] | widths,
        "sources": [{"name": name, "version": 1} for name in ("overlap", "ease", "likeness")],
        "metrics": description["figures"],
        "trained_events": len(events),
        "owner_names": [],
    }


def upgrade_entry(
    entry: Sequence[NamedEvent], held: Events, settings: Settings
) -> tuple[list[NamedEvent], bool]:
    """What to `put`, and whether it joins. Format 3 kept requests whole, and took no event of a known key."""
    if not entry or entry[0].added is not None:
        return list(entry), True
    taken: dict[str | int, NamedEvent] = {}
    for place, event in enumerate(in_order(Dataset.of(entry), settings)):
        if not (event.key and len(held.with_keys({event.key}))):
            members = list(map(held.vocabulary.current, event.members))
            taken.setdefault(event.key or place, event._replace(members=members, added=_LONG_AGO))
    return list(taken.values()), False


def upgrade_checkpoint(checkpoint: dict[str, Any]) -> None:
    """In place. Weights, epoch and schedule carry over; optimisers of other shapes start afresh."""
    import torch

    if (version := checkpoint.get(VERSION_KEY, FORMAT_VERSION)) == FORMAT_VERSION:
        return
    stored = checkpoint.setdefault(DESCRIPTION_KEY, {})  # format 1 left its description to the run folder
    stored.setdefault("sources", dict.fromkeys(_FIRST_SOURCES.split(), 1))
    if "settings" in stored:
        stored["settings"] = options = upgrade_options(stored["settings"], version)
        options["dataset"] = _LATER_READINGS_OFF | options["dataset"]  # its data is to be read as it was then
    if version == 1:
        checkpoint["callbacks"] = {"BestWeights": checkpoint["callbacks"]["Keeper"]}
    count, best = len(checkpoint["state_dict"]), checkpoint.get("callbacks", {}).get("BestWeights", {})
    for holder, key in ((checkpoint, "state_dict"), (best, "weights")):
        arrays = {
            name.removeprefix(_NETWORK): value.cpu().numpy() for name, value in holder.get(key, {}).items()
        }
        arrays = upgrade_weights(arrays, version, stored.get("settings", {}))
        holder[key] = {_NETWORK + name: torch.from_numpy(array) for name, array in arrays.items()}
    if version == 1 or len(checkpoint["state_dict"]) != count:
        checkpoint["optimizer_states"] = []
        schedules = checkpoint.get("lr_schedulers", [])
        checkpoint["lr_schedulers"] = [{"last_epoch": s["last_epoch"], "lr_lambdas": []} for s in schedules]
    checkpoint[VERSION_KEY] = FORMAT_VERSION


def is_data_of(stamp: Mapping[str, Any], dataset: Dataset) -> bool:
    """Whether a run began with it. Format 1 knew no keys, owners or texts."""
    return bool(stamp["data"] == fingerprint(dataset, context=stamp["version"] > 1))


def first_readings(stamp: Mapping[str, Any], reading: DatasetSettings) -> Options:
    """The options under which today's reader gives a run's data. Before format 3 it guessed less."""
    undone: list[Options] = [{}, {"time_format": "numbers"}, {"time": "none"}, {"checks": False}]
    for options in (_LATER_READINGS_OFF | guess for guess in undone if stamp["version"] < 3):
        with suppress(HypersetError):
            if is_data_of(stamp, load_dataset(replace(reading, **dict[str, Any](options)))):
                return options
    return {}
