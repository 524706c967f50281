"""From options as given, where null or `auto` leaves a choice to the data, to concrete `Settings`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from hyperset.core.errors import HypersetError
from hyperset.core.family import Family
from hyperset.settings.parse import parse
from hyperset.settings.plugin import TARGET, PlugIn, is_plugin
from hyperset.settings.run import ModelSettings, Settings

Options = dict[str, Any]  # nested as in `conf/`

AUTO = "auto"
_NAMED_GROUPS = ("task", "model", "set_function", "negatives", "split")
_COMMAND_ONLY = ("logger", "callbacks", "resume", "trust", "experiment")
_SWITCHES = ("encoder", "evidence", "embeddings")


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


def resolve(options: Mapping[str, Any], family: Family | None = None) -> Resolved:
    """Without a `family`, this only checks the options."""
    values = nested(options)
    model, set_function, split = (
        values.setdefault(group, {}) for group in ("model", "set_function", "split")
    )
    for key in ("layers", "width", *_SWITCHES):
        if key in model and model[key] is None:
            del model[key]
    for group in (set_function, split):
        if group.get("name") == AUTO:
            del group["name"]
    notes = _switch_learned_sources(values, family)
    return Resolved(parse(Settings, values), notes)


def _encoder_options(values: Options, family: Family | None) -> list[str]:
    """The given options that only a learned source reads."""
    model, usual = values["model"], ModelSettings()
    given = [f"model.{key}" for key in ("layers", "width") if key in model]
    given += [
        f"model.{key}"
        for key in ("hide_targets", "backend", "sample_above")
        if model.get(key, getattr(usual, key)) != getattr(usual, key)
    ]
    given += [group for group in ("set_function", "layer") if values.get(group)]
    task = values.get("task", {})
    if task.get("name", "expand") == "expand" and task.get("selector", "proposal") != "proposal":
        given.append("task.selector")
    if family is not None and family.edge_features is not None:
        given.append("dataset.edge_features")
    return given


def _switch_learned_sources(values: Options, family: Family | None) -> list[str]:
    model = values["model"]
    if (name := model.get("name", "hybrid")) != "hybrid":
        if model.get("encoder") is False:
            raise HypersetError(f"model={name} has no parts to switch off: use model=hybrid.")
        model |= {"encoder": True, "evidence": False, "embeddings": False}
        return []
    if model.get("evidence") is False:
        model.setdefault("encoder", True)
        model.setdefault("embeddings", True)
    given = _encoder_options(values, family)
    if not given or model.get("encoder"):
        return []
    if "encoder" not in model:
        model["encoder"] = True
        return [f"The encoder is on, for {' and '.join(given)}."]
    notes = []
    shared = [key for key in given if key in ("model.width", "set_function", "task.selector")]
    if shared and "embeddings" not in model:
        model["embeddings"] = True
        notes.append(f"The embeddings are on, for {' and '.join(shared)}.")
    if idle := [key for key in given if not (key in shared and model["embeddings"])]:
        notes.append(f"With model.encoder=false, nothing reads {' or '.join(idle)}.")
    return notes
