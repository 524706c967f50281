"""From options as given, where null or `auto` leaves a choice to the data, to concrete `Settings`."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any, NamedTuple

from hyperset.core.dataset import Dataset
from hyperset.settings.architectures import choose_architecture
from hyperset.settings.automatic import (
    LOG_SOURCES,
    Options,
    choose_data_model,
    embed_long_tail,
    switch_learned_sources,
)
from hyperset.settings.parse import parse
from hyperset.settings.plugin import TARGET, PlugIn, is_plugin
from hyperset.settings.run import Settings

AUTO = "auto"
_NAMED_GROUPS = ("task", "model", "set_function", "negatives", "split")
_COMMAND_ONLY = ("logger", "callbacks", "resume", "trust", "experiment", "export", "replace")
_SWITCHES = ("encoder", "evidence", "embeddings", "names", "catalogue", *LOG_SOURCES)


class Resolved(NamedTuple):
    settings: Settings
    notes: list[str]  # a line for each choice that the user should know of


def nested(*layers: Mapping[str, Any]) -> Options:
    """Keys as on the command line, or whole groups, as one nested mapping. Later values win."""
    options: Options = {}
    for key, value in (item for layer in layers for item in layer.items()):
        if key in _NAMED_GROUPS and not isinstance(value, Mapping):
            value = _spelled_out(PlugIn.of(value, key)) if is_plugin(value) else {"name": value}
        *groups, name = key.split(".")
        place = options
        for group in groups:
            if not isinstance(place.get(group), dict):
                place[group] = {}
            place = place[group]
        if isinstance(value, Mapping):
            value = {**place[name], **value} if isinstance(place.get(name), dict) else dict(value)
        place[name] = value
    return options


def options_of(config: Mapping[str, Any]) -> Options:
    """The part of a command's config that decides what is learned."""
    return {key: value for key, value in config.items() if key not in _COMMAND_ONLY}


def _spelled_out(plugin: PlugIn) -> Options:
    return {TARGET: plugin.kind or plugin.target, **plugin.arguments}


def resolve(options: Mapping[str, Any], dataset: Dataset | None = None) -> Resolved:
    """Without a `dataset`, this only checks the options."""
    values = nested(options)
    model, set_function, split = (
        values.setdefault(group, {}) for group in ("model", "set_function", "split")
    )
    for key in ("layers", "width", "layer", "readout", *_SWITCHES):
        if key in model and model[key] is None:
            del model[key]
    task = values.setdefault("task", {})
    values.setdefault("constants", {})
    if task.get("missing") is None:
        task.pop("missing", None)
        values["constants"].setdefault("whole_baskets", True)
    if task.get("rerank") is None:
        task["rerank"] = task.get("adversarial", True)
    for group in (set_function, split):
        if group.get("name") == AUTO:
            del group["name"]
    split.setdefault("keeps_test", "name" not in split and not split.get("fold"))
    notes = [] if dataset is None else choose_data_model(values, dataset)
    notes += switch_learned_sources(values, dataset)
    notes += [] if dataset is None else embed_long_tail(values, dataset)
    choose_architecture(values)
    _anchor_text_model(values.get("dataset", {}))
    return Resolved(parse(Settings, values), notes)


def _anchor_text_model(dataset: Options) -> None:
    """A model answers from any working folder, where a relative path would pass for a name on the hub."""
    name = dataset.get("text_model")
    if isinstance(name, str) and os.path.isdir(folder := os.path.expanduser(name)):  # noqa: PTH111, PTH112
        dataset["text_model"] = os.path.abspath(folder)  # noqa: PTH100 (it also takes out `..`)
